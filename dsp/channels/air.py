"""The path from loudspeakers to a microphone on another clock."""

import numpy as np
from scipy.fft import next_fast_len

from dsp.acoustic.resampling import sample_at
from dsp.arrays import Real
from dsp.fft import fft, ifft


def through_air(sound: Real, room: Real, ppm: float) -> Real:
    """Return what one microphone records of (samples, speakers), on a clock `ppm` fast.

    `room` is (taps, channels): one impulse response for each speaker, or one for them all.
    """
    length = len(sound) + len(room) - 1
    size = next_fast_len(length, real=True)
    paths = fft(room.T[: sound.shape[1]], size)
    heard = ifft((fft(sound.T, size) * paths).sum(axis=0)).real[:length]
    ratio = 1 + ppm * 1e-6
    return sample_at(heard, np.arange(int(length * ratio)) / ratio)
