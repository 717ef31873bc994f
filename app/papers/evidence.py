"""A paper's measured points, and how its file asks about them.

A *selection* names a sweep, then estimators and conditions on columns:

    main cl-em|ncd-em snr_db=8..16 iteration=1|3

It gives each estimator's last iteration unless it names some, or says `iteration=all`. A *measure*
is an expression in the language of `app.expressions`, whose names are columns of selections and a
few functions: `max(mse('main cl-em') / mcrb('main cl-em'))`.
"""

import functools
import math
import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from app.expressions import evaluate
from app.sweeps.sweep import Point
from app.sweeps.table import Table, shown
from dsp.numerics.arrays import Mask, Real


class Measurements:
    """Each sweep's points, with the frames of the chosen seeds added together."""

    def __init__(self, points: Mapping[str, Sequence[Point]], seeds: Collection[int]) -> None:
        self._points, self._seeds = points, seeds
        self._pooled = functools.cache(self._pool)

    def select(self, selection: str) -> Table:
        """Return the rows that a selection names. One that names seeds keeps them apart."""
        name, *words = selection.split()
        conditions = [word.split("=") if "=" in word else ["estimator", word] for word in words]
        keys, points = [key for key, _ in conditions], self._points[name]
        table = points[0].sweep.table(points) if "seed" in keys else self._pooled(name)
        if "iteration" not in keys:
            table = table.final()
        rows = tuple(
            row for row in table.rows if all(_meets(row[key], asked) for key, asked in conditions)
        )
        if not rows:
            raise LookupError(f"{selection!r} selects nothing")
        return Table(table.keys, rows)

    def measure(self, expression: str) -> float:
        """Return a measure's one number, or NaN if the points do not give it."""
        return float(np.asarray(evaluate(expression, self._lookup)).item())

    def _lookup(self, name: str, *arguments: Any) -> Any:
        functions: dict[str, Callable[..., Any]] = {
            "min": np.min, "max": np.max, "mean": np.mean, "sum": np.sum, "abs": np.abs,
            "lower": np.minimum, "first": _first, "crossing": crossing, "gap": self._gap,
            "ratio": self._ratio,
        }  # fmt: skip
        if name in functions:
            return functions[name](*arguments)
        return np.array([row[name] for row in self.select(*arguments).rows], float)

    def _gap(self, bers: float | Real, behind: str, ahead: str) -> Real:
        """Return how many more dB one curve needs than another, for each bit error rate."""
        (one,), (other,) = (self.select(each).curves("ber") for each in (behind, ahead))
        return np.array(
            [crossing(one.x, one.y, at) - crossing(other.x, other.y, at) for at in np.ravel(bers)]
        )

    def _ratio(self, ber: float, behind: str, ahead: str) -> float:
        """Return how many times `ber` one curve has, at the SNR at which another has `ber`."""
        (one,), (other,) = (self.select(each).curves("ber") for each in (behind, ahead))
        return float(np.exp(np.interp(crossing(other.x, other.y, ber), one.x, np.log(one.y))) / ber)

    def _pool(self, name: str) -> Table:
        points = self._points[name]
        sweep, pooled = points[0].sweep, []
        count = len(sweep.axes["seed"])
        for start in range(0, len(points), count):
            alike = points[start : start + count]
            tallies = [point.tally for point in alike if point.setup.run.seed in self._seeds]
            pooled.append(alike[0].having(functools.reduce(operator.add, tallies)))
        table = sweep.table(pooled)
        rows = tuple({key: row[key] for key in row if key != "seed"} for row in table.rows)
        return Table(tuple(key for key in table.keys if key != "seed"), rows)


def _meets(value: Any, asked: str) -> bool:
    if ".." in asked:
        low, high = map(float, asked.split(".."))
        return bool(low <= value <= high)
    return asked == "all" or shown(value) in asked.split("|")


def _first(values: Real, holds: Mask) -> float:
    """Return the first of `values` at which a condition holds."""
    return values[holds.argmax()] if holds.any() else math.nan


def crossing(x: Sequence[float], rates: Real, level: float) -> float:
    """Return where a falling rate first passes `level`, or NaN if that is off the grid.

    The rate is interpolated on a logarithmic scale, unless the point after is 0.
    """
    after = int(np.argmax(rates <= level))
    if not after:
        return math.nan
    ends = np.array([rates[after - 1], level, rates[after]])
    high, middle, low = np.log(ends) if rates[after] else ends
    return float(x[after - 1] + (x[after] - x[after - 1]) * (high - middle) / (high - low))
