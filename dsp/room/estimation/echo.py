"""A room's whole impulse response g, and how each new stretch of sound improves it.

The strongest path is near tap `EARLY`. Spectra here are on the bins of an FFT of `TAPS` samples.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.fft import irfft, rfft
from dsp.room.estimation.wiener import Bands, solve

TAPS = 24_576  # 0.51 s
EARLY = 1024
_BINS = TAPS // 2 + 1
_BANDS = Bands(_BINS, TAPS)
# The delay profile is averaged over more taps the later they are, as the echo grows diffuse. A tap
# is kept if that average is this many standard deviations over the noise. Tuned on synthetic rooms.
_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS, _WIDENING = 3, 50, 0.1
_SIGNIFICANCE = 1.5
_ENDS = 12  # taps kept empty at each end, where a band's pulse would be cut in two and splatter


@dataclass(frozen=True, eq=False)
class Echo:
    """What is known of g. All earlier sound is summed up as one noisy measurement of each bin."""

    spectrum: Complex  # the estimate: the measurement after a Wiener filter
    measured: Complex
    information: Real  # 1 / the variance of the measurement's error
    kept: Real  # the share of the taps that the filter keeps, near each bin

    @classmethod
    def unknown(cls) -> Self:
        zeros = np.zeros(_BINS, np.float32)
        return cls(zeros + 0j, zeros + 0j, zeros, zeros)

    @cached_property
    def taps(self) -> Real:
        return irfft(self.spectrum, TAPS)

    def aged(self, share: float) -> Self:
        """Return it with only `share` of its information left, since rooms change."""
        return replace(self, information=self.information * np.float32(share))

    def plus(self, taps: Real) -> Self:
        return replace(self, spectrum=self.spectrum + rfft(taps))

    def response(self, ofdm: AudioOfdm) -> Complex:
        """Return each subcarrier's gain on itself. The rest of the echo is ISI and ICI."""
        within = np.roll(self.taps * _share_in_window(ofdm), -EARLY)
        return rfft(within.reshape(-1, ofdm.size).sum(axis=0))[ofdm.band]


@dataclass(frozen=True)
class Evidence:
    """The log-likelihood of a stretch of sound, as a quadratic in g about the present estimate."""

    gradient: Real  # (TAPS,)
    hessian: Callable[[Real], Real]  # applied to taps; nearly a filter with the gain `information`
    information: Real  # at each bin: the energy that was sent, over the noise

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.gradient + other.gradient,
            lambda taps: self.hessian(taps) + other.hessian(taps),
            self.information + other.information,
        )


def updated(earlier: Echo, present: Echo, evidence: Evidence, steps: int) -> Echo:
    """Return the MAP estimate from `earlier` sound and the evidence.

    Its prior is the delay profile that the measurement itself shows, band by band.
    """
    added = evidence.information / TAPS
    information = earlier.information + added + np.float32(TINY)
    scale = np.sqrt(information)
    pull = earlier.information * (earlier.measured - present.spectrum)
    start = scale * present.spectrum
    raw = start + (pull + rfft(evidence.gradient) / TAPS) / scale
    gains = _wiener_gains(power(_BANDS.split(raw)))

    def excess(change: Complex) -> Complex:
        change = change / scale
        return (rfft(evidence.hessian(irfft(change, TAPS))) / TAPS - added * change) / scale

    def shrink(values: Complex) -> Complex:
        return _BANDS.join(gains * _BANDS.split(values))

    # Starting from shrink(raw) would save a step, but overshoots where little sound is known.
    clean = shrink(start)
    change, raw_change = solve(raw - start + excess(start - clean), shrink, excess, steps)
    kept = _BANDS.by_bin(gains.mean(axis=1, keepdims=True))
    return Echo((clean + change) / scale, (start + raw_change) / scale, information, kept)


def _wiener_gains(powers: Real) -> Real:
    """Take (bands, taps) in which the noise has a power of 1."""
    count = powers.shape[1]
    taps = np.arange(count)
    reach = _FEWEST_NEIGHBOURS + _WIDENING * np.abs(taps - EARLY * count / TAPS)
    reach = np.minimum(reach, _MOST_NEIGHBOURS).astype(int)
    first, stop = np.maximum(taps - reach, 0), np.minimum(taps + reach + 1, count)
    sums = np.cumsum(np.pad(powers, ((0, 0), (1, 0))), axis=1, dtype=float)
    profile = (sums[:, stop] - sums[:, first]) / (stop - first)
    significant = profile > 1 + _SIGNIFICANCE * np.sqrt(2 / (stop - first))
    significant[:, :_ENDS] = significant[:, -_ENDS:] = False
    return (significant * (1 - 1 / np.maximum(profile, 1))).astype(np.float32)


def _share_in_window(ofdm: AudioOfdm) -> Real:
    """Return how much of an FFT window holds its own symbol, for a path at each tap."""
    delays = np.arange(TAPS, dtype=np.float32) - EARLY
    outside = np.maximum(np.maximum(delays + RAMP / 2 - ofdm.prefix, -delays - RAMP / 2), 0)
    return np.maximum(1 - outside / ofdm.size, 0)


def taps_of(response: Complex, ofdm: AudioOfdm) -> Real:
    """Return taps with this `response`, for delays that are short beside a symbol."""
    wave = ofdm.to_time(response[None])[0] / np.float32(ofdm.size**0.5)
    return np.pad(np.roll(wave, EARLY), (0, TAPS - ofdm.size))
