"""Correcting the noise in an estimate, so that the equaliser's errors are as large as it says."""

import numpy as np

from dsp.numerics.arrays import Complex, Real, power, smooth
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.span import NEIGHBOURS

_WIDTH = 301  # subcarriers that share one correction
_INERTIA = 30  # what the noise's old shape is worth, in known symbols
_OUTBURST = 12  # standard deviations by which a symbol's noise must stand out to be believed
_LEAST_STEP, _MOST_STEP = 0.3, 10
# Windows leak a little of each band into the others. So that a dead band does not take that for
# signal, its noise counts as at least this share of the mean.
_LEAKAGE = 3e-3


def with_leakage(noise: Real) -> Real:
    return np.maximum(noise, _LEAKAGE * noise.mean())


def with_pilot_noise(
    estimate: RoomEstimate, points: Complex, precision: Real, pilots: Complex
) -> RoomEstimate:
    """Rescale the noise on each subcarrier, and each symbol's level, so that E[p |z − x|²] = 1.

    Only the pilots count. Doubtful data symbols bend towards the noise, and hide it.
    """
    known = ((pilots != 0) & (precision > 0)).astype(np.float32)
    if not known.any(axis=1).all():
        return estimate
    errors = known * precision * power(points - pilots)
    counts = known.sum(axis=1, keepdims=True)
    ratios = np.maximum(errors.sum(axis=1, keepdims=True) / counts, _LEAST_STEP)
    levels = ratios * estimate.levels
    usual = np.quantile(levels, 0.5, method="lower")
    loud = levels > usual * (1 + _OUTBURST / np.sqrt(counts))
    common = (levels * counts)[~loud].sum() / counts[~loud].sum()
    found, expected = (errors / ratios).sum(axis=0), known.sum(axis=0)
    shape = (smooth(found, _WIDTH) + _INERTIA / _WIDTH) / (
        smooth(expected, _WIDTH) + _INERTIA / _WIDTH
    )
    step = np.float32(common) * smooth(shape.clip(_LEAST_STEP, _MOST_STEP), NEIGHBOURS)
    levels = np.where(loud, levels / common, 1).astype(np.float32)
    return estimate.with_noise(with_leakage(estimate.noise * step), levels)
