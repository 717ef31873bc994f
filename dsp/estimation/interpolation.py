"""Least squares at the pilots, and straight lines between them."""

import numpy as np

from dsp.estimation.statistics import SubcarrierStatistics
from dsp.numerics.arrays import TINY, Complex, Index, Mask


def interpolated(pilots: SubcarrierStatistics) -> Complex:
    """Return the response, shaped (packets, symbols, subcarriers).

    It interpolates across each symbol that has pilots, and then along each subcarrier. After
    training symbols a few pilots cannot show the whole band, so they only set each symbol's phase.
    """
    matched, energy = pilots.by_packet()
    known, times = energy[0] > 0, np.arange(matched.shape[1])
    piloted = np.flatnonzero(known.any(axis=1))
    if training := _training_symbols(known):
        held = _across(matched[:, :training].sum(axis=1), energy[:, :training].sum(axis=1))
        phase = np.unwrap(np.angle(np.vecdot(held[:, None], matched[:, piloted])))
        return held[:, None] * np.exp(1j * _between(phase, piloted, times))[..., None]
    across = np.stack([_across(matched[:, each], energy[:, each]) for each in piloted], axis=-1)
    return _between(across, piloted, times).mT


def _training_symbols(known: Mask) -> int:
    """Count the first symbols, if the rest have only some of their pilots."""
    like_first = (known == known[0]).all(axis=1)
    count = int(like_first.argmin())
    return 0 if like_first[count:].any() or (known > known[0]).any() else count


def _across(matched: Complex, energy: Complex) -> Complex:
    """Interpolate (packets, subcarriers) in order of frequency."""
    size = matched.shape[1]
    frequencies = np.fft.ifftshift(np.arange(size) - size // 2)
    pilots = np.flatnonzero(energy[0])
    pilots = pilots[np.argsort(frequencies[pilots])]
    least_squares = matched[:, pilots] / (energy[:, pilots] + TINY)
    return _between(least_squares, frequencies[pilots], frequencies)


def _between(values: Complex, known: Index, places: Index) -> Complex:
    """Interpolate the last axis. Each end's line goes on for the widest gap, and is then level."""
    if len(known) == 1:
        return values.repeat(len(places), axis=-1)
    gap = np.diff(known).max()
    places = np.clip(places, known[0] - gap, known[-1] + gap)
    left = np.clip(np.searchsorted(known, places) - 1, 0, len(known) - 2)
    share = ((places - known[left]) / (known[left + 1] - known[left])).astype(np.float32)
    return values[..., left] * (1 - share) + values[..., left + 1] * share
