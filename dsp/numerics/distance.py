"""How far apart two batches are, frame by frame."""

import numpy as np
from numba import njit

from dsp.numerics.arrays import Complex, Real


def squared_distance(these: Complex, those: Complex) -> Real:
    """Return Σ |a − b|² over each frame. For bits it counts the differences."""
    if np.iscomplexobj(these):
        these, those = (
            np.ascontiguousarray(each, np.complex64).view(np.float32) for each in (these, those)
        )
    flat = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (these, those))
    result = np.empty(len(these))
    _add_squares(*flat, result)
    return result


def weighted_distance(these: Complex, those: Complex, weights: Real) -> Real:
    """Return Σ w |a − b|² and Σ w over each frame, shaped (2, frames)."""
    pair = (np.ascontiguousarray(each, np.complex64).view(np.float32) for each in (these, those))
    result = np.empty((2, len(these)))
    _add_weighted_squares(*pair, np.ascontiguousarray(weights, np.float32), result)
    return result


@njit(nogil=True, cache=True, fastmath=True)
def _add_squares(these: Real, those: Real, result: Real) -> None:
    for frame in range(len(result)):
        total = np.float32(0)
        for at in range(these.shape[1]):
            miss = np.float32(these[frame, at]) - np.float32(those[frame, at])
            total += miss * miss
        result[frame] = total


@njit(nogil=True, cache=True, fastmath=True)
def _add_weighted_squares(these: Real, those: Real, weights: Real, result: Real) -> None:
    for frame in range(len(these)):
        a, b, weight = these[frame], those[frame], weights[frame]
        total = weighed = np.float32(0)
        for at in range(len(weight)):
            across, up = a[2 * at] - b[2 * at], a[2 * at + 1] - b[2 * at + 1]
            total += weight[at] * (across * across + up * up)
            weighed += weight[at]
        result[0, frame], result[1, frame] = total, weighed
