"""What a receiver believes about the channel."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from dsp.estimation.oversampling import narrowed
from dsp.numerics.arrays import Complex, Index, Real
from dsp.numerics.batch import Batch
from dsp.numerics.fft import delay_sums, response_of


@dataclass(frozen=True)
class Estimate(Batch):
    """A channel, and all else that demodulation depends on. The truth has the same form.

    The response and the taps are a Fourier pair: H[k] = Σ h[l] exp(−j2πkl/N) on subcarrier k of N.

    >>> flat = Estimate(np.ones((1, 1, 4)), noise_variance=np.ones((1, 1)))
    >>> echoing = flat.with_taps(np.array([[[1, 0.5]]]), range(2))
    >>> abs(echoing.response).round(2)
    array([[[1.5 , 1.12, 0.5 , 1.12]]], dtype=float32)
    >>> abs(echoing.taps(range(3))).round(2)
    array([[[1. , 0.5, 0. ]]], dtype=float32)
    """

    response: Complex  # (frames, antennas, subcarriers)
    noise_variance: Real  # (frames, 1)
    error_variance: Real | None = None  # (frames, subcarriers): of each antenna's response
    # For the E-step, in place of `noise_variance`: it may count the response's error too.
    effective_noise: Real | None = field(default=None, kw_only=True)
    # Whatever an estimator keeps from pass to pass and symbol to symbol: arrays of (frames, ...).
    state: Mapping[str, NDArray[Any]] = field(default_factory=dict, kw_only=True)

    def taps(self, delays: range) -> Complex:
        """Return the impulse response at `delays`, shaped (frames, antennas, taps)."""
        return delay_sums(self.response, delays) / np.float32(self.response.shape[-1])

    def with_taps(self, taps: Complex, delays: range) -> Self:
        """Return a copy with the channel that has `taps` at `delays`."""
        return self.but(response=response_of(taps, delays, self.response.shape[-1]))

    def with_oversampled_taps(self, taps: Complex, delays: range, factor: int) -> Self:
        """The same, for delays that count 1 / `factor` of a sample."""
        size = self.response.shape[-1]
        return self.but(response=narrowed(response_of(taps, delays, factor * size), size))

    def but(self, **changes: object) -> Self:
        """Return a copy with some fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[arg-type]

    def replaced_by(self, found: "Estimate") -> Self:
        """Return what an estimator found. A plain `Estimate` keeps what else this kind holds."""
        return found if isinstance(found, type(self)) else self.but(**vars(found))

    def for_e_step(self) -> Self:
        """Return it with the noise variance that the E-step is to assume."""
        if self.effective_noise is None:
            return self
        return self.but(noise_variance=self.effective_noise.astype(np.float32))

    def aligned_with(self, truth: Self) -> Complex:
        """Return the response as an FFT window placed like the truth's would see it."""
        return self.response

    def errors(self, truth: Self) -> dict[str, Real]:
        """Return each frame's error in what it holds besides the channel, by the rate's name."""
        return {}

    def details(self) -> dict[str, Real]:
        """Return whatever it holds besides the channel that a plot can draw, by name."""
        return {}


E = TypeVar("E", bound=Estimate)  # the kind of estimate that one waveform's receiver works with


@dataclass(frozen=True)
class SideInformation(Batch):
    """The parts of the truth that the settings declare known to the receiver."""

    noise_variance: Real | None = None
    response: Complex | None = None
    delay: Index | None = None
    cfo: Real | None = None
