"""Working out how many frames were sent, from the preambles that were heard."""

from collections.abc import Iterable
from dataclasses import dataclass

from dsp.acoustic.events import NOT_FOUND, Arrival, Unreadable
from dsp.acoustic.header import Header
from dsp.constants import SAMPLE_RATE


@dataclass
class Account:
    """A transmission that is being followed, or was."""

    arrival: Arrival
    owed: int  # frames that have been taken from the count, and are not yet scored or lost
    reported: int = 0  # frames from its preamble on that the receiver has told of
    looked_at: int = 0  # frames that were shown while it was still arriving
    written_off: int = 0  # frames that were lost at its end
    reason: str = NOT_FOUND  # for those

    @property
    def frames(self) -> int:
        """From its preamble on. A long message has more than its header says."""
        return max(self.arrival.header.frames, self.reported)

    @property
    def end(self) -> float:
        return self.arrival.position + self.frames * self.arrival.header.frame_s * SAMPLE_RATE

    def frames_from(self, later: Arrival) -> int:
        """Return how many of its frames lie past a later preamble: none, unless that is its own."""
        before = self.arrival.frames_until(later)
        return 0 if before is None else max(self.frames - before, 0)


def one_for_each(misses: Iterable[Unreadable], unit: Header, after: float) -> list[Unreadable]:
    """Return the first unread preamble of each unit that begins `after` a position."""
    firsts = []
    for miss in misses:
        if miss.position > after - unit.preamble.length:
            firsts.append(miss)
            after = miss.position + unit.duration
    return firsts


def frames_added(previous: Arrival | None, arrival: Arrival) -> int:
    """Return how many more frames a preamble shows to have been sent than the one before did."""
    header = arrival.header
    if previous and (between := previous.frames_until(arrival)):
        return between + header.frames - previous.header.frames
    return max(header.unit.frames, header.frames)
