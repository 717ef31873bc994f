"""The phase that an oscillator adds to all the subcarriers of a symbol."""

import numpy as np
from scipy.fft import dct, idct

from dsp.numerics.arrays import TINY, Real


def smoothed_phase(measured: Real, variance: Real) -> Real:
    """Return the likeliest phases, (packets, symbols), from some with each packet's error variance.

    The phase is a ramp, from a carrier offset, plus a random walk. Cosines are a walk's own modes,
    so its Wiener filter scales each. The packets share the variance of a step, which is found from
    the faster half of the modes: fading is slower than those. With no phase noise it is 0.
    """
    symbols = measured.shape[1]
    times = np.arange(symbols) - (symbols - 1) / 2
    slope = measured @ times / (times @ times + TINY)
    ramp = measured.mean(axis=1, keepdims=True) + np.outer(slope, times)
    modes = dct(measured - ramp, norm="ortho")
    walk = np.r_[0, 1 / (2 * np.sin(np.pi * np.arange(1, symbols) / (2 * symbols))) ** 2]
    fast, variance = slice(symbols // 2, None), variance.astype(float)[:, None] + TINY
    weights = np.ones_like(modes[:, fast]) / variance**2
    step = np.sum(weights * (modes[:, fast] ** 2 - variance)) / (
        np.sum(weights * walk[fast]) + TINY
    )
    prior = max(step, 0) * walk
    return np.asarray(ramp + idct(modes * prior / (prior + variance), norm="ortho"), np.float32)
