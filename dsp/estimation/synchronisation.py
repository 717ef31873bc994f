"""Statistics for a frame whose delay D and carrier offset F are unknown, and their maximiser.

With u the waveform that the receiver expects,

    c(D, F)[l] = Σₖ u*[k − D − l] r[k] exp(−j2πFk/N),    G[l, l′] = Σₖ u*[k − l] u[k − l′].

The best h for a trial (D, F) is G⁻¹c, which leaves the cost J(D, F) = cᴴ G⁻¹ c to maximise. If h is
known, the cost is Re hᴴc.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.estimation.estimate import Estimate, SideInformation
from dsp.estimation.normal_equations import NormalEquations
from dsp.estimation.statistics import Statistics
from dsp.numerics.arrays import Complex, Index, Real, phasor, refine_peak
from dsp.numerics.correlation import correlate_pieces
from dsp.numerics.fft import ifft

CFO_STEPS = np.linspace(-0.02, 0.02, 81)  # tried around the present offset, in subcarrier spacings


@dataclass(frozen=True, kw_only=True)
class SyncEstimate(Estimate):
    delay: Index  # D: (frames,), in samples
    cfo: Real  # F: (frames,), in subcarrier spacings
    timing_cost: Real | None = None  # J: (frames, delays tried), if they were searched
    least_noise: float = 0.0  # that an equaliser should assume, since the estimate has errors

    def aligned_with(self, truth: Self) -> Complex:
        size, shift = self.response.shape[-1], (truth.delay - self.delay)[:, None, None]
        return self.response * phasor(shift * np.arange(size) / size)

    def errors(self, truth: Self) -> dict[str, Real]:
        return {"cfo_mse": (self.cfo - truth.cfo) ** 2, "timing_exact": self.delay == truth.delay}

    def details(self) -> dict[str, Real]:
        searched = {} if self.timing_cost is None else {"timing_cost": self.timing_cost}
        return {"delay": self.delay, **searched}


@dataclass(frozen=True)
class SyncStatistics(Statistics):
    samples: Complex  # r, with the present offset removed: (frames, samples)
    mean: Complex  # u, a whole number of symbols
    variance: Real  # (frames,): the symbols' summed variance, for G's diagonal
    estimate: SyncEstimate
    given: SideInformation
    max_delay: int
    joint_search: bool  # whether every offset is tried with each delay

    def normal_equations(self, delays: range) -> NormalEquations:
        """Return c and G at the present delay and offset."""
        first, count = self.estimate.delay + delays.start, len(delays)
        matched = correlate_pieces(self.mean[:, None], self.samples, first, count)
        return NormalEquations(matched, self._gram_lags(count), self.noise_variance)

    def maximise(self, *, find_cfo: bool = True) -> SyncEstimate:
        """Return the delay, offset and channel that fit best, of those that are not given."""
        delays, given, estimate = self.waveform.delays, self.given, self.estimate
        lags, find_cfo = self._gram_lags(len(delays)), find_cfo and given.cfo is None
        cost = _Cost(lags, given.response)
        delay, step, by_delay = estimate.delay, np.zeros(len(lags)), None

        if given.delay is None:
            by_delay = self._cost_by_delay(cost, with_offsets=find_cfo and self.joint_search)
            delay = by_delay.argmax(axis=1)
        parts = self._parts(delay, len(delays))
        if find_cfo:
            by_step = cost(self._turned(parts, delay, CFO_STEPS[None]))
            best = refine_peak(by_step, by_step.argmax(axis=1))
            step = np.interp(best, np.arange(len(CFO_STEPS)), CFO_STEPS)

        estimate = estimate.but(delay=delay, cfo=estimate.cfo + step, timing_cost=by_delay)
        if given.response is not None:
            return estimate.but(response=given.response)
        matched = self._turned(parts, delay, step[:, None])
        return estimate.with_taps(
            NormalEquations(matched, lags, self.noise_variance).solve(), delays
        )

    def _cost_by_delay(self, cost: "_Cost", with_offsets: bool) -> Real:
        """Return J at every delay, for the present offset or the best: (frames, delays)."""
        taps = len(self.waveform.delays)
        count, start = self.max_delay + taps, np.zeros(1, int)
        if not with_offsets:
            matched = correlate_pieces(self.mean[:, None], self.samples, 0, count)[:, 0]
            return cost(matched[:, np.add.outer(range(self.max_delay + 1), range(taps))])
        trials = self._turned(self._parts(start, count), start, CFO_STEPS[None])
        return np.max([cost(trials[..., d : d + taps]) for d in range(self.max_delay + 1)], 2).T

    def _gram_lags(self, taps: int) -> Complex:
        """Return the first column of G."""
        lags = correlate_pieces(self.mean[:, None], self.mean, 0, taps)[:, 0]
        lags[:, 0] += self.variance
        return lags

    def _parts(self, delay: Index, count: int) -> Complex:
        """Return each symbol's part of c at `count` lags from `delay`: (frames, 2 · symbols, lags).

        The parts come twice: as they are, and then with each sample weighted by its distance from
        the symbol's middle.
        """
        length = self.waveform.guard_interval + self.waveform.carriers
        symbols = self.mean.reshape(len(self.mean), -1, length)
        from_middle = np.arange(length, dtype=np.complex64) - (length - 1) / 2
        both = symbols, symbols * from_middle
        return np.hstack([correlate_pieces(each, self.samples, delay, count) for each in both])

    def _turned(self, parts: Complex, delay: Index, steps: Real) -> Complex:
        """Add up the symbols' parts with the offset `steps` higher: (frames, steps, lags).

        The widest step turns ±4° within a symbol, so two terms of a series describe that well.
        """
        size, prefix = self.waveform.carriers, self.waveform.guard_interval
        middles = (np.arange(parts.shape[1] // 2) + 0.5) * (size + prefix) - prefix - 0.5
        turns = -steps[..., None] / size
        terms = np.sinc(turns * (size + prefix)), 2j * np.pi * turns
        weights = np.dstack([phasor(turns * middles) * each.astype(np.complex64) for each in terms])
        by_lag = phasor(turns * np.arange(parts.shape[2]))
        return weights @ parts * by_lag * phasor(turns * delay[:, None, None])


class _Cost:
    """J, for correlations shaped (frames, trials, taps)."""

    def __init__(self, lags: Complex, known: Complex | None) -> None:
        self._known = None if known is None else ifft(known)[..., : lags.shape[1]]
        self._inverse = NormalEquations(lags[:, None], lags).inverse().mT.astype(np.complex64)

    def __call__(self, matched: Complex) -> Real:
        taps = matched @ self._inverse if self._known is None else self._known
        return np.vecdot(taps, matched).real
