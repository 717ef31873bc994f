"""The room modem's receiver: it follows one transmission at a time, and reports each block."""

from collections import deque

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival, Event
from dsp.acoustic.receiver import ModemReceiver
from dsp.estimators.estimator import Estimator
from dsp.room.format.header import RoomHeader
from dsp.room.format.modes import AUDIBLE, INAUDIBLE
from dsp.room.format.versions import unpack_header
from dsp.room.receiver.attempt import Due
from dsp.room.receiver.tracker import WAIT
from dsp.room.receiver.transmission import Incoming

_KEPT = 610_000  # samples within which a lost block can be tried again: nearly three segments


class BlockReceiver(ModemReceiver[RoomHeader]):
    parsers = dict.fromkeys([AUDIBLE, INAUDIBLE], unpack_header)

    def __init__(self, buffer: SoundBuffer, estimator: Estimator) -> None:
        self._buffer, self._estimator = buffer, estimator
        self._preambles: deque[tuple[Arrival[RoomHeader], int]] = deque()  # and their blocks' ends
        self._incoming: Incoming | None = None

    def take(self, arrival: Arrival[RoomHeader]) -> None:
        self._preambles.append((arrival, Due.after(arrival).stop))

    @property
    def needed_from(self) -> int | None:
        needed = [arrival.position for arrival, _ in self._preambles]
        if self._incoming:
            needed.append(max(self._incoming.arrival.position, self._buffer.position - _KEPT))
        return min(needed, default=None)

    def bridges(self, position: int) -> bool:
        return self._incoming is not None and self._incoming.lasts_past(position)

    def advance(self, heard: float) -> list[Event]:
        events: list[Event] = []
        while True:
            incoming = self._incoming
            # A preamble's turn comes once its first block can be tried.
            ready = (arrival for arrival, stop in self._preambles if stop + WAIT <= heard)
            preamble = next(ready, None)
            if incoming and incoming.ended:
                events.append(incoming.end())
                self._incoming = None
            elif preamble and (not incoming or incoming.reaches(preamble)):
                self._preambles = deque(each for each in self._preambles if each[0] is not preamble)
                events += self._go_on_from(preamble)
            elif incoming and (
                incoming.tracker.needs <= heard or (preamble and incoming.searching)
            ):
                events += incoming.step([arrival.position for arrival, _ in self._preambles])
            else:
                return events

    def _go_on_from(self, preamble: Arrival[RoomHeader]) -> list[Event]:
        incoming = self._incoming
        if incoming and incoming.take(preamble):
            return []
        self._incoming = Incoming(preamble, self._buffer, self._estimator)
        return [incoming.end(), preamble] if incoming else [preamble]
