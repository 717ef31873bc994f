"""The likelihood that EM climbs: that of the received symbols Y, with the data summed out.

    ln p(Y | H) = Σ ln CN(Yₖ; Xₖ Hₖ, N₀) on known subcarriers + Σ ln meanₓ CN(Yₖ; x Hₖ, N₀) on data

x runs over the constellation. With a code the sum should run over codewords alone, so there this
is an approximation.
"""

import numpy as np
from numba import njit

from dsp.modulation.constellation import Constellation, Equalised
from dsp.numerics.arrays import Complex, Real
from dsp.numerics.distance import parts, squared_distance
from dsp.numerics.lanes import WIDTH, exp, load, log_ratio, minimum, pack_group, rows, splat, store

_RUN = 8  # symbols to a logarithm. The product of their means stays within single precision


def gaussian_log_likelihood(
    received: Complex, expected: Complex, noise_variance: Real, subcarriers: int
) -> Real:
    """Return −Σ|received − expected|²/N₀ for each frame, and −ln πN₀ for this many subcarriers."""
    totals = squared_distance(received, expected)
    _from_distances(totals, np.array(noise_variance, float), subcarriers)
    return totals


def data_log_likelihood(constellation: Constellation, seen: Equalised) -> Real:
    """Return Σ ln meanₓ exp(−|Y − x H|²/N₀) over each frame's data symbols."""
    totals, precision = np.zeros(len(seen.points)), np.ascontiguousarray(seen.precision, np.float32)
    _add_up(parts(seen.points), precision, constellation.axes, totals)
    return totals


@njit(nogil=True, cache=True, error_model="numpy")
def _from_distances(totals: Real, noise_variance: Real, subcarriers: int) -> None:
    for frame in range(len(totals)):
        noise = noise_variance[min(frame, len(noise_variance) - 1)]
        totals[frame] = -totals[frame] / noise - subcarriers * np.log(np.pi * noise)


@njit(nogil=True, cache=True)
def _add_up(points: Real, precision: Real, axes: Complex, totals: Real) -> None:
    """The first axis has the real part of each point, and the last has the imaginary part."""
    seen, sure, levels = rows(points.shape[1]), rows(precision.shape[1]), axes.shape[1]
    distances, sums = rows(levels), rows(1)
    for top in range(0, len(totals), WIDTH):
        pack_group(points, top, seen)
        pack_group(precision, top, sure)
        for first in range(0, len(sure), _RUN):
            exponent, product = splat(0.0), splat(1.0)
            for n in range(first, min(first + _RUN, len(sure))):
                for axis in range(len(axes)):
                    real = load(seen, 2 * n) * (axis == 0)
                    imag = load(seen, 2 * n + 1) * (axis == len(axes) - 1)
                    nearest, total = splat(np.inf), splat(0.0)
                    for label in range(levels):
                        across, up = real - axes[axis, label].real, imag - axes[axis, label].imag
                        store(distances, label, (across * across + up * up) * load(sure, n))
                        nearest = minimum(nearest, load(distances, label))
                    for label in range(levels):
                        total += exp(nearest - load(distances, label))
                    exponent, product = exponent + nearest, product * (total * (1 / levels))
            store(sums, 0, log_ratio(product, splat(1.0)) - exponent)
            for lane in range(min(WIDTH, len(totals) - top)):
                totals[top + lane] += sums[0, lane]
