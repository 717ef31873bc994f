"""What the plots draw of each iteration. Like scoring, it may look at what was sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from dsp.coding.chain import Detection
from dsp.estimation.estimate import Estimate
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import Iteration
from dsp.numerics.arrays import Complex, Index, Mask, Real
from dsp.simulation.e_step import EStep
from dsp.simulation.scoring import Trial


@dataclass(frozen=True, eq=False)
class ShownIteration:
    """One iteration of the frames on show. Few are ever drawn, so most of it is found on demand."""

    response: Complex  # (frames, symbols × antennas, subcarriers), at the truth's delay
    details: Mapping[str, Real]  # whatever else the estimate holds
    _estimator: Estimator
    _estimate: Estimate
    _detection: Detection
    _sent: Complex  # (frames, symbols)
    _rows: slice  # of those three
    _most_points: int
    _by_symbol: Sequence[Index]
    _among: Index | None = None  # the data symbols that points are taken from, if not all

    @classmethod
    def of(
        cls, trial: Trial, step: Iteration, estimator: Estimator, frames: int, points: int
    ) -> Self:
        """Keep the first `frames` of a pass, with at most `points` for the constellation."""
        estimate, detection, count = step.estimate, step.detection.compact(), len(step.updated)
        response = estimate.aligned_with(trial.truths[step.slot])
        if frames < count:
            kept = np.arange(frames)
            response, estimate, detection = (
                response[kept],
                estimate.only(kept),
                detection.only(kept),
            )
        sent, rows = trial.sent.symbols[step.slot], slice(0, min(frames, count))
        return cls(
            response, step.estimate.details(), estimator, estimate, detection, sent, rows, points,
            trial.by_symbol,
        )  # fmt: skip

    def part(self, rows: slice) -> Self:
        """Return some of its frames. Each of its details must have a row for every frame."""
        details = {name: each[rows] for name, each in self.details.items()}
        return replace(self, response=self.response[rows], details=details, _rows=rows)

    @cached_property
    def symbols(self) -> list[Self]:
        """The same with the points of each OFDM symbol alone, if the frame is drawn so."""
        return [replace(self, _by_symbol=(), _among=each) for each in self._by_symbol]

    @property
    def equalised(self) -> Complex:
        """Every data symbol, shaped (frames, symbols)."""
        return self._detection.seen.points[self._rows]

    @cached_property
    def points(self) -> Complex:
        """An even sample of those, for the constellation."""
        return self.equalised.reshape(-1)[self._chosen]

    @cached_property
    def frames(self) -> Index:
        """Of each point."""
        return self._chosen // self.equalised.shape[1]

    @cached_property
    def confidence(self) -> Real:
        """Of each point: the decoder's probability that its decision is right."""
        starts = self._detection.chain.constellation.first_bits(self.equalised.shape[1])
        right = expit(np.abs(self._detection.posteriors[self._rows]))
        return np.multiply.reduceat(right, starts, axis=1).reshape(-1)[self._chosen]

    @cached_property
    def wrong(self) -> Mask:
        """The points that the decoder has decided wrongly."""
        bits = (self._detection.posteriors[self._rows] < 0).view(np.uint8)
        decided = self._detection.chain.constellation.map(bits)
        return (decided != self._sent[self._rows]).reshape(-1)[self._chosen]

    @cached_property
    def e_step(self) -> EStep | None:
        """The one that follows this pass, if the estimator iterates."""
        if not self._estimator.iterates:
            return None
        rows = np.arange(self._rows.start, self._rows.stop)
        return EStep.of(self._estimate, self._detection, self._estimator, rows)

    @cached_property
    def _chosen(self) -> Index:
        among = np.arange(self.equalised.size) if self._among is None else self._among
        return among[np.linspace(0, len(among) - 1, min(self._most_points, len(among))).astype(int)]
