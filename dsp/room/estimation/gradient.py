"""The slope of a block's expected log-likelihood Q, for the timing, the echo and the drift."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dsp.numerics.arrays import Complex, Real, power
from dsp.room.estimation.echo import Evidence
from dsp.room.estimation.span import BEHIND
from dsp.room.estimation.statistics import RoomStatistics
from dsp.room.estimation.timing import JERK
from dsp.room.estimation.training import fitted_share, known_evidence, unexplained


@dataclass(frozen=True)
class Gradient:
    """Q is taken as quadratic, so a step lowers the slope without a new pass of the equaliser."""

    seen: RoomStatistics
    slope: Complex  # u: with respect to each equalised symbol z, shaped (symbols, subcarriers)

    @property
    def _by_delay(self) -> Complex:
        """How z moves when its symbol comes one sample later."""
        ofdm = self.seen.estimate.ofdm
        return (-2j * np.pi / ofdm.size * ofdm.bins).astype(np.complex64) * self.seen.sent.mean

    @property
    def _by_response(self) -> Complex:
        """How z moves when its symbol's response rises by 1, for a symbol of 1."""
        return self.seen.equalised.equaliser.sensitivity / self.seen.equalised.gain

    def delay_step(self) -> Real:
        """Return J⁻¹ ∇Q for each symbol's delay, with a prior that keeps it small."""
        change = self._by_delay
        curvature = (self.seen.stiffness * power(change)).sum(axis=1) + 1 / JERK**2
        return (change.conj() * self.slope).real.sum(axis=1) / curvature

    def after_delays(self, delays: Real) -> Self:
        return self._after(delays[:, None].astype(np.float32) * self._by_delay)

    def after_response(self, change: Complex) -> Self:
        return self._after(self._by_response * self.seen.sent.mean * change)

    def _after(self, explained: Complex) -> Self:
        return replace(self, slope=self.slope - self.seen.stiffness * explained)

    def of_echo(self) -> Evidence:
        """Return ∇Q and J for g: from the block, and from any training before it."""
        seen, evidence = self.seen, self.seen.evidence(self.slope)
        block, estimate = seen.block, seen.estimate
        if not (span := block.span).training:
            return evidence
        left = unexplained(span, block.residual(estimate, block.layout.pilots), BEHIND, span.start)
        samples = span.training + block.layout.length * float(seen.share.mean())
        fitted = fitted_share(span, seen.earlier, estimate.echo, samples)
        sound = block.known + estimate.cancellation.outside
        return evidence + known_evidence(span, sound, left, fitted)

    def of_drift(self) -> tuple[Complex, Real]:
        """Return ∇Q and J for each symbol's own response."""
        seen, sensitivity = self.seen, self._by_response
        curvature = seen.stiffness * power(sensitivity * seen.sent.mean)
        return sensitivity.conj() * seen.score(self.slope), curvature
