"""One E-step, kept so that the plots can look inside it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_expit, softmax

from dsp.coding.chain import Detection
from dsp.estimation.estimate import Estimate
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.estimators.estimator import Estimator
from dsp.modulation.bit_loading import qam_with
from dsp.modulation.constellation import Constellation, Symbols
from dsp.numerics.arrays import Index, Real, power
from dsp.simulation.scoring import Trial


@dataclass(frozen=True, eq=False)
class EStep:
    """What an estimator believed of the symbols after one pass."""

    estimate: Estimate  # that the pass decoded with
    detection: Detection
    symbols: Symbols  # what the M-step is handed

    @classmethod
    def of(
        cls, estimate: Estimate, detection: Detection, estimator: Estimator, frames: Index
    ) -> Self:
        """Return that of some frames of a pass."""
        detection = detection.only(frames).restored()
        return cls(estimate.only(frames), detection, estimator.feedback(detection))

    def constellation(self, symbol: int) -> Constellation:
        """Return a symbol's own, which under bit loading differs from another's."""
        loading, own = self.detection.chain.constellation, self._bits(symbol)
        return loading if isinstance(loading, Constellation) else qam_with(own.stop - own.start)

    def before_decoder(self, frame: int, symbol: int) -> Real:
        """Return each constellation point's probability, given this symbol's sample alone."""
        return softmax(self._log_likelihoods(frame, symbol))

    def after_decoder(self, frame: int, symbol: int) -> Real:
        """Return each constellation point's probability, given the whole frame."""
        detection, chain = self.detection, self.detection.chain
        count, own = self.constellation(symbol).bits, (frame, self._bits(symbol))
        llrs = detection.posteriors[own].astype(float) - chain.joint * detection.llrs[own]
        labels = np.arange(1 << count)[:, None] >> np.arange(count)[::-1] & 1
        logarithms = log_expit((1 - 2 * labels) * llrs).sum(axis=1)
        return softmax(logarithms + chain.joint * self._log_likelihoods(frame, symbol))

    def statistics(self, trial: Trial, frame: int) -> SubcarrierStatistics:
        """Return what the M-step sees of one frame, with a row for each symbol of a packet."""
        chosen = np.array([frame])
        observation = trial.only(chosen).observation(-1)
        seen = observation.statistics(self.symbols.only(chosen), self.estimate.only(chosen))
        by_subcarrier: SubcarrierStatistics = seen.by_subcarrier()
        return by_subcarrier

    def _bits(self, symbol: int) -> slice:
        return slice(*self.detection.chain.constellation.first_bits(symbol + 2)[symbol:].tolist())

    def _log_likelihoods(self, frame: int, symbol: int) -> Real:
        seen, points = self.detection.seen, self.constellation(symbol).points
        distances = power(seen.points[frame, symbol] - points).astype(float)
        return np.asarray(-seen.precision[frame, symbol] * distances)
