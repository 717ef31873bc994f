"""One pair of axes, and the curves on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPen

from ui.theme import Theme

SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
NO_LINE = Qt.PenStyle.NoPen
_SLACK = 1.15  # decades
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Style:
    colour: str
    line: Qt.PenStyle = SOLID
    width: float = 1.6
    marker: str | None = None
    hollow: bool = False
    label: str = ""  # for the legend


@dataclass(frozen=True)
class Curve:
    style: Style
    x: ArrayLike
    y: ArrayLike


class _Axis(pg.AxisItem):
    """An axis with few, round ticks. On a logarithmic one, values are exponents of ten."""

    def __init__(self, side: str, theme: Theme) -> None:
        super().__init__(side)
        self.logarithmic = self.whole = False
        self._least_gap = theme.font_px * (2.0 if side == "left" else 3.4)
        self.setPen(pg.mkPen(theme.line))
        self.setTextPen(pg.mkPen(theme.muted))
        self.setStyle(
            tickFont=theme.font(-1), tickTextOffset=5, tickAlpha=255, hideOverlappingLabels=False
        )
        self.label.setFont(theme.font())
        self.enableAutoSIPrefix(False)

    def boundingRect(self) -> QRectF:
        return super().boundingRect().adjusted(-12, -12, 12, 12)  # room for the outermost labels

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        least = max(abs(high - low) * self._least_gap / max(size, 1), 1e-9)
        scale = 10 ** math.floor(math.log10(least))
        step = next(scale * factor for factor in (1, 2, 5, 10) if scale * factor >= least)
        step = max(step, 1) if self.logarithmic or self.whole else step
        return [
            (step, [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)])
        ]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.logarithmic:
            return [
                "10" + str(round(value)).translate(_RAISED) if value else "1" for value in values
            ]
        return [f"{value:zg}".replace("-", "−") for value in values]


class Axes(pg.PlotItem):
    def __init__(self, theme: Theme) -> None:
        super().__init__(
            axisItems={side: _Axis(side, theme) for side in ("left", "bottom")}, enableMenu=False
        )
        self._theme = theme
        self._items: dict[Style, tuple[pg.PlotCurveItem, pg.ScatterPlotItem]] = {}
        self._frame: tuple[object, ...] = ()
        self._decades = (0, 0)
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        self.showGrid(True, True, 1.0)
        self.getViewBox().setZValue(1)  # curves go over the grid
        self.getAxis("left").setWidth(theme.font_px * 4.4)
        self.layout.setContentsMargins(0, theme.font_px * 0.6, theme.font_px, 0)

    def frame(
        self, x_name: str, x_range: Sequence[float], y_name: str, y_range: Sequence[float],
        *, logarithmic: bool = False, whole: bool = False,
    ) -> None:  # fmt: skip
        """Name the axes and fix their ranges. `whole` keeps x's ticks to whole numbers."""
        frame = (x_name, *x_range, y_name, *y_range, logarithmic, whole)
        if frame != self._frame:
            self._frame = frame
            self.getAxis("left").logarithmic, self.getAxis("bottom").whole = logarithmic, whole
            self.setLabel("bottom", x_name or None, color=self._theme.muted)
            self.getAxis("bottom").setHeight(self._theme.font_px * (3.2 if x_name else 1.5))
            self.setLabel("left", y_name, color=self._theme.muted)
            self.setRange(xRange=x_range, yRange=y_range, padding=0)

    def steady_decades(self, exponents: Sequence[float]) -> tuple[float, float]:
        """Return a range of whole decades that holds `exponents`, and moves only when it must."""
        if exponents:
            least, most = min(exponents), max(exponents)
            low, high = self._decades
            if not (0 <= least - low < _SLACK and 0 <= high - most < _SLACK):
                self._decades = (math.floor(least), math.floor(most) + 1)
        low, high = self._decades if self._decades[0] < self._decades[1] else (-4, 0)
        return low - 0.06 * (high - low), high + 0.03 * (high - low)

    def forget_decades(self) -> None:
        self._decades = (0, 0)

    def draw(self, curves: Sequence[Curve]) -> None:
        """Show these curves and no others, the last on top. Each needs a style of its own."""
        for style in self._items.keys() - {curve.style for curve in curves}:
            for item in self._items.pop(style):
                self.removeItem(item)
        for place, curve in enumerate(curves):
            if curve.style not in self._items:
                self._items[curve.style] = self._make(curve.style)
            line, markers = self._items[curve.style]
            x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
            if curve.style.line != NO_LINE:
                line.setData(x, y, connect="all" if np.isfinite(y).all() else "finite")
            if curve.style.marker:
                markers.setData(x=x[np.isfinite(y)], y=y[np.isfinite(y)])
            line.setZValue(place)
            markers.setZValue(place)

    def _make(self, style: Style) -> tuple[pg.PlotCurveItem, pg.ScatterPlotItem]:
        scale = self._theme.font_px / 13
        pen = QPen(QColor(style.colour), style.width * scale, style.line)
        pen.setCosmetic(True)
        line = pg.PlotCurveItem(pen=pen, antialias=True)
        if style.line == SOLID:
            line.setSegmentedLineMode("on")  # several times faster than stroking one wide path
        markers = pg.ScatterPlotItem(
            symbol=style.marker or "o", size=7.5 * scale, antialias=True,
            pen=pg.mkPen(style.colour), brush=self._theme.panel if style.hollow else style.colour,
        )  # fmt: skip
        self.addItem(line, ignoreBounds=True)
        self.addItem(markers, ignoreBounds=True)
        return line, markers
