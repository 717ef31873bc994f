"""The one path from any source of sound: noise is added once, and then the stream is received."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from app.runtime.cancellation import checkpoint
from dsp.acoustic.added_noise import AddedNoise
from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival, Event
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real
from dsp.stream import PARSERS, StreamReceiver

_PIECE = 8192  # samples of a long sound that are heard at a time


@dataclass(frozen=True, eq=False)
class Heard:
    """A piece of sound, and what it completed. The inbox, the scores and the plots follow it."""

    sound: Real  # (samples, channels), as the source gave them
    events: list[Event]
    busy: bool  # whether a transmission is arriving
    clean: SoundBuffer  # the source's recent sound, for scoring and to be heard again
    snr_db: float | None  # of the noise that was added
    noise_from: float  # the position since which that has held
    sent: list[Arrival]  # the preambles that were there before the noise


class Hearing:
    """One stream of sound. `estimator` decodes a room's blocks, and `seed` picks the noise."""

    def __init__(
        self, estimator: Estimator | None = None, snr_db: float | None = None,
        seed: tuple[int, ...] = (0,),
    ) -> None:  # fmt: skip
        self._noise, self._stream = AddedNoise(PARSERS, seed), StreamReceiver(estimator)
        self._noise.snr_db, self._noise_from = snr_db, -math.inf

    def add_noise(self, snr_db: float | None) -> None:
        if snr_db != self._noise.snr_db:
            self._noise.snr_db, self._noise_from = snr_db, self._noise.passed

    def hear(self, sound: Real) -> Heard:
        """Take (samples, channels)."""
        return self._heard(sound, self._stream.feed(self._noise.feed(sound)))

    def finish(self) -> Heard:
        """Return what is left at the end of the stream."""
        events = self._stream.feed(self._noise.finish()) + self._stream.finish()
        return self._heard(self._noise.clean.between(0, 0), events)

    def through(self, sounds: Iterable[Real]) -> Iterator[Heard]:
        """Hear a whole stream."""
        for sound in sounds:
            for start in range(0, len(sound), _PIECE):
                checkpoint()
                yield self.hear(sound[start : start + _PIECE])
        yield self.finish()

    def _heard(self, sound: Real, events: list[Event]) -> Heard:
        noise, clean = self._noise, self._noise.clean.snapshot()
        noise.clean.forget(self._stream.buffer.first)
        sent, noise.measured = noise.measured, []
        return Heard(sound, events, self._stream.busy, clean, noise.snr_db, self._noise_from, sent)
