"""How a room's response changes within a block, as air and people move.

    D[s, k] ~ CN(0, β(band) · the response's own delay profile · a Gaussian correlation in time)

Each echo changes in proportion to its strength. β is learnt, so a still room has none.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Complex, Real, power, smooth
from dsp.room.estimation.wiener import Bands, solve

_COHERENCE_S = 0.5  # recordings of real rooms change over 0.5 to 2 s
_WEAKEST_TERM = 0.02  # eigenvalues of the correlation under this are left out
_NEIGHBOURS = 129  # subcarriers over which the information is averaged
_LEAST_INFORMATION = 1e-3  # of the mean, so that a dead band is not divided by nothing
_TAP_NEIGHBOURS = 3
_SIGNIFICANCE = 1  # standard deviations by which β must exceed what noise would show
_FIRST_GUESS, _MOST = 0.01, 0.25  # of β
_SCORING_STEPS, _GRADIENT_STEPS = 4, 5


@dataclass(frozen=True)
class Drift:
    change: Complex  # (symbols, subcarriers): the MAP estimate of D
    strength: Real  # (bands, 1): the β that this block shows
    fitted: Real  # (subcarriers,): how many values that took
    expected: Real  # (subcarriers,): the mean power that such a fit explains, over many blocks


@lru_cache(maxsize=8)
def _terms(symbols: int, period: int) -> tuple[Real, Real]:
    """Return the Karhunen-Loève expansion in time: (terms, 1, 1) powers and (terms, symbols)."""
    times = np.arange(symbols) * period / SAMPLE_RATE / _COHERENCE_S
    powers, shapes = np.linalg.eigh(np.exp(-(np.subtract.outer(times, times) ** 2)))
    kept = powers > _WEAKEST_TERM
    return powers[kept, None, None].astype(np.float32), shapes.T[kept].astype(np.complex64)


def fit_drift(
    score: Complex, information: Real, response: Complex, usual: Real | float, ofdm: AudioOfdm
) -> Drift:
    """Return the drift of one block.

    `score` and `information` are the log-likelihood's gradient and curvature at D = 0, shaped
    (symbols, subcarriers). β is taken to be at least `usual`.
    """
    bands, (powers, shapes) = Bands(ofdm.count, ofdm.size), _terms(len(score), ofdm.period)
    mean = smooth(smooth(information.mean(axis=0), _NEIGHBOURS), _NEIGHBOURS)
    mean += np.float32(_LEAST_INFORMATION * mean.mean() + TINY)
    scale = np.sqrt(mean)
    profile = power(bands.split(scale * response))
    profile = powers * sum(np.roll(profile, n, -1) for n in (-1, 0, 1)) / _TAP_NEIGHBOURS
    raw = score / scale
    noise = bands.by_band(np.ones(ofdm.count, np.float32))
    shown = _strength(power(bands.split(shapes @ raw)) - noise, profile)
    prior = np.maximum(shown, usual) * profile
    gains = prior / (1 + prior)
    uneven = information / mean - 1

    def shrink(values: Complex) -> Complex:
        return shapes.T @ bands.join(gains * bands.split(shapes @ values))

    clean, _ = solve(raw, shrink, lambda d: uneven * d, _GRADIENT_STEPS)
    fitted, explained = (
        bands.by_bin(each.sum(axis=0).mean(axis=1, keepdims=True) / noise)
        for each in (gains * noise, gains * prior)
    )
    return Drift(clean / scale, shown, fitted, explained / (len(score) * mean))


def _strength(surplus: Real, profile: Real) -> Real:
    """Return each band's β by Fisher scoring, given that E[surplus] = β · profile."""
    strength = np.full((profile.shape[1], 1), _FIRST_GUESS, np.float32)
    for _ in range(_SCORING_STEPS):
        weight = profile / (1 + strength * profile) ** 2
        information = (weight * profile).sum(axis=(0, 2))[:, None] + np.float32(TINY)
        strength = np.clip((weight * surplus).sum(axis=(0, 2))[:, None] / information, 0, _MOST)
    return np.maximum(strength - _SIGNIFICANCE / np.sqrt(information), 0)
