"""What the signal travels through, and which settings have no effect there."""

from enum import Enum

from dsp.channels.rooms import SyntheticRoom
from dsp.passband.band import Band


class Medium(Enum):
    """Each one's value is what the window calls it."""

    RADIO = "Simulated channel"
    ROOM = "Simulated room"
    SOUND_CARD = "Sound card"
    RECORDING = "Recording"

    @property
    def acoustic(self) -> bool:
        """Whether frames cross it as bursts of sound, and not as baseband samples."""
        return self is not Medium.RADIO

    @property
    def simulated(self) -> bool:
        """Whether its true channel is known, and any frame can be made again from the seed."""
        return self in (Medium.RADIO, Medium.ROOM)

    def idle(self, radio_only: set[str]) -> dict[str, str]:
        """Return the settings that have no effect in it, each with the reason."""
        idle = dict.fromkeys(Band.specs(), "it applies over sound")
        if self.acoustic:
            idle = dict.fromkeys(radio_only, "it belongs to the simulated radio channel")
            idle["noise"] = "over sound the noise variance is always estimated"
        in_a_room = () if self is Medium.ROOM else ("clock_ppm", *SyntheticRoom.specs())
        return idle | dict.fromkeys(in_a_room, "it applies to a simulated room")
