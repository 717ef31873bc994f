"""A loudspeaker and a microphone, as the two ends of a transfer use them."""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Protocol

from app.audio.devices import Device
from app.audio.streams import DRAIN_S, SETTLE_S, Speaker
from app.links.hearing import Heard
from app.links.microphones import Microphones, Tap
from app.runtime.cancellation import checkpoint
from dsp.numerics.arrays import Real

_POLL_S = 0.02
_AHEAD = 2  # sounds that wait at the loudspeaker, so that it never runs dry


class Port(Protocol):
    def play(self, sounds: Iterable[Real]) -> None:
        """Play these without a break, and return as the last one ends."""

    def listen(self) -> Iterator[Heard]:
        """Yield what is heard from now on, without end."""


@dataclass(frozen=True)
class SoundCardPort:
    speaker: Speaker
    microphones: Microphones
    tap: Tap

    def play(self, sounds: Iterable[Real]) -> None:
        with self.microphones.deafened():
            play_all(self.speaker, sounds)

    def listen(self) -> Iterator[Heard]:
        self.tap.take()
        return self.tap.listen()


@contextmanager
def open_speaker(device: Device, volume: float) -> Iterator[Speaker]:
    """Yield one that is ready. Unless the block fails, what it was given is played to the end."""
    with closing(Speaker(device)) as speaker:
        speaker.set_volume(volume)
        speaker.wait_until_ready()
        time.sleep(SETTLE_S)
        yield speaker
        _wait_for(speaker, 0)
        time.sleep(DRAIN_S * bool(speaker.queued))


def play_all(speaker: Speaker, sounds: Iterable[Real]) -> None:
    for sound in sounds:
        _wait_for(speaker, _AHEAD)
        speaker.play(sound)
    _wait_for(speaker, 0)


def _wait_for(speaker: Speaker, waiting: int) -> None:
    while speaker.queued - speaker.played > waiting:
        checkpoint()
        speaker.check()
        time.sleep(_POLL_S)
