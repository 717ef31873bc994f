"""Reading values off a pane, for the pointer and for markers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.plotting.figures import CROSS, SPECK, Axis, Curve, Line, Pane, Point

_SAME_PLACE = 1e-9  # of an axis


@dataclass(frozen=True)
class Reading:
    name: str
    x: float
    y: float
    curve: Curve | None = None  # the one that it was read from, and the point's index in that
    index: int = 0

    @property
    def is_limit(self) -> bool:
        return bool(self.curve and self.curve.limited[self.index])

    @property
    def value(self) -> str:
        return f"< {number(self.y)}" if self.is_limit else number(self.y)


def number(value: float, sign: str = "") -> str:
    return f"{value:{sign}z.4g}".replace("-", "−")


def is_cloud(curve: Curve) -> bool:
    """Whether its points are scattered, so that it has no one value at an x."""
    return curve.style.marker in (SPECK, CROSS)


def nearest(pane: Pane, at: Point, pixel: Point) -> Reading | None:
    """Return the point nearest on the screen. `at` and a `pixel`'s size are along the axes."""
    if pane.heat:
        return Reading("", *at)
    found, least = None, math.inf
    for curve in pane.curves:
        x, y = np.asarray(curve.x, float), pane.y.along(curve.heights)
        distances = np.hypot((x - at[0]) / pixel[0], (y - at[1]) / pixel[1])
        if len(x) and distances[n := int(np.nan_to_num(distances, nan=np.inf).argmin())] < least:
            found, least = _read(curve, n), distances[n]
    return found


def at_x(curve: Curve, x: float, axis: Axis) -> Reading | None:
    """Return a curve's point at x, or the nearest if it has points on both sides."""
    places = np.asarray(curve.x, float)
    slack = _SAME_PLACE * abs(axis.high - axis.low)
    if not len(places) or not places.min() - slack <= x <= places.max() + slack:
        return None
    reading = _read(curve, int(np.abs(places - x).argmin()))
    return reading if math.isfinite(reading.y) else None


def read_out(pane: Pane, near: Reading) -> tuple[list[str], list[Reading]]:
    """Return lines that give every trace's value where `near` is, and those points."""
    if pane.heat:
        return _lines({pane.x.name: near.x, pane.y.name: near.y, **_heat(pane, near)}), []
    assert near.curve
    details = _lines({name: each[near.index] for name, each in near.curve.columns().items()})
    if pane.square or is_cloud(near.curve):
        return [near.name, *_lines({pane.x.name: near.x, pane.y.name: near.y}), *details], [near]
    traces = (each for each in pane.curves if each is near.curve or is_trace(each))
    found = (near if each is near.curve else at_x(each, near.x, pane.x) for each in traces)
    readings, lines = [each for each in found if each], []
    for each in readings:
        elsewhere = f" at {number(each.x)}" * (each.x != near.x)
        lines += [f"{each.name}: {each.value}{elsewhere}"]
        lines += [f"    {line}" for line in details if each is near]
    return [f"{pane.y.name} at {pane.x.name} = {number(near.x)}", *lines], readings


def marker_lines(marked: Sequence[tuple[str, Pane, Reading]]) -> list[str]:
    """Return a line for each marker, with its difference from the first on the same axes."""
    lines, firsts = [], dict[str, tuple[str, Reading]]()
    for label, pane, reading in marked:
        place = f"({number(reading.x)}, {reading.value})"
        line = " ".join(filter(None, (label, reading.name, place, *_lines(_heat(pane, reading)))))
        first_label, first = firsts.setdefault(pane.y.name, (label, reading))
        if first is not reading:
            line += f"   {label} − {first_label}: {_difference(pane, reading, first)}"
        lines.append(line)
    return lines


def _difference(pane: Pane, reading: Reading, first: Reading) -> str:
    across = f"Δx {number(reading.x - first.x, '+')}"
    if reading.is_limit or first.is_limit:
        return across
    up = f"{across}, Δy {number(reading.y - first.y, '+')}"
    if pane.y.logarithmic and min(reading.y, first.y) > 0:
        return f"{up} (×{reading.y / first.y:.3g})"
    now, then = _heat(pane, reading), _heat(pane, first)
    heat = (f"Δ{key} {number(now[key] - then[key], '+')}" for key in now.keys() & then)
    return ", ".join([up, *heat])


def is_trace(curve: Curve) -> bool:
    """A line that marks an x is none, and nor are dots that repeat another curve."""
    upright = np.size(curve.x) > 1 and not np.ptp(np.asarray(curve.x, float))
    return (curve.listed or curve.style.line is not Line.NONE) and not (upright or is_cloud(curve))


def _read(curve: Curve, index: int) -> Reading:
    x, y = np.asarray(curve.x, float)[index], curve.heights[index]
    return Reading(curve.title, float(x), float(y), curve, index)


def _lines(values: dict[str, float]) -> list[str]:
    return [f"{name}: {number(value)}" for name, value in values.items() if not np.isnan(value)]


def _heat(pane: Pane, at: Reading) -> dict[str, float]:
    if not (heat := pane.heat):
        return {}
    rows, columns = heat.values.shape
    row = math.floor((at.y - pane.y.span[0]) / heat.row_step)
    column = math.floor(columns * (at.x - pane.x.low) / (pane.x.high - pane.x.low))
    inside = 0 <= row < rows and 0 <= column < columns
    return {heat.scale.name: heat.values[row, column]} if inside else {}
