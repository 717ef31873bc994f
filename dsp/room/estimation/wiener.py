"""Wiener filtering of a frequency response, by its delay profile in each band.

A room's echo dies faster at some frequencies than at others. So a response is cut into bands that
overlap by half, and each band is turned into taps. A tap that holds mostly noise is shrunk.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Complex, Real
from dsp.numerics.fft import fft, ifft

_BAND_HZ = 2000  # so a tap is half a millisecond
_LONGEST_STEP = 10  # the Hessian is only approximate, and may show no curvature at all


@dataclass(frozen=True)
class Bands:
    """A tight frame: `join` undoes `split`, and white noise of variance 1 stays so in each tap."""

    count: int  # bins in a response
    fft_size: int  # which sets their spacing

    @cached_property
    def hop(self) -> int:
        return int(next_fast_len(round(_BAND_HZ * self.fft_size / SAMPLE_RATE / 2)))

    @cached_property
    def _window(self) -> Real:
        return np.sin(np.pi * (np.arange(2 * self.hop, dtype=np.float32) + 0.5) / (2 * self.hop))

    def _overlapping(self, values: Complex) -> Complex:
        hop, rows = self.hop, values.shape[:-1]
        padded = np.zeros((*rows, 2 * hop + self.count + -self.count % hop), values.dtype)
        padded[..., hop : hop + self.count] = values
        halves = padded.reshape(*rows, -1, hop)
        return np.concatenate([halves[..., :-1, :], halves[..., 1:, :]], axis=-1)

    def _added(self, bands: Complex) -> Complex:
        total = bands[..., 1:, : self.hop] + bands[..., :-1, self.hop :]
        return total.reshape(*bands.shape[:-2], -1)[..., : self.count]

    def split(self, response: Complex) -> Complex:
        """Turn (..., bins) into (..., bands, taps)."""
        return ifft(self._overlapping(response) * (self._window * 2**0.5), unitary=True)

    def join(self, taps: Complex) -> Complex:
        return self._added(fft(taps, unitary=True) * (self._window * 0.5**0.5))

    def by_band(self, by_bin: Real) -> Real:
        """Return each band's mean, shaped (bands, 1). Bins beyond the ends count as zero."""
        return 2 * (self._overlapping(by_bin) * self._window**2).mean(axis=-1, keepdims=True)

    def by_bin(self, by_band: Real) -> Real:
        """Interpolate values shaped (bands, 1)."""
        return self._added(by_band * self._window**2)


def solve(
    residual: Complex, shrink: Callable[[Complex], Complex], excess: Callable[[Complex], Complex],
    steps: int,
) -> tuple[Complex, Complex]:  # fmt: skip
    """Return h such that (S⁻¹ + E) h = `residual`, and h as it would be before S.

    This is a MAP estimate whose likelihood has the Hessian I + E. `shrink` is S, the Wiener filter
    for unit white noise, which would give the answer if `excess`, E, were zero. So it preconditions
    conjugate gradients. S⁻¹ is never applied: every direction is S times something that is kept.
    """
    solution = raw = direction = unshrunk = np.zeros_like(residual)
    before = np.inf
    for _ in range(steps):
        shrunk = shrink(residual)
        left = _inner(residual, shrunk) + TINY
        direction = shrunk + left / before * direction
        unshrunk = residual + left / before * unshrunk
        image = unshrunk + excess(direction)
        step = left / max(_inner(direction, image), left / _LONGEST_STEP)
        solution, raw = solution + step * direction, raw + step * unshrunk
        residual, before = residual - step * image, left
    return solution, raw + residual


def _inner(these: Complex, those: Complex) -> float:
    return float(np.vdot(these, those).real)
