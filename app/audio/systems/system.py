"""What the SoundCard child asks of a sound system."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

RATE = 48_000
BLOCK = 4096  # under load, smaller blocks drop samples
BUFFER = 6 * BLOCK  # half a second, to outlast a stall
POLL_S = 0.005

Play = Callable[[NDArray[Any]], None]  # plays (samples, channels) straight after the block before
Record = Callable[[int], NDArray[Any]]  # waits for this many samples


class SoundSystem(ABC):
    """Streams are never closed, since that can abort. They end with the process."""

    moves_streams = False  # to another device, when theirs is unplugged

    def __init__(self, backend: Any) -> None:
        self.backend = backend  # SoundCard's module for this system

    def ids(self, devices: list[Any]) -> list[str]:
        """Return an id for each, which will mean the same device tomorrow."""
        return [str(each.id) for each in devices]

    @abstractmethod
    def player(self, speaker: Any, channels: int) -> Play: ...

    @abstractmethod
    def recorder(self, microphone: Any, channels: int) -> Record: ...
