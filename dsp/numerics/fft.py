"""Batched single-precision FFTs along the last axis, by pyFFTW."""

import math
import sys
import threading
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy.fft import next_fast_len

from dsp.numerics.arrays import Complex, Real, phasor

# pyFFTW loads Dask's arrays if they are installed, which adds a fifth to the start-up time.
_hide_dask = "dask" not in sys.modules
if _hide_dask:
    sys.modules["dask"] = None  # type: ignore[assignment]
try:
    import pyfftw
finally:
    if _hide_dask:
        del sys.modules["dask"]

_ALIGNMENT = 64  # bytes, for the widest vector registers
_FEW_DELAYS = 12  # up to here a matrix product beats a whole transform


def _plan(shape: tuple[int, ...], direction: str) -> Any:
    # A measured plan varies from run to run, and its rounding with it. An estimated one gives the
    # same numbers for the same seed, and takes no time to make.
    buffers = [_plans.buffer(side, shape, np.complex64) for side in range(2)]
    return pyfftw.FFTW(*buffers, direction=direction, flags=("FFTW_ESTIMATE",))


def _real_plan(shape: tuple[int, ...], direction: str) -> Any:
    samples = _plans.buffer(0, shape, np.float32)
    bins = _plans.buffer(1, (*shape[:-1], shape[-1] // 2 + 1), np.complex64)
    buffers = (samples, bins) if direction == "FFTW_FORWARD" else (bins, samples)
    return pyfftw.FFTW(*buffers, direction=direction, flags=("FFTW_ESTIMATE",))


class _Plans(threading.local):
    """A plan works in fixed buffers, so each thread keeps its own."""

    def __init__(self) -> None:
        self.get = lru_cache(maxsize=24)(_plan)
        self.real = lru_cache(maxsize=24)(_real_plan)
        self._memory: WeakValueDictionary[tuple[int, int], Any] = WeakValueDictionary()

    def buffer(self, side: int, shape: tuple[int, ...], kind: type) -> Any:
        """Plans of about one size share their input, and their output: only one runs at a time."""
        size = math.prod(shape) * np.dtype(kind).itemsize
        key = side, size.bit_length()
        memory = self._memory.setdefault(key, np.empty((1 << key[1]) + _ALIGNMENT, np.uint8))
        return memory[-memory.ctypes.data % _ALIGNMENT :][:size].view(kind).reshape(shape)


_plans = _Plans()


def _transform(values: Complex, size: int, direction: str, scale: float) -> Complex:
    return _run(_plans.get((*values.shape[:-1], size), direction), values, scale)


def _run(plan: Any, values: Complex, scale: float) -> Complex:
    given = values.shape[-1]
    plan.input_array[..., :given] = values
    plan.input_array[..., given:] = 0
    plan.execute()
    output = plan.output_array  # the product also copies it out of the plan's buffer
    return (output.view(np.float32) * np.float32(scale)).view(output.dtype)


def fft(values: Complex, size: int | None = None, *, unitary: bool = False) -> Complex:
    """Return Σₙ x[n] exp(−j2πkn/N), zero-padded to `size` and divided by √N if `unitary`."""
    size = size or values.shape[-1]
    return _transform(values, size, "FFTW_FORWARD", size**-0.5 if unitary else 1.0)


def ifft(values: Complex, size: int | None = None, *, unitary: bool = False) -> Complex:
    """Return the inverse of `fft`."""
    size = size or values.shape[-1]
    return _transform(values, size, "FFTW_BACKWARD", size**-0.5 if unitary else 1 / size)


def correlate(reference: Complex, received: Complex, lags: int) -> Complex:
    """Return Σₖ reference*[k] received[k + l] for l below `lags`, with zeros past either end."""
    needed = reference.shape[-1] + lags - 1
    size = 16 * next_fast_len(-(-needed // 16), real=True)
    product = fft(reference, size).conj() * fft(received[..., :needed], size)
    return ifft(product)[..., :lags]


def rfft(values: Real, size: int | None = None) -> Complex:
    """Return bins 0 to N/2 of the `fft` of real values."""
    size = size or values.shape[-1]
    return _run(_plans.real((*values.shape[:-1], size), "FFTW_FORWARD"), values, 1.0)


def irfft(spectrum: Complex, size: int) -> Real:
    """Return the inverse of `rfft`. Bins that are left out at the top count as zero."""
    return _run(_plans.real((*spectrum.shape[:-1], size), "FFTW_BACKWARD"), spectrum, 1 / size)


@lru_cache(maxsize=16)
def _columns(delays: range, size: int) -> Complex:
    return phasor(np.outer(np.arange(size), delays) / size)


@lru_cache(maxsize=16)
def _responses(delays: range, size: int) -> Real:
    """Return the responses of 1 and of j at each delay, as real numbers, which BLAS does faster."""
    of_one = np.ascontiguousarray(_columns(delays, size).conj().T)
    return np.stack([of_one, 1j * of_one], axis=1).reshape(-1, size).view(np.float32)


def delay_sums(by_subcarrier: Complex, delays: range) -> Complex:
    """Return Σₖ x[k] exp(j2πkl/N) for each l in `delays`."""
    *batch, size = by_subcarrier.shape
    if len(delays) > _FEW_DELAYS:
        return _transform(by_subcarrier, size, "FFTW_BACKWARD", 1)[..., delays]
    columns, flat = _columns(delays, size), by_subcarrier.reshape(-1, size)
    if flat.dtype == np.float32:
        return (flat @ columns.view(np.float32)).view(np.complex64).reshape(*batch, -1)
    return (flat.astype(np.complex64, copy=False) @ columns).reshape(*batch, -1)


def response_of(taps: Complex, delays: range, carriers: int) -> Complex:
    """Return H[k] = Σ h[l] exp(−j2πkl/N) for taps at `delays`, which may start below zero."""
    if len(delays) <= _FEW_DELAYS:
        flat = np.ascontiguousarray(taps.reshape(-1, len(delays)), np.complex64)
        parts = flat.view(np.float32) @ _responses(delays, carriers)
        return parts.view(np.complex64).reshape(*taps.shape[:-1], -1)
    placed = np.zeros((*taps.shape[:-1], carriers), np.complex64)
    placed[..., delays] = taps
    return fft(placed)


def with_prefix(by_subcarrier: Complex, prefix: int) -> Complex:
    """Turn (..., symbols, subcarriers) into samples, each symbol behind its cyclic prefix."""
    body = ifft(by_subcarrier, unitary=True)
    symbols = np.concatenate([body[..., body.shape[-1] - prefix :], body], axis=-1)
    return symbols.reshape(*symbols.shape[:-2], -1)


def without_prefix(samples: Complex, carriers: int, prefix: int) -> Complex:
    """Turn a run of samples into its FFT windows, shaped (..., symbols, subcarriers)."""
    return samples.reshape(*samples.shape[:-1], -1, prefix + carriers)[..., prefix:]
