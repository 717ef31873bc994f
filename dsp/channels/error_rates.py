"""Exact bit error rates of a receiver with perfect CSI and no code."""

from collections.abc import Callable

import numpy as np

from dsp.modulation.constellation import Constellation
from dsp.numerics.arrays import Real

# The Laplace transform E exp(−sγ) of a data symbol's signal-to-noise ratio γ, for a vector of s.
Fading = Callable[[Real], Real]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(128)


def fixed_gains(snrs: Real) -> Fading:
    """Return the fading of subcarriers that each have one of `snrs`."""
    return lambda s: np.exp(-np.outer(s, snrs)).mean(axis=1)


def rician_gains(snr: float, branches: int = 1, direct: float = 0) -> Fading:
    """Return the fading of independent branches that share a mean of `snr`.

    A share `direct` of each one's power does not fade. That is K / (K + 1), and 0 for Rayleigh's.
    """

    def transform(s: Real) -> Real:
        scattered = 1 + s * snr * (1 - direct) / branches
        return scattered**-branches * np.exp(-s * snr * direct / scattered)

    return transform


def bit_error_rate(constellation: Constellation, fading: Fading) -> float:
    """Return the exact rate of uncoded, nearest-point decisions through a known channel.

    It counts the bits that each decision region gets wrong, times the chance of landing there.
    """
    levels = constellation.axes[0].astype(complex)
    on_a_line = np.allclose(levels.imag, 0)
    order = np.argsort(levels.real if on_a_line else np.angle(levels))
    wrong = np.bitwise_count(order[:, None] ^ order).astype(int)  # [sent, decided], by position
    count = len(levels)
    total = 0.0
    for steps in range(1, count if on_a_line else count // 2 + 1):
        if on_a_line:
            sent = np.arange(count - steps)
            distance = (steps - 0.5) * np.ptp(levels.real) / (count - 1)
            beyond = 2 * _craig(fading, distance**2, np.pi / 2)
        else:
            sent, angle = np.arange(count), (2 * steps - 1) * np.pi / count
            beyond = _craig(fading, np.sin(angle) ** 2, np.pi - angle)
        # Crossing this boundary adds these errors. The other direction is its mirror image.
        added = wrong[sent, (sent + steps) % count] - wrong[sent, (sent + steps - 1) % count]
        total += 2 * beyond * added.sum() / count
    return float(total / np.log2(count))


def _craig(fading: Fading, distance_squared: float, limit: float) -> float:
    """Return (1/2π) ∫ E exp(−γ d² / sin²θ) dθ from 0 to `limit`.

    Up to π/2 this is half of the Gaussian tail Q(d √(2γ)). Up to π − ψ, with d = sin ψ, it is the
    chance that noise turns a phase by more than ψ one way.
    """
    angles = (_NODES + 1) * limit / 2
    return float(_WEIGHTS @ fading(distance_squared / np.sin(angles) ** 2) * limit / (4 * np.pi))
