"""What a receiver believes about a room."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.constants import SAMPLE_RATE
from dsp.estimation.estimate import Estimate
from dsp.numerics.arrays import TINY, Complex, Real, decibels, phasor
from dsp.numerics.fft import response_of
from dsp.room.estimation.echo import EARLY, TAPS, Echo, taps_of
from dsp.room.estimation.timing import TimeWarp


@dataclass(frozen=True)
class Cancellation:
    """What is believed to have been sent, so that its echo can be taken off."""

    mean: Complex  # (symbols, subcarriers): x̄, which owes nothing to the symbol's own noise
    variance: Real  # (subcarriers,): of its error
    best: Complex  # (symbols, subcarriers): the posterior mean
    outside: Real  # the unknown sound before and after the block

    def with_outside(self, outside: Real) -> Self:
        return replace(self, outside=outside)


@dataclass(frozen=True, kw_only=True)
class RoomEstimate(Estimate):
    """`response` is each subcarrier's gain on itself.

    `noise_variance` is (1, symbols, subcarriers): a level for each symbol times one for each
    subcarrier.
    """

    ofdm: AudioOfdm
    echo: Echo
    timing: TimeWarp
    cancellation: Cancellation
    drift: Complex  # (symbols, subcarriers): how the response differs from the echo's
    drift_strength: Real | float  # by band: the drift's power over the response's
    drift_noise: Real  # what it would add to the noise, once the symbols are known

    @cached_property
    def _noise(self) -> Real:
        return np.broadcast_to(self.noise_variance, (1, *self.drift.shape))[0]

    @cached_property
    def noise(self) -> Real:
        """(subcarriers,): that of a usual symbol."""
        return self._noise.min(axis=0)

    @cached_property
    def levels(self) -> Real:
        """(symbols, 1): each one's noise over the usual, which is more under a door slam."""
        totals = self._noise.sum(axis=1, keepdims=True) + np.float32(TINY)
        return totals / totals.min()

    def with_noise(self, noise: Real, levels: Real | None = None) -> Self:
        return self.but(noise_variance=(noise * (self.levels if levels is None else levels))[None])

    def with_echo(self, echo: Echo) -> Self:
        return self.but(echo=echo, response=echo.response(self.ofdm)[None, None])

    def beyond(self, delays: range) -> Complex:
        """Return the part of the response that taps at `delays` do not hold."""
        return self.response - response_of(self.taps(delays), delays, self.ofdm.count)

    def with_taps(self, taps: Complex, delays: range) -> Self:
        """The echo has no last tap, so the rest of it stays as it was."""
        change = response_of(taps - self.taps(delays), delays, self.ofdm.count)
        return self.with_echo(self.echo.plus(taps_of(change[0, 0], self.ofdm)))

    @property
    def mean_response(self) -> Complex:
        """Over the block, with its drift."""
        return self.response + self.drift.mean(axis=0)

    def aligned_with(self, truth: Self) -> Complex:
        if truth is self:
            return self.response
        shift = (truth.timing.positions - self.timing.positions)[-len(self.drift) :].mean()
        return self.mean_response * phasor(shift * self.ofdm.bins / self.ofdm.size)

    def details(self) -> dict[str, Real]:
        """Return the delay profile: whole milliseconds, and the share of the energy in each."""
        cells = np.rint((np.arange(TAPS) - EARLY) * 1000 / SAMPLE_RATE).astype(int)
        means = np.bincount(cells - cells[0], self.echo.taps**2) / np.bincount(cells - cells[0])
        shares_db = decibels(means / (means.sum() + TINY))
        return {"delay_ms": cells[0] + np.arange(len(means)), "profile_db": shares_db}
