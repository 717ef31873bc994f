"""The one path for received sound: a buffer, a detector, and the receiver that each header names.

Sound is taken in hops that count from the stream's first sample, so nothing depends on how the
stream was cut up.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.detector import HISTORY, Detector
from dsp.acoustic.events import Arrival, Event
from dsp.acoustic.receiver import ModemReceiver
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real
from dsp.passband.receiver import BurstReceiver
from dsp.room.estimation.echo_em import EchoEM
from dsp.room.receiver.blocks import BlockReceiver

PARSERS = {**BurstReceiver.parsers, **BlockReceiver.parsers}
_HOP = 2048


class StreamReceiver:
    """Sound goes in as it is recorded, and events come out. `estimator` decodes a room's blocks.

    >>> from dsp.room.format.message import Content
    >>> from dsp.room.format.modes import MODES
    >>> from dsp.room.format.transmitter import StreamTransmitter
    >>> sent = StreamTransmitter(MODES["10k"], Content.TEXT, b"Hello")
    >>> arrival, block, end = StreamReceiver().receive(sent.chunks())
    >>> block.pieces
    (Piece(offset=0, data=b'Hello'),)
    """

    def __init__(self, estimator: Estimator | None = None) -> None:
        self.buffer = buffer = SoundBuffer()
        self._detector, self._spare = Detector(buffer, PARSERS), np.zeros((0, 1), np.float32)
        self._receivers: tuple[ModemReceiver, ...] = (
            BurstReceiver(buffer),
            BlockReceiver(buffer, estimator or EchoEM()),
        )

    @property
    def busy(self) -> bool:
        """Whether a transmission is arriving."""
        return any(each.needed_from is not None for each in self._receivers)

    def feed(self, sound: Real) -> list[Event]:
        """Take (samples, channels), and do all the work that they allow."""
        sound = np.vstack([self._spare, sound]) if len(self._spare) else sound
        whole = len(sound) - len(sound) % _HOP
        self._spare, events = sound[whole:].copy(), []
        for start in range(0, whole, _HOP):
            self.buffer.append(sound[start : start + _HOP])
            events += self._advance(self.buffer.position)
            needed = (each.needed_from for each in self._receivers)
            earliest = min([self._detector.searched, *(at for at in needed if at is not None)])
            self.buffer.forget(earliest - HISTORY)
        return events

    def finish(self) -> list[Event]:
        """Return what is left at the end of the stream."""
        if len(self._spare):
            self.buffer.append(self._spare)
        return self._advance(np.inf)

    def receive(self, stream: Iterable[Real]) -> Iterator[Event]:
        """Yield all that a whole stream holds."""
        for sound in stream:
            yield from self.feed(sound)
        yield from self.finish()

    def _advance(self, heard: float) -> list[Event]:
        events: list[Event] = []
        for found in self._detector.advance(heard):
            if isinstance(found, Arrival):
                preamble = found.header.preamble
                next(each for each in self._receivers if preamble in each.parsers).take(found)
            elif not any(each.bridges(found.position) for each in self._receivers):
                events.append(found)
        return events + [event for each in self._receivers for event in each.advance(heard)]
