"""A block as the receiver loop sees it: the first estimate, demodulation, and the statistics."""

import numpy as np

from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import Complex, Real, phasor, power
from dsp.room.estimation.block import Equalisation, HeardBlock, Latest
from dsp.room.estimation.echo import Echo
from dsp.room.estimation.estimate import Cancellation, RoomEstimate
from dsp.room.estimation.noise import with_pilot_noise
from dsp.room.estimation.statistics import RoomStatistics
from dsp.room.estimation.timing import TimeWarp, follow
from dsp.room.estimation.training import cancelling, learnt, trained, unexplained
from dsp.room.format.waveform import FittedTaps
from dsp.waveforms.waveform import Observation

_MEMORY = 0.75  # the share of its information that an estimate keeps from one block to the next
_TRAINING_ROUNDS = (4, 3, 3)  # before each new measure of the timing
_SETTLED = 0.15  # samples: timing that moved less than this needs no second look


class RoomObservation(Observation[RoomEstimate, RoomStatistics]):
    """It starts from what the block before showed, or if there is none, from its own training."""

    def __init__(self, block: HeardBlock, timing: TimeWarp, before: RoomEstimate | None) -> None:
        self.block, self._before = block, before
        self._timing = timing.with_symbols(block.layout.symbols, block.layout.ofdm)
        self._earlier = before.echo.aged(_MEMORY) if before else Echo.unknown()
        self._latest = Latest[RoomEstimate, Equalisation]()

    def demodulate(self, estimate: RoomEstimate) -> Equalised:
        seen, data = self._equalised(estimate), self.block.layout.data
        return Equalised(data(seen.points), data(seen.precision))

    def statistics(self, symbols: Symbols, estimate: RoomEstimate) -> RoomStatistics:
        layout = self.block.layout
        mean, energy = layout.pilots, power(layout.pilots)
        sent = Symbols(layout.grid(symbols.mean, mean), layout.grid(symbols.energy, energy))
        return self._statistics(sent, estimate, self._equalised(estimate))

    def noise_variance(self, symbols: Symbols, estimate: RoomEstimate) -> Real:
        """It stays as the pilots showed it. Doubtful data bend towards the noise, and hide it."""
        return estimate.noise_variance

    def learn(self, sent: Complex, estimate: RoomEstimate) -> RoomEstimate:
        """Take the grid as it was really sent, so that its clipping is not taken for noise."""
        return learnt(self.block, self._with_outside(estimate), self._earlier, sent)

    def with_known(self, sent: Complex, estimate: RoomEstimate) -> RoomEstimate:
        """Return it with the echo of `sent` cancelled, and the noise that is left."""
        span, estimate = self.block.span, cancelling(self.block, estimate, sent)
        estimate = self._with_outside(estimate)
        left = unexplained(span, self.block.residual(estimate, sent), span.start, span.stop)
        return estimate.with_noise(left.noise)

    def _with_outside(self, estimate: RoomEstimate) -> RoomEstimate:
        outside = self._equalised(estimate).outside
        return estimate.but(cancellation=estimate.cancellation.with_outside(outside))

    def _equalised(self, estimate: RoomEstimate) -> Equalisation:
        return self._latest(self.block.equalise, estimate)

    def _statistics(
        self, sent: Symbols, estimate: RoomEstimate, seen: Equalisation
    ) -> RoomStatistics:
        weights = 1 / estimate.levels
        matched = estimate.response * (weights * sent.mean.conj() * seen.points).sum(axis=0)
        energy = (weights * sent.energy).sum(axis=0)
        return RoomStatistics(
            FittedTaps(estimate.ofdm.count),
            matched,
            energy[None],
            self.block,
            self._earlier,
            estimate,
            seen,
            sent,
        )

    def first_estimate(self, noise_variance: Real | None = None) -> RoomEstimate:
        """Fit the training if there is any, and then the timing and the noise to the pilots."""
        block, layout, estimate = self.block, self.block.layout, self._start()
        for rounds in _TRAINING_ROUNDS:
            if not self._before:
                estimate = trained(block, estimate, rounds)
            seen = block.equalise(estimate)
            delays = follow(seen.points, layout.pilots, seen.precision, layout.ofdm)
            believed = estimate.cancellation.with_outside(seen.outside)
            estimate = estimate.but(timing=estimate.timing.later(delays), cancellation=believed)
            if self._before and np.abs(delays).max() < _SETTLED:
                break
        turns = phasor(np.outer(delays, layout.ofdm.bins / layout.ofdm.size))
        return with_pilot_noise(estimate, seen.points * turns, seen.precision, layout.pilots)

    def _start(self) -> RoomEstimate:
        layout, before = self.block.layout, self._before
        ones = np.ones(layout.ofdm.count, np.float32)
        silence = np.zeros(self.block.span.size, np.float32)
        return RoomEstimate(
            self._earlier.response(layout.ofdm)[None, None],
            np.tile(before.noise + before.drift_noise if before else ones, (1, layout.symbols, 1)),
            ofdm=layout.ofdm,
            echo=self._earlier,
            timing=self._timing,
            cancellation=Cancellation(layout.pilots, ones, layout.pilots, silence),
            drift=np.zeros_like(layout.pilots),
            drift_noise=np.zeros_like(ones),
            drift_strength=before.drift_strength if before else 0.0,
        )
