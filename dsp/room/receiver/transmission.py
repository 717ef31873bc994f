"""One transmission as it arrives: its events, its link quality, and second tries at lost blocks."""

from collections.abc import Iterator, Sequence

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import NOT_FOUND, Arrival, Event, FrameLost, TransmissionEnded
from dsp.estimators.estimator import Estimator
from dsp.room.format.framing import NAME_OFFSET, Contents, NameAssembly
from dsp.room.format.header import RoomHeader
from dsp.room.receiver.attempt import Attempt, BlockReader, Due
from dsp.room.receiver.events import BlockDecoded, BlockFailed
from dsp.room.receiver.link_quality import LinkQuality
from dsp.room.receiver.tracker import (
    SAME_PREAMBLE,
    Ended,
    Missed,
    Searching,
    Tracker,
    Training,
    searching_for,
)


class Incoming:
    """Lost blocks are tried again once two in a row have decoded, and taught more of the echo."""

    def __init__(
        self, arrival: Arrival[RoomHeader], buffer: SoundBuffer, estimator: Estimator
    ) -> None:
        self.arrival, self._reader = arrival, BlockReader(buffer, arrival, estimator)
        self._due = Due.after(arrival)  # the latest block to be tried or searched for
        self.tracker = Tracker(self._reader, Training(arrival, self._due))
        self._preamble, self._number = arrival, 0  # the latest, and its first block's
        self._counted: set[int] = set()  # the numbers of the blocks that have been reported
        self._name, self._reason = NameAssembly(), NOT_FOUND  # for the latest block that is missing
        self._quality: LinkQuality | None = None
        self._decoded: Attempt | None = None  # the latest
        self._first_lost: Due | None = None  # of those since then
        self._gaps: list[tuple[Due, int]] = []  # a first lost block, and where decoding resumed

    @property
    def ended(self) -> bool:
        return isinstance(self.tracker.state, Ended)

    @property
    def searching(self) -> bool:
        return isinstance(self.tracker.state, Searching)

    def take(self, preamble: Arrival[RoomHeader]) -> bool:
        """Go on from a preamble if it is this transmission's, and return whether it is."""
        frames = self._preamble.frames_until(preamble)
        if not frames or self._number + frames < self._due.number:
            return False
        self._preamble, self._number = preamble, self._number + frames
        self.tracker.take(preamble, self._number)
        return True

    def reaches(self, preamble: Arrival[RoomHeader]) -> bool:
        """Whether a preamble's block begins no later than the next one here."""
        return Due.after(preamble).timing.origin < self.tracker.start + SAME_PREAMBLE

    def lasts_past(self, position: int) -> bool:
        state = self.tracker.state
        if isinstance(state, Ended):
            return False
        return position < state.due.start + state.due.left * state.due.header.mode.ofdm.period

    def step(self, preambles: Sequence[int]) -> list[Event]:
        """Take the positions of the preambles that are still to have their turn."""
        assert not isinstance(self.tracker.state, Ended)
        self._due, gaps = self.tracker.state.due, len(self._gaps)
        events = list(filter(None, map(self._reported, self.tracker.step(preambles))))
        if isinstance(state := self.tracker.state, Searching):
            self._first_lost = self._first_lost or state.due
        if self.ended or (len(self._gaps) == gaps and not self._first_lost):
            events += [block for gap in self._gaps for block in self._try_again(*gap)]
            self._gaps = []
        return events

    def end(self) -> TransmissionEnded:
        unheard = self._due.frames - len(self._counted)
        return TransmissionEnded(self.arrival, self._reason, max(unheard, 0))

    def _reported(self, found: Attempt | Missed) -> Event | None:
        """A block counts at its first try. A later one is news only if it decodes."""
        number = found.number if isinstance(found, Missed) else found.due.number
        first = number not in self._counted
        self._counted.add(number)
        if not (first or (isinstance(found, Attempt) and found.decoding.contents)):
            return None
        if isinstance(found, Missed):  # which says nothing of the path
            self._reason = found.reason
            return FrameLost(self.arrival, found.position, found.reason)
        due, contents = found.due, found.decoding.contents
        estimate = found.learnt if contents else found.decoding.passes[0].estimate
        quality = LinkQuality.of(estimate, due.header.mode)
        self._quality = quality = quality.after(self._quality, decoded=bool(contents))
        if not contents:
            return BlockFailed(self.arrival, due.start, due.stop, 1, found, quality)
        self._gaps += [(self._first_lost, due.start)] if self._first_lost else []
        self._decoded, self._first_lost = found, None
        return self._block(found, contents, int(first))

    def _try_again(self, lost: Due, resumed: int) -> Iterator[BlockDecoded]:
        """Follow the sound of a gap again, with the echo as it is known now."""
        assert self._decoded
        tracker = Tracker(self._reader, searching_for(lost, self._decoded.learnt))
        while tracker.start < resumed - SAME_PREAMBLE:
            for found in tracker.step():
                if isinstance(found, Attempt) and found.decoding.contents:
                    yield self._block(found, found.decoding.contents, 0)

    def _block(self, attempt: Attempt, contents: Contents, count: int) -> BlockDecoded:
        assert self._quality
        pieces = tuple(each for each in contents.pieces if each.offset < NAME_OFFSET)
        return BlockDecoded(
            self.arrival, attempt.due.start, attempt.due.stop, count, attempt, self._quality,
            pieces, self._name.add(contents.pieces),
        )  # fmt: skip
