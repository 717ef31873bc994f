"""One open stream to a loudspeaker, and one from a microphone. Only opening can wait."""

import time
from collections import deque
from typing import Any

from app.audio.advice import describe_failure
from app.audio.clock import awake_s
from app.audio.devices import Device
from app.audio.process import Child
from app.errors import JobError
from dsp.numerics.arrays import Real

SETTLE_S = 0.3  # a stream's first samples are often lost
DRAIN_S = 0.9  # and its last are still on their way when it says that they were played
_OPENING_S = 8
_POLL_S = 0.02
_STALL_S = 4  # an idle device may take two seconds to wake
_KEPT_BLOCKS = 480  # about 20 s


class _Stream:
    def __init__(self, job: str, device: Device) -> None:
        self.device, self.ready = device, False
        self._deadline = awake_s() + _OPENING_S
        self._child = Child(self._handle, job, device.id)

    def check(self) -> None:
        """Raise JobError if the device has gone or has stalled."""
        if failure := self._child.failure:
            raise JobError(describe_failure(*failure, self.device.name))
        if self._child.ended.is_set() or awake_s() > self._deadline:
            raise JobError(
                f"{self.device.name} has stopped. Check that it is plugged in, and that the "
                "sound server is running."
            )

    def wait_until_ready(self) -> None:
        while not self.ready:
            self.check()
            time.sleep(_POLL_S)

    def close(self) -> None:
        self._child.close()

    def _handle(self, kind: str, value: Any) -> None:
        """Take a message from the child, on its thread."""


class Speaker(_Stream):
    """Plays sounds one after another, and silence when there is none."""

    def __init__(self, device: Device) -> None:
        self.queued = self.played = 0
        self._begun = False  # the stream is ready once a first piece is through
        self._volume: float | None = None
        super().__init__("play", device)

    def set_volume(self, volume: float) -> None:
        """Takes effect from the next sound, since a step within one would change its channel."""
        if volume != self._volume:
            self._volume = volume
            self._child.send("volume", volume)

    def play(self, sound: Real) -> None:
        """Queue (samples, channels)."""
        self._child.send("sound", (self.queued, sound))
        self.queued += 1

    def hush(self) -> None:
        """Fade out, and drop all that is queued."""
        self._child.send("dropped", self.queued)

    def _handle(self, kind: str, value: Any) -> None:
        if kind == "played":
            self.played = value + 1
        else:  # a piece of this many seconds has begun
            self._deadline = awake_s() + value + _STALL_S
            self.ready, self._begun = self._begun, True


class Microphone(_Stream):
    """Keeps what it hears until it is asked. If nobody asks, the oldest blocks are dropped."""

    def __init__(self, device: Device) -> None:
        self.dropped = 0  # gaps in the sound, ours or the system's
        self._asked = False  # until then, dropping the oldest blocks leaves no gap
        self._blocks: deque[Real] = deque(maxlen=_KEPT_BLOCKS)
        super().__init__("record", device)

    def take(self) -> list[Real]:
        """Return the blocks heard since the last call, each (samples, channels)."""
        self._asked = True
        return [self._blocks.popleft() for _ in range(len(self._blocks))]

    def _handle(self, kind: str, value: Any) -> None:
        if kind == "sound":
            self.dropped += self._asked and len(self._blocks) == _KEPT_BLOCKS
            self._blocks.append(value)
            self.ready, self._deadline = True, awake_s() + _STALL_S
        elif kind == "gap":
            self.dropped += 1
