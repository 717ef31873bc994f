"""Positive Hermitian Toeplitz matrices T, one for each frame, solved and inverted in O(size²)."""

import numpy as np
from numba import njit

from dsp.numerics.arrays import Complex, Mask

_SINGULAR = 1e12  # an inflation past which double precision has nothing left


def levinson(
    columns: Complex, sides: Complex, most_inflation: float = _SINGULAR
) -> tuple[Complex, Mask]:
    """Solve T x = b by Levinson's recursion, for T's first `columns` and (frames, sides, size).

    Also return the frames in which some T₀₀ (T⁻¹)ᵢᵢ is above `most_inflation`. They may be left
    half solved.

    >>> x, singular = levinson(np.array([[2, 1], [2, 1.99]]), np.full((2, 1, 2), 3), 10)
    >>> x[0].real.round(2), singular
    (array([[1., 1.]]), array([False,  True]))
    """
    solutions, singular = np.zeros(sides.shape, np.complex128), np.zeros(len(columns), bool)
    columns, sides = (np.array(each, np.complex128, order="C") for each in (columns, sides))
    _levinson(columns, sides, float(most_inflation), solutions, singular)
    return solutions, singular


def inverse_from_first_column(columns: Complex) -> Complex:
    """Return T⁻¹, shaped (frames, size, size), from its own first column x.

    Each entry is the one before it on its diagonal, plus (xᵢ xⱼ* − yᵢ yⱼ*) / x₀, where y is x*
    reversed and moved down one (Gohberg and Semencul).
    """
    inverse = np.empty((*columns.shape, columns.shape[1]), np.complex128)
    _from_first_column(columns, inverse)
    return inverse


@njit(nogil=True, cache=True, fastmath=True)
def _levinson(
    lags: Complex, sides: Complex, most_inflation: float, solutions: Complex, singular: Mask
) -> None:
    count = lags.shape[1]
    forward, before = np.empty(count, np.complex128), np.empty(count, np.complex128)
    for frame in range(len(lags)):
        lag = lags[frame]
        forward[:] = 0
        forward[0], error = 1, lag[0].real
        least = lag[0].real / most_inflation
        for order in range(count):
            if order:
                overlap = 0j
                for i in range(order):
                    overlap += lag[order - i] * forward[i]
                reflection = overlap * (1 / error)
                error *= 1 - _power(reflection)
                if error < least:
                    break
                for i in range(order + 1):
                    before[i] = forward[i]
                for i in range(1, order + 1):
                    forward[i] -= reflection * before[order - i].conjugate()
            for side in range(sides.shape[1]):
                x, miss = solutions[frame, side], sides[frame, side, order]
                for i in range(order):
                    miss -= lag[order - i] * x[i]
                miss *= 1 / error
                for i in range(order + 1):
                    x[i] += miss * forward[order - i].conjugate()
        diagonal = largest = 1.0  # of T⁻¹, times the error
        for i in range(1, count):
            diagonal += _power(forward[i]) - _power(forward[count - i])
            largest = max(largest, diagonal)
        singular[frame] = error < least * largest


@njit(forceinline=True)
def _power(value: complex) -> float:
    return value.real**2 + value.imag**2


@njit(nogil=True, cache=True, fastmath=True)
def _from_first_column(columns: Complex, inverse: Complex) -> None:
    frames, count = columns.shape
    for frame in range(frames):
        x, result = columns[frame], inverse[frame]
        scale = 1 / x[0].real
        for i in range(count):
            result[i, 0], result[0, i] = x[i], x[i].conjugate()
        for i in range(1, count):
            for j in range(1, count):
                change = x[i] * x[j].conjugate() - x[count - i].conjugate() * x[count - j]
                result[i, j] = result[i - 1, j - 1] + change * scale
