"""What a radio channel does to time samples: echoes, Doppler and an oscillator's faults."""

from functools import lru_cache

import numpy as np
from numba import njit
from scipy.special import j0

from dsp.numerics.arrays import Complex, Index, Real, phasor
from dsp.numerics.randomness import Gaussians
from dsp.settings import SettingError

_RUN = 128  # samples: long enough for vectors, and short enough to make one by one
_RAY_DOPPLER = 0.7  # the direct ray's shift over the largest: 3GPP TR 38.901, section 7.7.2


@lru_cache(maxsize=8)
def _jakes_factor(steps: int, doppler: float) -> Real:
    """Return the symmetric square root of the correlation J₀(2π · doppler · lag)."""
    lag = np.subtract.outer(np.arange(steps), np.arange(steps))
    values, vectors = np.linalg.eigh(j0(2 * np.pi * doppler * lag))
    return ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T).astype(np.float32)


def rayleigh(draw: Gaussians, blocks: int, steps: int, variances: Real, doppler: float) -> Complex:
    """Return independent Jakes processes, shaped (blocks, steps, *variances.shape).

    `doppler` is the Doppler frequency times the length of a step.
    """
    fresh = draw((blocks, steps, variances.size))
    faded = _jakes_factor(steps, doppler) @ fresh if steps > 1 else fresh
    return faded.reshape(blocks, steps, *variances.shape) * np.sqrt(variances, dtype=np.float32)


def direct_rays(draw: Gaussians, blocks: int, steps: int, antennas: int, doppler: float) -> Complex:
    """Return unit phasors that start anywhere and turn steadily: (blocks, steps, antennas).

    `doppler` is the largest Doppler frequency times the length of a step.
    """
    start = np.angle(draw((blocks, 1, antennas))) / (2 * np.pi)
    return phasor(start + _RAY_DOPPLER * doppler * np.arange(steps)[:, None])


def wiener_phasors(draw: Gaussians, blocks: int, length: int, step_turns: float) -> Complex:
    """Return (blocks, length) phasors whose phases walk from 0, by an RMS of `step_turns` each."""
    steps = draw((blocks, length)).real  # of variance ½
    return phasor(np.cumsum(steps, axis=1, dtype=float) * (2**0.5 * step_turns))


def rotated(
    samples: Complex, cfo: Real, origin: int, carriers: int, first: Index | int = 0,
    length: int | None = None,
) -> Complex:  # fmt: skip
    """Return (blocks, samples) times exp(j2π · cfo · (k − origin) / N) at sample k.

    With a `length`, return only so many, from each block's `first` on.
    """
    result = np.empty((len(samples), length or samples.shape[1]), np.complex64)
    radians = np.full(len(samples), 2 * np.pi / carriers * cfo, float)
    first = np.full(len(samples), first, np.intp)
    _rotate(np.ascontiguousarray(samples, np.complex64), radians, origin, first, result)
    return result


@njit(nogil=True, cache=True, fastmath=True)
def _rotate(samples: Complex, radians: Real, origin: int, first: Index, result: Complex) -> None:
    """One short run of phasors serves the whole block, turned on for each stretch of it."""
    run = np.empty(_RUN, np.complex64)
    for block in range(len(samples)):
        turn, step = 1 + 0j, np.exp(1j * radians[block])
        for k in range(_RUN):
            run[k], turn = turn, turn * step
        so_far = np.exp(1j * radians[block] * (first[block] - origin))
        for start in range(0, result.shape[1], _RUN):
            source, target = samples[block, first[block] + start :], result[block, start:]
            lead = np.complex64(so_far)
            for k in range(min(_RUN, len(source), len(target))):
                target[k] = source[k] * (run[k] * lead)
            so_far *= turn


def step_edges(length: int, steps: int) -> Real:
    """Return where each of `steps` equal parts of a block starts, and where the last one ends."""
    return np.arange(steps + 1) * length // steps


def convolve(sent: Complex, taps: Complex) -> Complex:
    """Pass (blocks, samples) through taps shaped (blocks, steps, taps) that change at each step.

    Each block follows the one before it, whose tail therefore leaks in.
    """
    if taps.shape[2] > sent.shape[1]:
        raise SettingError(f"{taps.shape[2]} taps outlast a whole block. Use fewer taps.")
    received = np.empty(sent.shape, np.complex64)
    _convolve(
        np.ascontiguousarray(sent, np.complex64), np.ascontiguousarray(taps, np.complex64),
        step_edges(sent.shape[1], taps.shape[1]), received.view(np.float32),
    )  # fmt: skip
    return received


@njit(nogil=True, cache=True, fastmath=True)
def _convolve(sent: Complex, taps: Complex, edges: Real, received: Real) -> None:
    """h x = Re h · x + Im h · jx, so one loop over real numbers does both parts of the result."""
    (blocks, steps, count), length = taps.shape, sent.shape[1]
    x = np.empty(count - 1 + length, np.complex64)
    jx = np.empty_like(x)
    x_parts, jx_parts = x.view(np.float32), jx.view(np.float32)
    for block in range(blocks):
        tail, own = sent[block - 1, length - count + 1 :], x[count - 1 :]
        for k in range(count - 1):
            x[k] = tail[k]
        for k in range(length):
            own[k] = sent[block, k]
        for k in range(len(x)):
            jx[k] = complex(-x[k].imag, x[k].real)
        for step in range(steps):
            y = received[block, 2 * edges[step] : 2 * edges[step + 1]]
            y[:] = 0
            for tap in range(count):
                h, first = taps[block, step, tap], 2 * (edges[step] + count - 1 - tap)
                late, turned = x_parts[first:], jx_parts[first:]
                for k in range(len(y)):
                    y[k] += h.real * late[k] + h.imag * turned[k]
