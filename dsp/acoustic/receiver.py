"""What a stream asks of each modem's receiver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, Generic

from dsp.acoustic.events import Arrival, Event
from dsp.acoustic.header import H, Header
from dsp.acoustic.preamble import Preamble

Parsers = Mapping[Preamble, Callable[[bytes], Header]]  # each may raise HeaderError


class ModemReceiver(ABC, Generic[H]):
    """It is handed the preambles that are its own, and reads what follows them in the buffer."""

    parsers: ClassVar[Parsers]

    @abstractmethod
    def take(self, arrival: Arrival[H]) -> None: ...

    @abstractmethod
    def advance(self, heard: float) -> list[Event]:
        """Do all that the sound up to this position allows. It is infinite at the stream's end."""

    @property
    @abstractmethod
    def needed_from(self) -> int | None:
        """The earliest position that it may yet read, or None if no transmission is arriving."""

    def bridges(self, position: int) -> bool:
        """Whether a transmission that it follows can do without a header there."""
        return False
