"""A sweep's results as rows, and the curves that they make."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from dsp.numerics.arrays import Real
from dsp.registry import ESTIMATORS
from dsp.waveforms.waveform import MCRB_NAME

Row = dict[str, Any]

# The columns that theory gives, by the measure that they belong with.
BOUNDS = {
    "ber": {"ber_theory": "Closed form, perfect CSI"},
    "mse": {
        "data_aided": "Bound, pilots only",
        "crb_uncoded": "CRB without the code",
        "crb": "CRB",
        "mcrb": MCRB_NAME,
    },
    "crb": {"mcrb": MCRB_NAME},
    "cfo_mse": {"cfo_mcrb": MCRB_NAME},
}
_TRIALS = {"ber": "bits", "fer": "frames"}  # the column that each error rate is a share of
_PHRASES = {
    "modulation": "{}",
    "snr_db": "{} dB",
    "pilot_spacing": "pilots 1:{}",
    "taps": "{} taps",
    "code": "code {}",
}


@dataclass(frozen=True, eq=False)
class Series:
    """The numbers of one curve."""

    name: str  # an estimator's, or a bound's column
    label: str
    x: tuple[Any, ...]  # numbers in rising order, or names
    places: Real  # of those along the axis, where names are a step apart
    y: Real
    low: Real  # the 95% interval, or NaN if there is none
    high: Real
    least: Real  # the rate of one error, or NaN if `y` is no error rate


@dataclass(frozen=True)
class Table:
    keys: tuple[str, ...]  # the columns that tell rows apart
    rows: tuple[Row, ...] = ()

    def final(self) -> Self:
        """Keep each estimator's last iteration."""
        places = [self._place(row, "iteration") for row in self.rows]
        last = {place: row["iteration"] for place, row in zip(places, self.rows, strict=True)}
        kept = (
            r for place, r in zip(places, self.rows, strict=True) if r["iteration"] == last[place]
        )
        return type(self)(self.keys, tuple(kept))

    def curves(self, y: str, x: str = "snr_db") -> list[Series]:
        """Return a curve of `y` for each estimator and each value of the other keys.

        An MSE that is 0 throughout, as a perfect estimator's is, makes no curve.
        """
        curves = []
        for rows in self._groups(x):
            name = rows[0]["estimator"]
            values = _numbers(rows, y)
            if not np.isnan(values).all() and (values.any() or not y.endswith("mse")):
                label = ", ".join([ESTIMATORS[name].label, *self._phrases(rows[0], x)])
                curves.append(self._series(name, label, rows, x, y))
        return curves

    def bounds(self, y: str, x: str = "snr_db") -> list[Series]:
        """Return what theory says of `y`: each bound once, unless other keys change it."""
        once = {self._place(row, "estimator", "iteration"): row for row in self.rows}
        keys = tuple(key for key in self.keys if key not in ("estimator", "iteration"))
        points = type(self)(keys, tuple(once.values()))
        curves = []
        for name, label in BOUNDS.get(y, {}).items():
            groups = [rows for rows in points._groups(x) if any(name in row for row in rows)]
            if len({tuple(row.get(name) for row in rows) for rows in groups}) == 1:
                curves.append(self._series(name, label, groups[0], x, name))
                continue
            for rows in groups:
                named = ", ".join([label, *points._phrases(rows[0], x)])
                curves.append(self._series(name, named, rows, x, name))
        return curves

    @cached_property
    def _silent(self) -> tuple[str, ...]:
        """Unless several iterations of one point are here, the iteration sets no curve apart."""
        return () if len(self.final().rows) < len(self.rows) else ("iteration",)

    def _series(self, name: str, label: str, rows: Sequence[Row], x: str, y: str) -> Series:
        if all(type(row[x]) in (int, float) for row in self.rows):
            rows = sorted(rows, key=lambda row: row[x])
            xs = places = [row[x] for row in rows]
        else:
            names = list(dict.fromkeys(shown(row[x]) for row in self.rows))
            xs = [shown(row[x]) for row in rows]
            places = [names.index(each) for each in xs]
        low, high = (_numbers(rows, y + end) for end in ("_low", "_high"))
        least = 1 / np.maximum(_numbers(rows, _TRIALS.get(y, "")), 1)
        return Series(
            name, label, tuple(xs), np.array(places, float), _numbers(rows, y), low, high, least
        )

    def _place(self, row: Row, *without: str) -> tuple[Any, ...]:
        return tuple(row[key] for key in self.keys if key not in without)

    def _groups(self, x: str) -> Iterable[list[Row]]:
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows:
            place = self._place(row, *_along(x), *self._silent)
            groups.setdefault(place, []).append(row)
        return groups.values()

    def _phrases(self, row: Row, x: str) -> list[str]:
        """Return the words that set a row's curve apart from its estimator's others."""
        own = [each for each in self.rows if each["estimator"] == row["estimator"]]
        return [
            _PHRASES.get(key, key.replace("_", " ") + " {}").format(shown(row[key]))
            for key in self.keys
            if key not in (*_along(x), *self._silent) and len({each[key] for each in own}) > 1
        ]


def shown(value: Any) -> str:
    """Write a setting's value as a user would type it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _along(x: str) -> tuple[str, ...]:
    """Return the columns that change along an axis."""
    return (x, "snr_db") if x == "ebn0_db" else (x,)


def _numbers(rows: Iterable[Row], name: str) -> Real:
    return np.array([row.get(name) for row in rows], float)
