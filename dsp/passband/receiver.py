"""Receiving bursts of the papers' systems: when their blocks are in, and where they lie."""

from dataclasses import dataclass

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival, Event, Frames, TransmissionEnded
from dsp.acoustic.header import CUT_SHORT, MARGIN
from dsp.acoustic.receiver import ModemReceiver
from dsp.numerics.arrays import TINY, Real
from dsp.passband.band import Clock
from dsp.passband.header import PREAMBLE, PREAMBLE_1, PassbandHeader

# Samples between two reports of a burst that is still arriving. A few blocks cost little more than
# one, so they are received together, and a window then draws them in turn.
_LOOK = 8192


@dataclass(frozen=True, eq=False)
class BurstHeard(Frames[PassbandHeader]):
    """A whole burst or, if it is provisional, the `count` frames of it that have been heard."""

    buffer: SoundBuffer

    @property
    def start(self) -> int:
        """Where its `sound` starts."""
        return self.arrival.after(0) - MARGIN

    def sound(self) -> tuple[Real, float]:
        """Return one channel with a peak of 1, and the gain that gave it that."""
        sound = self.arrival.sound(self.buffer, self.start, self.end)
        gain = 1 / (float(np.abs(sound).max()) + TINY)
        return sound * np.float32(gain), gain

    def clock(self, sound: Real, ppm: float) -> Clock:
        """Synchronise by the markers, or raise BurstError. Until the second comes, `ppm` holds."""
        body, rough = self.arrival.header.body, Clock(MARGIN, ppm)
        return body.aligned(sound, rough if self.provisional else body.with_clock(sound, rough))


class BurstReceiver(ModemReceiver[PassbandHeader]):
    parsers = dict.fromkeys([PREAMBLE, PREAMBLE_1], PassbandHeader.unpack)

    def __init__(self, buffer: SoundBuffer) -> None:
        self._buffer, self._events = buffer, list[Event]()
        self._arriving: list[Arrival[PassbandHeader]] = []  # several, if a sender broke off

    def take(self, arrival: Arrival[PassbandHeader]) -> None:
        self._arriving.append(arrival)
        self._events.append(arrival)

    @property
    def needed_from(self) -> int | None:
        return min((each.position for each in self._arriving), default=None)

    def advance(self, heard: float) -> list[Event]:
        events, self._events, position = self._events, [], self._buffer.position
        for arrival in [each for each in self._arriving if _end(each) + MARGIN <= heard]:
            self._arriving.remove(arrival)
            if _end(arrival) <= position + MARGIN // 2:
                events.append(self._heard(arrival, _end(arrival) + MARGIN, arrival.header.frames))
            events.append(TransmissionEnded(arrival, CUT_SHORT))
        for arrival in self._arriving[-1:] if position % _LOOK == 0 else ():
            header = arrival.header
            blocks = header.body.blocks_in((position - arrival.after(0)) / (1 + arrival.ppm / 1e6))
            frames = blocks * len(header.waveform.data_symbols)
            events += [self._heard(arrival, position, frames, provisional=True)] * bool(frames)
        return events

    def _heard(
        self, arrival: Arrival[PassbandHeader], end: int, frames: int, provisional: bool = False
    ) -> BurstHeard:
        buffer = self._buffer.snapshot()
        return BurstHeard(arrival, arrival.position, end, frames, buffer, provisional=provisional)


def _end(arrival: Arrival[PassbandHeader]) -> int:
    return arrival.after(arrival.header.length)
