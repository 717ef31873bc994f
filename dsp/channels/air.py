"""The path from loudspeakers to a microphone on another clock."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from dsp.channels.drift import drift_responses, drift_sound
from dsp.constants import SAMPLE_RATE, SOUND_M_S
from dsp.numerics.arrays import Real
from dsp.numerics.fft import irfft, rfft
from dsp.numerics.resampling import sample_at

_SWAY_HZ = 0.3  # a hand that holds a microphone


@dataclass(frozen=True, eq=False)
class Air:
    """A simulated sound path. Beside what it does to a sound, it can tell scoring what it is."""

    room: Real  # (taps, channels): one impulse response for each speaker, or one for them all
    ppm: float = 0  # how fast the microphone's clock runs
    sway_cm: float = 0
    drift: float = 0  # the percentage by which the response changes at 7 kHz
    seed: tuple[int, ...] = (0,)  # of the drift

    def carry(self, sound: Real) -> Real:
        """Return what one microphone records of (samples, speakers)."""
        room, length = self.room, len(sound) + len(self.room) - 1
        size = next_fast_len(length, real=True)
        paths = rfft(room.T[: sound.shape[1]], size)
        heard = irfft((rfft(sound.T, size) * paths).sum(axis=0), size)[:length]
        for speaker, played in enumerate(sound.T if self.drift else ()):
            own = room[:, speaker % room.shape[1]]
            heard += drift_sound(played, own, self.drift / 100, (*self.seed, speaker))
        return sample_at(heard, self.times_at(np.arange(int(length * (1 + self.ppm * 1e-6)))))

    def times_at(self, positions: Real) -> Real:
        """Return the sender's time, in its samples, at these positions in the recording."""
        times = positions / (1 + self.ppm * 1e-6)
        reach = self.sway_cm / 100 / SOUND_M_S * SAMPLE_RATE
        return (
            times + reach * np.sin(2 * np.pi * _SWAY_HZ / SAMPLE_RATE * times) if reach else times
        )

    def responses(self, times: Real, delays: range) -> Real:
        """Return (times, delays): the taps that the first speaker's sound meets at each time."""
        room = self.room[:, 0]
        size = next_fast_len(max(len(room), delays.stop) + abs(delays.start), real=True)
        responses = np.tile(np.pad(room, (0, size - len(room))), (len(times), 1))
        if self.drift:
            responses += drift_responses(room, self.drift / 100, (*self.seed, 0), times, size)
        return responses[:, delays].astype(np.float32)
