"""Batched single-precision FFTs along the last axis, by pyFFTW."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
import pyfftw

from dsp.arrays import Complex


def _plan(shape: tuple[int, ...], direction: str) -> Any:
    # A measured plan varies from run to run, and its rounding with it. An estimated one gives the
    # same numbers for the same seed, and takes no time to make.
    buffers = [pyfftw.empty_aligned(shape, np.complex64) for _ in range(2)]
    return pyfftw.FFTW(*buffers, direction=direction, flags=("FFTW_ESTIMATE",))


class _Plans(threading.local):
    """A plan owns its buffers, so each thread keeps its own."""

    def __init__(self) -> None:
        self.get = lru_cache(maxsize=24)(_plan)


_plans = _Plans()


def _transform(values: Complex, size: int, direction: str, scale: float) -> Complex:
    plan = _plans.get((*values.shape[:-1], size), direction)
    given = values.shape[-1]
    plan.input_array[..., :given] = values
    plan.input_array[..., given:] = 0
    plan.execute()
    return plan.output_array * np.float32(scale)  # also copies out of the plan's buffer


def fft(values: Complex, size: int | None = None, *, unitary: bool = False) -> Complex:
    """Return Σₙ x[n] exp(−j2πkn/N), zero-padded to `size` and divided by √N if `unitary`."""
    size = size or values.shape[-1]
    return _transform(values, size, "FFTW_FORWARD", size**-0.5 if unitary else 1.0)


def ifft(values: Complex, size: int | None = None, *, unitary: bool = False) -> Complex:
    """Return the inverse of `fft`."""
    size = size or values.shape[-1]
    return _transform(values, size, "FFTW_BACKWARD", size**-0.5 if unitary else 1 / size)
