"""What some batches of one point add up to."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from dsp.numerics.arrays import Real
from dsp.simulation.scoring import SUMS, Score

_ARRAYS = ("sums", "squares")
_STORED = 6  # rows of those. A sweep reports no EVM or likelihood, and so does not keep them


@dataclass(frozen=True)
class Tally:
    batches: int = 0
    seconds: float = 0.0  # of a worker's time
    scores: Mapping[str, Score] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)  # frames, by reason
    probed: Mapping[str, Real] = field(default_factory=dict)
    stopped: Mapping[str, str] = field(default_factory=dict)  # plugins that failed, and why

    def __add__(self, other: Self) -> Self:
        """A plugin that has failed keeps no score, since it did not see the others' frames."""
        stopped, scores = {**other.stopped, **self.stopped}, _summed(self.scores, other.scores)
        return type(self)(
            self.batches + other.batches, self.seconds + other.seconds,
            {name: score for name, score in scores.items() if name not in stopped},
            self.lost + other.lost, _summed(self.probed, other.probed), stopped,
        )  # fmt: skip

    @property
    def frames(self) -> int:
        """Frames sent, whether they were scored or lost."""
        return next((score.frames for score in self.scores.values()), 0) + self.lost.total()

    @property
    def failures(self) -> int:
        """The frames that the best estimator lost or got wrong at its last iteration."""
        wrong = [int(score.frame_errors[-1]) for score in self.scores.values()]
        return min(wrong, default=0) + self.lost.total()

    def plain(self) -> dict[str, Any]:
        """Return data for JSON, from which `of` makes a tally with the very same rows."""
        scores = {
            name: vars(score) | {key: _stored(getattr(score, key)) for key in _ARRAYS}
            for name, score in self.scores.items()
        }
        probed = {name: total.tolist() for name, total in self.probed.items()}
        plain = vars(self) | {"scores": scores, "probed": probed}
        return {key: value for key, value in plain.items() if key != "stopped" or value}

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> Self:
        scores = {
            name: Score(**(score | {key: _whole(score[key]) for key in _ARRAYS}))
            for name, score in plain["scores"].items()
        }
        probed = {name: np.array(total) for name, total in plain["probed"].items()}
        lost, stopped = Counter(plain["lost"]), plain.get("stopped", {})
        return cls(plain["batches"], plain["seconds"], scores, lost, probed, stopped)


def _stored(sums: Real) -> list[list[float]]:
    """An earlier release's record lacks the last row, and goes on lacking it."""
    rows = sums[:_STORED].tolist()
    return list(rows[:-1] if np.isnan(rows[-1]).all() else rows)


def _whole(stored: list[list[float]]) -> Real:
    return np.pad(stored, ((0, SUMS - len(stored)), (0, 0)), constant_values=np.nan)


def _summed(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    return {**first, **second} | {key: first[key] + second[key] for key in first if key in second}
