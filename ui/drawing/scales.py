"""The scales around a pane: its axes' ticks and titles, and the key to its colours."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from app.plotting.figures import Axis
from app.words import short
from ui.controls.widgets import image_of
from ui.theme import Theme, Themed

COLOUR_SCALE_EMS = 5.2  # its width
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Scale(pg.AxisItem, Themed):
    """An axis with few, round ticks. On a logarithmic one, values are exponents of ten."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._upright = side == "left"
        self.logarithmic = self.whole = False
        self.title = ""

    def _restyle(self, theme: Theme) -> None:
        self.setPen(pg.mkPen(theme.line))
        self.setTextPen(pg.mkPen(theme.muted))
        self.setStyle(
            tickFont=theme.font(-1), tickTextOffset=4, tickAlpha=255, hideOverlappingLabels=False
        )

    def boundingRect(self) -> QRectF:
        room = 2 * self.theme.font_px  # for the outermost labels, and a long title
        return super().boundingRect().adjusted(-room, -room, room, room)

    def title_place(self) -> tuple[QFont, QRectF]:
        """Return the title's type, made smaller if it must be, and its box before it is turned."""
        font, em, size = self.theme.font(), self.theme.font_px, self.size()
        if not self._upright:
            return font, QRectF(-2 * em, size.height() - 1.3 * em, size.width() + 4 * em, 1.3 * em)
        below = self.parentItem().getAxis("bottom").size().height()
        wanted, length = QFontMetricsF(font).horizontalAdvance(self.title), size.height() + 0.5 * em
        length += min(max(wanted - length, 0), min(below, 2 * em) - 0.3 * em)
        return _fitted(font, self.title, length), QRectF(0.5 * em - length, 0, length, 1.3 * em)

    def paint(self, painter: QPainter, *more: object) -> None:
        super().paint(painter, *more)
        font, box = self.title_place()
        painter.rotate(-90 * self._upright)
        painter.setFont(font)
        painter.setPen(QColor(self.theme.muted))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.title)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        brief = self.whole and high < 10 and high - low > 1
        gap = self.theme.font_px * (1.5 if self._upright or brief else 3.4)
        share, integers = gap / max(size, 1), range(math.ceil(low), math.floor(high) + 1)
        if self.logarithmic and len(integers) < 2:  # zoomed in to within a decade or so
            _, values = _round_steps(10**low, 10**high, 2 * share)
            return [(0, [math.log10(value) for value in values])]
        step, ticks = _round_steps(low, high, share)
        if step < 1 and (self.logarithmic or self.whole) and len(integers) > 1:
            return [(1, list(integers))]
        return [(step, ticks)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if not self.logarithmic:
            return [_written(value) for value in values]
        if not spacing:
            return [short(10**value, 2).replace("0e", "e").replace("-", "−") for value in values]
        return ["10" + str(round(value)).translate(_RAISED) if value else "1" for value in values]


def _fitted(font: QFont, words: str, length: float) -> QFont:
    while QFontMetricsF(font).horizontalAdvance(words) > length and font.pixelSize() > 7:
        font.setPixelSize(font.pixelSize() - 1)
    return font


def _round_steps(low: float, high: float, share: float) -> tuple[float, list[float]]:
    """Return a round step of at least this share of a range, and its multiples in the range."""
    least = max((high - low) * max(share, 1 / 14), 1e-300)
    scale = 10 ** math.floor(math.log10(least))
    step = next(scale * factor for factor in (1, 2, 5, 10) if scale * factor >= least)
    return step, [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _written(value: float) -> str:
    return f"{value:zg}".replace("e-0", "e-").replace("-", "−")


@cache
def heat_colours() -> np.ndarray:
    return np.asarray(pg.colormap.get("viridis").getLookupTable(nPts=256))


class ColourScale(pg.GraphicsWidget, Themed):
    """What the colours of a heat map stand for."""

    def __init__(self, parent: pg.PlotItem) -> None:
        super().__init__(parent)
        self.axis: Axis | None = None

    def boundingRect(self) -> QRectF:
        room = 2 * self.theme.font_px  # for the outermost labels, and a long title
        return self.rect().adjusted(0, -room, 0, room)

    def paint(self, painter: QPainter, *_: object) -> None:
        if not (axis := self.axis):
            return
        em, height = self.theme.font_px, self.size().height()
        bar = image_of(heat_colours()[::-1, None])
        painter.drawImage(QRectF(0.5 * em, 0, 0.7 * em, height), bar)
        painter.setPen(QColor(self.theme.muted))
        painter.setFont(self.theme.font(-1))
        for tick in _round_steps(axis.low, axis.high, 1.5 * em / max(height, 1))[1]:
            y = height * (axis.high - tick) / (axis.high - axis.low)
            room = QRectF(1.4 * em, y - em, 3 * em, 2 * em)
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, _written(tick))
        painter.rotate(-90)
        painter.setFont(_fitted(self.theme.font(-1), axis.name, height + 0.6 * em))
        room = QRectF(-height - 2 * em, (COLOUR_SCALE_EMS - 1.2) * em, height + 4 * em, 1.2 * em)
        painter.drawText(room, Qt.AlignmentFlag.AlignCenter, axis.name)
