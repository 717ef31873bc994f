"""Following one transmission from block to block, as a state machine.

    a preamble ─► Training ─(decodes)─► Locked ─(the last block)─► Ended
                      │                  │  ▲                        ▲
                      └──(fails)──┬──────┘  │ (pilots found)         │ (nothing for 6 s)
                                  └─► Searching ─────────────────────┘

The echo, the noise and the timing carry over from each state to the next.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.acoustic.events import NOT_FOUND, SAMPLES_DROPPED, Arrival
from dsp.acoustic.header import CUT_SHORT, MARGIN
from dsp.constants import SAMPLE_RATE
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.span import AHEAD
from dsp.room.estimation.timing import TimeWarp
from dsp.room.format.header import RoomHeader
from dsp.room.format.modes import SEGMENT, SHORTEST_BLOCK
from dsp.room.receiver.attempt import SEARCH, Attempt, BlockReader, Due
from dsp.room.receiver.search import find_blocks, has_jumped, search_length

SAME_PREAMBLE = 1500  # samples: the detector may choose another of the room's strong paths
WAIT = AHEAD + MARGIN + 2048  # samples past a block's end, by when its echo has been heard
_LOOK_BACK = 27_000  # samples before a lost block from which to search: a preamble and a symbol
_PATIENCE = 6 * SAMPLE_RATE  # more than a segment. A later preamble would start afresh anyway
_SAME_START = 3  # samples, which the pilots would have followed


@dataclass(frozen=True)
class Training:
    """Nothing is known of the room but a preamble."""

    preamble: Arrival[RoomHeader]
    due: Due


@dataclass(frozen=True)
class Locked:
    due: Due
    learnt: RoomEstimate
    preamble: Arrival[RoomHeader] | None = None  # the due block's own, if it was heard


@dataclass(frozen=True)
class Searching:
    due: Due  # the block that was lost
    learnt: RoomEstimate
    start: int  # of the next search


@dataclass(frozen=True)
class Ended:
    pass


def searching_for(lost: Due, learnt: RoomEstimate) -> Searching:
    return Searching(lost, learnt, lost.start - _LOOK_BACK)


@dataclass(frozen=True)
class Missed:
    """A block that is not where it was due."""

    number: int
    position: int
    reason: str


class Tracker:
    """Each `step` tries one block, or searches for one."""

    def __init__(self, reader: BlockReader, state: Training | Searching) -> None:
        self.state: Training | Locked | Searching | Ended = state
        self._reader = reader
        self._tried: deque[float] = deque(maxlen=2 * len(SEGMENT))  # where the latest blocks begin

    @property
    def start(self) -> float:
        """Where the next block begins, or the next search."""
        match self.state:
            case Training(due=due) | Locked(due=due):
                return due.start
            case Searching(start=start):
                return start
        return np.inf

    @property
    def needs(self) -> float:
        """The position up to which the next step needs sound."""
        match self.state:
            case Training(due=due) | Locked(due=due):
                return due.stop + WAIT
            case Searching(due=lost, start=start) if not lost.is_last:
                return start + search_length(lost.header.mode, SEARCH) + WAIT
        return -np.inf  # the last block is lost, and its sender may be waiting for an answer

    def take(self, preamble: Arrival[RoomHeader], number: int) -> None:
        """Go on from a later preamble of the same transmission, which this block follows."""
        state, fresh = self.state, Due.after(preamble, number)
        due_now = abs(fresh.timing.origin - self.start) < SAME_PREAMBLE
        if isinstance(state, Locked) and not state.due.place and due_now:
            self.state = Locked(
                replace(state.due, number=number, left=fresh.left), state.learnt, preamble
            )
        else:
            self.state = Training(preamble, fresh)

    def step(self, preambles: Sequence[int] = ()) -> list[Attempt | Missed]:
        """Return what it found of each block. One that failed may be found again.

        One that fails with any of these `preambles` inside it was broken off by its sender.
        """
        reader = self._reader
        match self.state:
            case Searching() as searching:
                return list(self._search(searching))
            case Training(due=due) | Locked(due=due) if self._is_cut_short(due):
                self.state = Ended()
                return [Missed(due.number, due.start, CUT_SHORT)]
            case Training(preamble, due):
                return self._go_on(reader.after_training(preamble, due.number), None, preambles)
            case Locked(due, learnt, preamble):
                attempt = reader.after_blocks(due, learnt)
                if preamble and not attempt.decoding.contents:  # the room may have changed
                    afresh = reader.after_training(preamble, due.number)
                    attempt = afresh if afresh.decoding.contents else attempt
                return self._go_on(attempt, learnt, preambles)
        return []

    def _is_cut_short(self, due: Due) -> bool:
        return due.stop > self._reader.buffer.position + due.block.format.ofdm.period // 2

    def _go_on(
        self, attempt: Attempt, learnt: RoomEstimate | None, preambles: Sequence[int]
    ) -> list[Attempt | Missed]:
        due = attempt.due
        self._tried.append(due.timing.origin)
        if contents := attempt.decoding.contents:
            left = contents.left
            self.state = Locked(attempt.following(left), attempt.learnt) if left else Ended()
            return [attempt]
        if len(due.header.segment) == 1:  # no block follows, to be searched for
            self.state = Ended()
            return [attempt]
        # Failing passes may have led the estimate astray.
        self.state = state = searching_for(due, learnt or attempt.decoding.passes[0].estimate)
        matches = self._reader.pilot_matches(state.start, due.timing.step, state.learnt)
        jumped = has_jumped(
            matches[due.place], round(_LOOK_BACK / due.timing.step), due.header.mode
        )
        if jumped or any(due.start < each < due.stop - SAME_PREAMBLE for each in preambles):
            return [Missed(due.number, due.start, SAMPLES_DROPPED if jumped else CUT_SHORT)]
        return [attempt]

    def _search(self, state: Searching) -> list[Missed]:
        lost, first, step = state.due, state.start, state.due.timing.step
        for start, place in find_blocks(self._reader.pilot_matches(first, step, state.learnt)):
            origin = first + start * step
            if any(abs(origin - each) < _SAME_START for each in self._tried):
                continue
            due, skipped, position = lost, [], lost.start
            if place != lost.place or origin > lost.timing.origin + SEARCH:
                while (due := due.next()).place != place:
                    position += max(SEGMENT) * lost.header.mode.ofdm.period
                    skipped.append(Missed(due.number, position, NOT_FOUND))
            if due.left >= SHORTEST_BLOCK:
                timing = TimeWarp(origin, step, np.zeros(0), np.zeros(0))
                self.state = Locked(Due(due.header, due.number, due.left, timing), state.learnt)
                return skipped
        self.state = replace(state, start=first + SEARCH)
        if lost.is_last:
            self.state = Ended()
        elif first + SEARCH > min(lost.timing.origin + _PATIENCE, self._reader.buffer.position):
            self.state = Ended()
            return [Missed(lost.number + 1, first, NOT_FOUND)]
        return []
