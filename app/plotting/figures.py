"""A plot as plain data. The window draws it, and the same description is what gets exported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dsp.numerics.arrays import Mask, Real


class Line(Enum):
    SOLID = "-"
    DASHED = "--"
    DOTTED = ":"
    DASH_DOTTED = "-."
    NONE = ""


SPECK, CROSS = ".", "x"  # the markers for thousands of points
DASH = "_"  # the marker for a line of one point, on paper
LIMIT = "limit"  # the marker for an upper limit: a bar, and an arrow down from it
LIMIT_STROKES = (((-0.6, 0), (0.6, 0)), ((0, 0), (0, -1.3)), ((-0.4, -0.8), (0, -1.3), (0.4, -0.8)))
UPPER_LIMIT, UNFINISHED = "Upper limit, not measured", "Unfinished"
KEY_GREY = "#808892"  # for a key that speaks of every colour. It shows on dark and on white
_LEAST = 1e-300  # stands for zero on a logarithmic axis
_UNDER = 0.999  # of the least value: under this it is a limit, whatever the rounding
_MARGIN = 0.05  # of an axis, at each end

Point = tuple[float, float]
Span = tuple[float, float]  # the lower and the higher end, along an axis


@dataclass(frozen=True)
class Style:
    colour: str
    line: Line = Line.SOLID
    width: float = 1.6
    marker: str = ""  # by Matplotlib's names
    hollow: bool = False
    opacity: float = 1.0


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    logarithmic: bool = False
    whole: bool = False  # whether ticks keep to whole numbers
    wraps: bool = False  # whether its ends meet, as a phase's do
    ticks: tuple[tuple[float, str], ...] = ()  # places and their names, in place of round numbers

    @classmethod
    def around(cls, name: str, values: ArrayLike, logarithmic: bool = False) -> Self:
        """Return an axis that just holds those of the values that have a place on it."""
        with np.errstate(all="ignore"):
            places = np.log10(values) if logarithmic else np.asarray(values, float)
        places = places[np.isfinite(places)]
        ends = np.array([min(places, default=0), max(places, default=0)], float)
        ends += np.array([-1, 1]) * (_MARGIN * np.ptp(ends) or 0.5)
        low, high = 10**ends if logarithmic else ends
        return cls(name, low, high, logarithmic)

    def along(self, values: ArrayLike) -> Real:
        """Return where values lie along it, which for a logarithmic one is their exponents."""
        values = np.asarray(values, float)
        return np.log10(np.maximum(values, _LEAST)) if self.logarithmic else values

    @property
    def span(self) -> Span:
        low, high = sorted(self.along([self.low, self.high]).tolist())
        return low, high

    def over(self, span: Span) -> Self:
        """Return the same axis with other ends."""
        ends = [10**end if self.logarithmic else end for end in span]
        low, high = ends if self.low < self.high else ends[::-1]
        return replace(self, low=low, high=high)


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    style: Style
    x: ArrayLike
    y: ArrayLike
    listed: bool = True  # in the legend
    least: ArrayLike | None = None  # that could be measured. A smaller y is drawn as that limit
    interval: tuple[ArrayLike, ArrayLike] | None = None  # around each y
    stems: bool = False  # whether each point stands on a line of its own
    details: Mapping[str, ArrayLike] = field(default_factory=dict)  # more about each point
    unfinished: ArrayLike | None = None  # which points are still being counted
    settings: str = ""  # those that set it apart from the other traces of its name
    held: int = 0  # which hold it belongs to, from 1. A live curve has none

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.name, self.settings)))

    @property
    def identity(self) -> tuple[str, int]:
        return self.name, self.held

    @property
    def limited(self) -> Mask:
        """Which points are only upper limits."""
        least = -np.inf if self.least is None else np.asarray(self.least)
        return np.asarray(self.y, float) < _UNDER * least

    @property
    def heights(self) -> Real:
        """Each point's y, or its limit."""
        y = np.asarray(self.y, float)
        return y if self.least is None else np.where(self.limited, self.least, y)

    def layers(self) -> list["Curve"]:
        """Return plain curves that draw it. No line or bar touches a limit, which is not data."""
        if self.least is None and self.unfinished is None:
            return [self]
        limited = self.limited
        unfinished = ~limited & np.asarray(False if self.unfinished is None else self.unfinished)
        if not (limited.any() or unfinished.any()):
            return [self]

        def part(chosen: Mask, **style: Any) -> Curve:
            y = np.where(chosen, self.heights, np.nan)
            return Curve(self.name, replace(self.style, **style), self.x, y)

        line = part(~limited, marker="")
        if self.interval:
            low, high = np.where(limited, np.nan, np.array(self.interval))
            line = replace(line, interval=(low, high))
        return [
            line,
            part(~limited & ~unfinished, line=Line.NONE),
            part(unfinished, line=Line.NONE, marker=self.style.marker or "o", hollow=True),
            part(limited, line=Line.NONE, marker=LIMIT, hollow=True),
        ]

    def restyled(self, **changes: Any) -> Self:
        return replace(self, style=replace(self.style, **changes))

    def drawn(self, axis: Axis) -> tuple[Real, Real]:
        """Return the points to join. A y of NaN is a gap."""
        x, y = np.asarray(self.x, float), np.asarray(self.y, float)
        if axis.logarithmic:
            y = np.where(y > 0, y, np.nan)
        if axis.wraps:
            jumps = 1 + np.flatnonzero(np.abs(np.diff(y)) > (axis.high - axis.low) / 2)
            x, y = np.insert(x, jumps, x[jumps]), np.insert(y, jumps, np.nan)
        if self.stems:
            x, y = x[y > axis.low], y[y > axis.low]
            x, y = (
                np.repeat(x, 3),
                np.column_stack(np.broadcast_arrays(axis.low, y, np.nan)).ravel(),
            )
        return x, y

    def columns(self) -> dict[str, Real]:
        """Return all that is known of each point, but for its place."""
        interval = dict(zip(("95% from", "95% to"), self.interval or (), strict=False))
        columns = {**interval, **self.details}
        if self.limited.any():
            columns["No errors: below"] = np.where(self.limited, self.heights, np.nan)
        if self.unfinished is not None and np.any(self.unfinished):
            columns[UNFINISHED] = np.asarray(self.unfinished, int)
        return {name: np.asarray(values) for name, values in columns.items()}


def band(name: str, colour: str, x: ArrayLike, y: ArrayLike) -> Curve:
    """Mark a boundary with a broad, faint line, which nobody takes for data."""
    return Curve(name, Style(colour, width=6, opacity=0.3), x, y)


@dataclass(frozen=True, eq=False)
class Heat:
    """Values shown by colour. Its columns span the x axis, and rows run up the y axis."""

    scale: Axis
    values: Real  # (rows, columns)
    row_step: float
    name: str = "Waterfall"
    centred: bool = False  # whether a value belongs to the middle of its cell, or to its start


@dataclass(frozen=True)
class Pin:
    """A marker that the user has pinned."""

    number: int
    x: float
    y: float

    @staticmethod
    def label_of(number: int) -> str:
        return f"M{number}"


@dataclass(frozen=True, eq=False)
class Pane:
    x: Axis
    y: Axis
    curves: Sequence[Curve] = ()
    heat: Heat | None = None
    cursor: float | None = None  # an x to mark
    square: bool = False
    title: str = ""
    zoom: tuple[Span, Span] | None = None  # of x and y, if the user has chosen what is in view
    pins: Sequence[Pin] = ()

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.x, self.y

    @property
    def names(self) -> tuple[str, ...]:
        """Those of its axes and its colours, which tell it from the figure's other panes."""
        return self.x.name, self.y.name, self.heat.scale.name if self.heat else ""

    @property
    def in_view(self) -> tuple[Axis, Axis]:
        return (self.x.over(self.zoom[0]), self.y.over(self.zoom[1])) if self.zoom else self.axes

    def layers(self) -> list[tuple[Curve, float]]:
        """Return plain curves, each with how many markers' widths it stands to the right.

        Estimators without errors have the same limit, and would hide each other.
        """
        layers = [layer for curve in self.curves for layer in curve.layers()]
        limits = [
            each
            for each in layers
            if each.style.marker == LIMIT and np.isfinite(each.heights).any()
        ]
        aside = {each: place - (len(limits) - 1) / 2 for place, each in enumerate(limits)}
        return [(each, aside.get(each, 0)) for each in layers]


@dataclass(frozen=True, eq=False)
class Tile:
    """A payload as one estimator received it."""

    name: str
    colour: str
    note: str
    content: np.ndarray | str  # (height, width, 3) bytes, or a text
    sent: str = ""  # the text that it should be


@dataclass(frozen=True, eq=False)
class Figure:
    panes: Sequence[Pane] = ()  # one above another, sharing x
    tiles: Sequence[Tile] = ()
    note: str = ""
    message: str = ""  # what to say in place of data
    side_by_side: bool = False  # on paper: whether each pane has an x axis of its own instead
    keys: Sequence[tuple[str, Style]] = ()  # for the legend, besides the curves' own
    caption: str = ""  # on paper: the settings, and what the markers read

    @property
    def legend(self) -> list[tuple[str, Style]]:
        curves = [curve for pane in self.panes for curve in pane.curves]
        keys = {curve.name: curve.style for curve in curves if curve.listed} | dict(self.keys)
        if any(curve.least is not None and curve.limited.any() for curve in curves):
            keys[UPPER_LIMIT] = Style(KEY_GREY, Line.NONE, marker=LIMIT, hollow=True)
        if any(curve.unfinished is not None and np.any(curve.unfinished) for curve in curves):
            keys[UNFINISHED] = Style(KEY_GREY, Line.NONE, marker="o", hollow=True)
        return list(keys.items())
