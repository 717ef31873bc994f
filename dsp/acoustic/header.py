"""What a burst's header says, whichever kind of frame the burst holds."""

import dataclasses
import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self, TypeVar

from dsp.acoustic.preamble import Preamble
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Bits, Real
from dsp.waveforms.waveform import Waveform

CUT_SHORT, NEWER_FORMAT, UNKNOWN_SETUP = "cut short", "newer format", "unknown set-up"
MARGIN = 4096  # samples either side of a burst's body, within which its timing is sought
_FADED = 0.05  # of the power at a burst's start


class HeaderError(ValueError):
    """A preamble's checksum passed, but this version cannot use what it says."""


class BurstError(ValueError):
    """A burst was found, but its frames cannot be recovered. The message is the reason."""


def check_unbroken(first_power: float, later_power: float) -> None:
    """Raise BurstError if the sender stopped before the burst's end, as it does when frozen."""
    if later_power < _FADED * first_power:
        raise BurstError(CUT_SHORT)


@dataclass(frozen=True)
class Header(ABC):
    """It describes what follows its preamble, so that a listener needs no settings."""

    tag_bits: ClassVar[int] = 16

    waveform: Waveform
    seed: int
    index: int  # counts the bursts, and picks their test bits
    _: dataclasses.KW_ONLY
    tag: int = 0  # names the payload that the test bits scramble; 0 for none
    picture_width: int = dataclasses.field(default=0, compare=False)  # in pixels; 0 for a text

    def carrying(self, payload: Bits | None, picture_width: int = 0) -> Self:
        """Return the header of the same burst with this payload. A text has no width."""
        tag = 0 if payload is None else self._tag_of(payload)
        return replace(self, tag=tag, picture_width=picture_width)

    def has(self, payload: Bits) -> bool:
        """Whether this is the payload that the burst carries."""
        return self.tag == self._tag_of(payload)

    def _tag_of(self, payload: Bits) -> int:
        return int(1 + zlib.crc32(payload.tobytes()) % (2**self.tag_bits - 1))

    @property
    def probe_frames(self) -> int:
        """How many frames a burst has when it only measures the path, or 0 if it never does."""
        return 0

    @property
    def is_probe(self) -> bool:
        return self.frames == self.probe_frames

    @property
    def settings(self) -> dict[str, object]:
        """The settings that it carries."""
        return {key: getattr(self.waveform, key) for key in self.waveform.on_air}

    @property
    def frame_s(self) -> float:
        """Seconds of sound for each frame, with its share of the preambles."""
        return self.duration / self.frames / SAMPLE_RATE

    @property
    def unit(self) -> Self:
        """What is sent or missed as one: a burst, a test message, or a segment of any other."""
        return self

    def frames_until(self, later: "Header", samples: int) -> int | None:
        """Return the frames up to a preamble `samples` later, if that goes on from this one."""
        return None

    @property
    @abstractmethod
    def preamble(self) -> Preamble: ...

    @property
    @abstractmethod
    def frames(self) -> int:
        """How many are known to follow the preamble."""

    @property
    @abstractmethod
    def length(self) -> int:
        """Samples that follow the preamble."""

    @property
    @abstractmethod
    def duration(self) -> int:
        """Samples from the start of this burst to the start of the next."""

    @property
    @abstractmethod
    def opening(self) -> int:
        """Samples after the preamble that show the level."""

    @abstractmethod
    def level(self, sound: Real, ppm: float) -> float:
        """Return the deviation of white noise at an Es/N0 of 0 dB.

        The sound starts `MARGIN` before the preamble's end, and holds the opening.
        """

    @property
    @abstractmethod
    def subcarriers_hz(self) -> Real:
        """Where each subcarrier sounds."""


@dataclass(frozen=True)
class BurstHeader(Header):
    """All that is needed to make a burst's test frames again, so any machine can score them."""

    @abstractmethod
    def numbered(self, index: int, frames: int) -> Self:
        """Return the header of burst number `index`, of which `frames` are wanted."""

    @abstractmethod
    def sound(self, payload: Bits | None = None) -> Real:
        """Return the whole burst as (samples, antennas), with a peak of at most 1."""


H = TypeVar("H", bound=Header)  # the kind that one modem's bursts have
