"""What a burst's header offers, whichever kind of frame the burst holds."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from dsp.arrays import Real
from dsp.scoring import Trial
from dsp.waveforms.waveform import Waveform

if TYPE_CHECKING:
    from dsp.acoustic.listener import Burst


class HeaderError(ValueError):
    """A beacon's checksum passed, but this version cannot use what it says."""


class BurstError(ValueError):
    """A burst was found, but its frames cannot be recovered. The message is the reason."""


@dataclass(frozen=True)
class Header(ABC):
    """All that is needed to make a burst's test frames again, so any machine can score them."""

    waveform: Waveform
    seed: int
    index: int  # counts the bursts, and picks their test bits

    @property
    def told(self) -> dict[str, object]:
        """The settings that it carries."""
        return {key: getattr(self.waveform, key) for key in self.waveform.on_air}

    @property
    @abstractmethod
    def frames(self) -> int:
        """How many the burst holds."""

    @property
    @abstractmethod
    def length(self) -> int:
        """Samples that follow the beacon."""

    @property
    @abstractmethod
    def duration(self) -> int:
        """Samples from the start of this burst to the start of the next."""

    @abstractmethod
    def numbered(self, index: int, frames: int) -> Self:
        """Return the header of burst number `index`, just long enough for `frames`."""

    @abstractmethod
    def sound(self) -> Real:
        """Return the whole burst as (samples, antennas), with a peak of 1."""

    @abstractmethod
    def hear(self, burst: "Burst", waveform: Waveform, snr_db: float | None) -> tuple[Trial, float]:
        """Return the burst's frames and its clock error. `waveform` has the receiver's settings.

        Sound has no true channel. What stands in for it is the estimate made with every symbol
        known, before any noise is added.
        """
