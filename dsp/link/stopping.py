"""When a frame leaves the receiver loop.

A frame *stops* once its parity checks hold or its symbols repeat, and then counts no more
iterations. A frame that has *converged* is only set aside, to save time: it counts as going on.
"""

import dataclasses
from typing import Generic

import numpy as np

from dsp.coding.chain import Detection
from dsp.estimation.estimate import E
from dsp.link.iteration import ActiveFrames, DecodedFrames, Iteration
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import Index, power
from dsp.numerics.batch import merged
from dsp.numerics.lanes import WIDTH

# Of one symbol's noise variance: the squared moves of a whole frame, added up. A test holds the bit
# errors equal to those with no frame set aside.
_CONVERGED = 1e-4
_REPEATED = 1e-3  # a soft symbol that has moved less is the same. Hard ones move by 0.05 or more
_WORTH_COPYING = 1 / 4  # of the frames. Setting fewer aside would cost more than it saves


class Stopping(Generic[E]):
    """Takes frames out of one slot's loop, and puts their last results back into each iteration."""

    def __init__(self, start: Iteration[E], on_repeat: bool, decoder_carries_on: bool) -> None:
        self._step, self._estimate = start, start.estimate
        self._earlier: Iteration[E] | None = None
        self._running = np.ones(len(start.updated), bool)
        self._on_repeat, self._may_converge = on_repeat, not (on_repeat or decoder_carries_on)

    def unfinished(self, now: ActiveFrames[E], symbols: Symbols) -> tuple[ActiveFrames[E], Symbols]:
        """Return the frames that need an update from `symbols`, and their part of those."""
        going = np.ones(len(now.indices), bool)
        if now.last_solved is not None:  # one update on symbols that are right is enough
            going &= ~now.last_solved
        if self._on_repeat and now.last_means is not None:  # the update would be the same again
            going &= (power(symbols.mean - now.last_means) > _REPEATED**2).any(axis=1)
        now.last_means = symbols.mean if self._on_repeat else None
        now.last_solved = self._step.latest.detection.solved
        if going.all():
            return now, symbols
        self._running = self._running.copy()
        self._running[now.indices[~going]] = False
        kept = np.flatnonzero(going)
        return self._only(now, kept), symbols.only(kept)

    def unconverged(self, now: ActiveFrames[E]) -> ActiveFrames[E]:
        """Return the frames whose update has moved their symbols enough to decode them again."""
        count = len(now.indices)
        self._estimate = merged(self._estimate, now.estimate, now.indices, len(self._running))
        if not self._may_converge or now.last_solved is not None or count <= WIDTH:
            return now
        decoded = self._step.latest.detection.seen
        moved = np.flatnonzero(now.equalised.distance(decoded) > _CONVERGED)
        if count - len(moved) < max(count * _WORTH_COPYING, WIDTH):
            return now
        return self._only(now, moved if len(moved) else np.arange(1))

    def iteration(self, now: ActiveFrames[E], detection: Detection) -> Iteration[E]:
        """Return the pass that has just ended, over the whole batch."""
        latest = DecodedFrames(now.indices, now.observation, now.estimate, detection)
        self._step = Iteration(
            self._step.slot, self._step.number + 1, self._estimate, self._running, latest,
            self._earlier,
        )  # fmt: skip
        return self._step

    def _only(self, now: ActiveFrames[E], kept: Index) -> ActiveFrames[E]:
        if not len(kept):
            return dataclasses.replace(now, indices=kept)
        self._earlier = self._step
        return now.only(kept)
