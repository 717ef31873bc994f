"""The drift of a room's response, as air currents and people move.

Sound crosses air whose speed differs a little from place to place, so each echo comes early or late
by a small time that grows like the square root of its path. That changes the response in proportion
to frequency, as recordings of real rooms do: by 6 dB for each octave.
"""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.fft import next_fast_len

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Complex, Real
from dsp.numerics.fft import irfft, rfft

_REFERENCE_HZ = 7000
_RENEWAL = (
    SAMPLE_RATE // 2
)  # samples between independent states of the air; recordings show 0.5 to 2 s
_ALIKE = 32  # samples: echoes this close in time have come through the same air
_DIRECT = 280  # samples in a direct path of 2 m


def drift_sound(sound: Real, room: Real, share: float, seed: tuple[int, ...]) -> Real:
    """Return what drift adds to one channel's `sound` through `room`, as long as their convolution.

    `share` is the response's RMS change at 7 kHz, over the response.
    """
    size = int(next_fast_len(2 * _RENEWAL + len(room), real=True))
    fade = _fade(np.arange(-_RENEWAL, _RENEWAL))
    padded = np.pad(sound, (_RENEWAL, 2 * _RENEWAL))
    added, starts = (
        np.zeros(len(padded) + size, np.float32),
        range(0, len(sound) + _RENEWAL, _RENEWAL),
    )
    for start, lateness in zip(starts, _states(room, seed), strict=False):
        part = rfft(padded[start : start + 2 * _RENEWAL] * fade, size)
        added[start : start + size] += irfft(part * _change(lateness, share, size), size)
    return added[_RENEWAL:][: len(sound) + len(room) - 1]


def drift_responses(
    room: Real, share: float, seed: tuple[int, ...], times: Real, size: int
) -> Real:
    """Return (times, size): the taps that drift adds for sound sent at each time, wrapped round."""
    middles = np.arange(0, times.max() + _RENEWAL, _RENEWAL)
    states = np.array(list(itertools.islice(_states(room, seed), len(middles))))
    return irfft(_change(_fade(times[:, None] - middles) @ states, share, size), size)


def _states(room: Real, seed: tuple[int, ...]) -> Iterator[Real]:
    """Yield each tap times its lateness, for one independent state of the air after another."""
    rng, taps = np.random.default_rng(seed), np.arange(len(room))
    spread = np.sqrt(np.maximum(taps - np.abs(room).argmax(), 0) + _DIRECT)
    spread *= room / np.sqrt(np.average(spread**2, weights=room**2 + TINY))
    while True:
        yield rng.normal(size=len(room) // _ALIKE + 1).repeat(_ALIKE)[: len(room)] * spread


def _fade(times: Real) -> Real:
    """Return a state's weight at these times from its middle. The states' squares add up to 1."""
    return np.cos(np.pi / 2 * np.clip(times / _RENEWAL, -1, 1))


def _change(lateness: Real, share: float, size: int) -> Complex:
    """A small delay multiplies a spectrum by j times the frequency."""
    slope = np.fft.rfftfreq(size, _REFERENCE_HZ / share / SAMPLE_RATE).astype(np.float32)
    return 1j * slope * rfft(lateness, size)
