"""Solving a batch of Hermitian, positive systems A x = b, given only products with A."""

from collections.abc import Callable

import numpy as np

from dsp.numerics.arrays import TINY, Complex, Real

Product = Callable[[Complex], Complex]  # multiplies by a matrix
_MOST_STEPS = 100


def conjugate_gradients(
    product: Product, target: Complex, precondition: Product,
    inner: Callable[[Complex, Complex], Real], tolerance: Real | float, share: float = 0,
) -> Complex:  # fmt: skip
    """Return x, for b = `target`. `precondition` multiplies by a rough inverse M⁻¹ of A.

    `inner` gives each system's real inner product, in a shape that broadcasts against b. A system
    is solved once its residual r has rᴴ M⁻¹ r within `tolerance` plus a `share` of the first.
    """
    solution, residual, direction = np.zeros_like(target), target, precondition(target)
    left = inner(residual, direction)
    enough = share * left + tolerance
    for _ in range(_MOST_STEPS):
        if not (unsolved := left > enough).any():
            break
        image = product(direction)
        step = unsolved * left / (inner(direction, image) + TINY)
        solution, residual = solution + step * direction, residual - step * image
        scaled = precondition(residual)
        left, before = inner(residual, scaled), left
        direction = scaled + left / (before + TINY) * direction
    return solution
