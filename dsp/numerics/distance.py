"""How far apart two batches are, frame by frame."""

import numpy as np
from numba import njit

from dsp.numerics.arrays import Complex, Real


def squared_distance(these: Complex, those: Complex) -> Real:
    """Return Σ |a − b|² over each frame."""
    result = np.empty(len(these))
    _add_squares(parts(these), parts(those), result)
    return result


def parts(values: Complex) -> Real:
    """Return each frame's real and imaginary parts by turns, which kernels turn into vectors."""
    return np.ascontiguousarray(values, np.complex64).reshape(len(values), -1).view(np.float32)


@njit(nogil=True, cache=True, fastmath=True)
def _add_squares(these: Real, those: Real, result: Real) -> None:
    for frame in range(len(result)):
        total = np.float32(0)
        for at in range(these.shape[1]):
            miss = these[frame, at] - those[frame, at]
            total += miss * miss
        result[frame] = total
