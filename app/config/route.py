"""A route: the link, its devices and files, and what is sent over it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from app.config.medium import Medium
from app.config.payload import Payload
from app.storage.recordings import Room
from dsp.numerics.arrays import Bits

SIMULATED, AUDIO, RECORDING = LINKS = ("sim", "audio", "recording")
NO_DEVICE = "none"
QUIET = 0.25


@dataclass(frozen=True)
class Route:
    """Where the frames travel."""

    link: str = SIMULATED
    output: str | None = None  # a device's id or name, NO_DEVICE, or None for the system's default
    input: str | None = None
    volume: float = QUIET
    record: Path | None = None
    wav: Path | None = None  # the recording to replay
    room: Room | None = None
    add_noise: bool = False  # over sound; a simulated channel always has noise
    auto_mode: bool = False  # whether a window that hears its own room bursts picks their mode
    payload: Payload | None = None  # in place of random bits
    fit: bool = False  # whether a paper's system is fitted to the sound path
    place: str = "office"  # the path to fit to, of `PLACES`, when there is no input to measure one
    keep_channels: bool = False  # whether outcomes hold every frame's channel estimates

    @property
    def payload_bits(self) -> Bits | None:
        return self.payload.bits if self.payload else None

    def medium(self, simulated: Medium) -> Medium:
        """Return what the frames cross, given the simulation that their system is studied in."""
        real = {AUDIO: Medium.SOUND_CARD, RECORDING: Medium.RECORDING}
        return real.get(self.link, Medium.ROOM if self.room else simulated)

    @property
    def only_transmits(self) -> bool:
        return self.link == AUDIO and self.input == NO_DEVICE

    @property
    def follows_sender(self) -> bool:
        """Whether the frames come from elsewhere."""
        return self.link == RECORDING or (self.link == AUDIO and self.output == NO_DEVICE)

    def same_path(self, other: Self) -> bool:
        ends = ("link", "output", "input", "room")
        return all(getattr(self, end) == getattr(other, end) for end in ends)

    def reopens(self, before: Self) -> bool:
        """Whether moving to this route takes other devices, or another file to record to."""
        ends = ("link", "output", "input", "record")
        return any(getattr(self, end) != getattr(before, end) for end in ends)
