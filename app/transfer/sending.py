"""Sending a message one way, to a WAV file or a loudspeaker."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from app.audio.devices import list_devices
from app.storage.recordings import write_mono_wav
from app.transfer.message import Message
from app.transfer.ports import open_speaker, play_all
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.room.format.modes import Mode
from dsp.settings import SettingError

LONGEST_HOURS = 6  # a WAV file of this length is 2 GB
WAV_VOLUME = 0.7  # a lossy codec overshoots the peaks
LEAD_S, LONGEST_LEAD_S = 0.4, 30  # the first is usual on a sound card
_SILENCE_S = 0.05  # at a file's start: players often fade in
_LEAD_PEAK = 0.1  # of the transmission's
_LEAD_UNDER_HZ = 350  # the mode's band, so that neither the tone nor its echo reaches the receiver
_FADE_S = 0.02

Progress = Callable[[float], None]  # takes the share that is done


class Broadcast:
    """A message in one mode, `repeat` times over."""

    def __init__(self, message: Message, mode: Mode, repeat: int = 1) -> None:
        hours = repeat * 8 * len(message.data) / mode.bits_per_second / 3600
        if hours > LONGEST_HOURS:
            raise SettingError(
                f"This would sound for {hours:.1f} hours in mode {mode.name}, and the limit is "
                f"{LONGEST_HOURS}. Use a faster mode, fewer repeats or a smaller file."
            )
        self._transmission, self._mode, self._repeat = message.in_mode(mode), mode, repeat
        self.seconds = repeat * self._transmission.seconds

    def sounds(self, progress: Progress = lambda _: None) -> Iterator[Real]:
        """Yield each block's sound as (samples, 1), with peaks of up to 1."""
        once = (self._transmission.chunks() for _ in range(self._repeat))
        return reporting(itertools.chain.from_iterable(once), self.seconds, progress)

    def write(self, path: Path, volume: float, progress: Progress, lead_s: float = 0) -> None:
        first = np.pad(lead(self._mode, lead_s), ((int(_SILENCE_S * SAMPLE_RATE), 0), (0, 0)))
        sounds = (volume * sound for sound in itertools.chain([first], self.sounds(progress)))
        write_mono_wav(path, sounds, len(first) + round(self.seconds * SAMPLE_RATE))

    def play(
        self, output: str | None, volume: float, progress: Progress, lead_s: float = LEAD_S
    ) -> None:
        with open_speaker(list_devices().output(output), volume) as speaker:
            play_all(speaker, led(self.sounds(progress), self._mode, lead_s))


def lead(mode: Mode, seconds: float) -> Real:
    """Return a soft tone as (samples, 1). It wakes a loudspeaker that would swallow a preamble."""
    time = np.arange(round(seconds * SAMPLE_RATE))[:, None] / SAMPLE_RATE
    hz = min(mode.ofdm.low_hz, mode.preamble.ofdm.low_hz) - _LEAD_UNDER_HZ
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(time, seconds - time) / _FADE_S, 1)) ** 2
    return (_LEAD_PEAK * fade * np.sin(2 * np.pi * hz * time)).astype(np.float32)


def led(sounds: Iterable[Real], mode: Mode, seconds: float) -> Iterator[Real]:
    """Pass on a transmission's sounds, with a `lead` joined to the first."""
    for number, sound in enumerate(sounds):
        yield sound if number else np.vstack([lead(mode, seconds), sound])


def reporting(sounds: Iterable[Real], seconds: float, progress: Progress) -> Iterator[Real]:
    """Pass on sounds that last `seconds` in all, and tell what share of them has been taken."""
    samples = 0
    for sound in sounds:
        progress(samples / SAMPLE_RATE / seconds)
        yield sound
        samples += len(sound)
