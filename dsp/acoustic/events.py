"""What a stream's receivers report. A position counts samples from the stream's first.

Each transmission gives an `Arrival`, then `Frames` and `FrameLost` in any number, and last a
`TransmissionEnded`.
"""

from dataclasses import dataclass, field
from typing import Generic

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.header import H
from dsp.numerics.arrays import Real

# Why frames are lost.
NO_PREAMBLE, BAD_HEADER, BAD_CHECKSUM = "no preamble", "bad header", "bad checksum"
NOT_FOUND, SAMPLES_DROPPED = "not found", "samples dropped"


@dataclass(frozen=True, eq=False)
class Arrival(Generic[H]):
    """A preamble whose header was read."""

    position: int
    header: H
    ppm: float  # rough
    mix: Real  # the weight of each channel, by what it holds of the preamble

    def after(self, samples: int) -> int:
        """Return the position that is this many of the sender's samples past the preamble."""
        return self.position + round((self.header.preamble.length + samples) * (1 + self.ppm / 1e6))

    def frames_until(self, later: "Arrival") -> int | None:
        """Return the frames up to a later preamble, or None if that starts another transmission."""
        return self.header.frames_until(later.header, later.position - self.position)

    def sound(self, buffer: SoundBuffer, start: int, stop: int) -> Real:
        """Return part of a stream as one channel."""
        return buffer.between(start, stop) @ self.mix


@dataclass(frozen=True)
class Unreadable:
    """A preamble whose header could not be used."""

    position: int
    reason: str


@dataclass(frozen=True, eq=False)
class Frames(Generic[H]):
    """Frames that have been heard, and that any estimator can now be tried on."""

    arrival: Arrival[H]
    position: int
    end: int
    count: int  # 0 if an earlier event has counted them
    provisional: bool = field(default=False, kw_only=True)  # a later event will hold them again


@dataclass(frozen=True, eq=False)
class FrameLost(Generic[H]):
    """A frame that was due, and whose sound is not there to be tried."""

    arrival: Arrival[H]
    position: int
    reason: str


@dataclass(frozen=True, eq=False)
class TransmissionEnded(Generic[H]):
    arrival: Arrival[H]
    reason: str = NOT_FOUND  # for any frames that its header promised, and no event has counted
    unheard: int = 0  # frames that the receiver knows were sent, and that no event has counted


Event = Arrival | Unreadable | Frames | FrameLost | TransmissionEnded
