"""Decoding one block of a message on the receiver loop, until its checksum passes."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsp.estimation.estimate import SideInformation
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import Iteration
from dsp.link.receiver import iterate
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.observation import RoomObservation
from dsp.room.format.framing import Contents, SealedBlock

# When to give a block up. These were tuned on synthetic rooms.
_MOST_PASSES = 12
_PATIENCE = 2  # passes without progress
_PROGRESS = 0.975  # the factor by which the decoder's uncertainty must fall


@dataclass(frozen=True)
class Decoding:
    contents: Contents | None  # None if the checksum never passed
    passes: tuple[Iteration[RoomEstimate], ...]  # the first is from the pilots alone

    @property
    def last(self) -> Iteration[RoomEstimate]:
        return self.passes[-1]


def decode(
    block: SealedBlock, observation: RoomObservation, estimator: Estimator[Any, Any]
) -> Decoding:
    """Iterate until the checksum passes, or the decoder's uncertainty has stopped falling."""
    estimate = observation.first_estimate()
    start = Iteration.first(0, estimate, block.chain.detect(observation.demodulate(estimate)))
    later = iterate(start, observation, estimator, SideInformation())
    passes, least, best = [], np.inf, 0
    for step in itertools.chain(
        [start], itertools.islice(later, _MOST_PASSES * estimator.iterates)
    ):
        passes.append(step)
        if contents := block.open(step.bits[0]):
            break
        uncertainty = np.exp(-np.abs(step.detection.posteriors)).mean()
        # The first update also corrects the noise, so the first pass is no yardstick.
        if step.number <= 1 or uncertainty < _PROGRESS * least:
            least, best = uncertainty, step.number
        if step.number >= best + _PATIENCE:
            break
    return Decoding(contents, tuple(passes))
