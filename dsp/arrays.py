"""Names for the kinds of array that pass between stages, and two elementwise operations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Index = NDArray[np.integer[Any]]
Real = NDArray[Any]  # float32 in batches, float64 where a sum or a solve needs it
Complex = NDArray[Any]  # complex64 in batches, likewise

TINY = 1e-20  # keeps a division finite on silence or in a null


def power(values: Complex) -> Real:
    """Return |values|², without the square root that `abs` takes."""
    return values.real**2 + values.imag**2


def phasor(turns: Real) -> Complex:
    """Return exp(j 2π turns) in single precision, however large `turns` is."""
    angle = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    result = np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result
