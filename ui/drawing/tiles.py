"""A payload as each estimator received it, side by side. Pictures zoom and pan together."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QWidget

from app.plotting.figures import Axis, Tile
from app.plotting.inspection import Inspection
from ui.controls.widgets import image_of
from ui.drawing.wheel import zoom_of
from ui.signals import Signal
from ui.theme import Themed

_GAP = 10
_SIDES = (Axis("Across", 0, 1), Axis("Down", 0, 1))  # of a picture, in shares of it


def _one_line(text: str) -> str:
    return re.sub(r"\s", " ", text)


class Tiles(QWidget, Themed):
    inspected = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.inspection, self._grabbed = Inspection(), QPointF()
        self._pictures: list[QRectF] = []  # where they were last painted
        self.tiles: Sequence[Tile] = ()
        self.setObjectName("fine")

    def show_tiles(self, tiles: Sequence[Tile]) -> None:
        self.tiles = tiles
        self.setAccessibleDescription("; ".join(f"{tile.name}: {tile.note}" for tile in tiles))
        self.update()

    def wheelEvent(self, a0: QWheelEvent | None) -> None:
        assert a0
        for room in (each for each in self._pictures if each.contains(a0.position())):
            whole = self._whole(room)
            offset = a0.position() - whole.topLeft()
            shares = (offset.x() / whole.width(), offset.y() / whole.height())
            for axis, share in zip(_SIDES, shares, strict=True):
                self.inspection.zoom(axis, share, zoom_of(a0))
            self.inspected.emit()

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        self._grabbed = a0.position()

    def mouseDoubleClickEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        a0.ignore()  # it is the card's

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        assert a0
        moved, self._grabbed = self._grabbed - a0.position(), a0.position()
        if self._pictures and self.inspection.spans:
            whole = self._whole(self._pictures[0])
            self.inspection.pan(_SIDES[0], moved.x() / whole.width())
            self.inspection.pan(_SIDES[1], moved.y() / whole.height())
            self.inspected.emit()

    def _whole(self, room: QRectF) -> QRectF:
        """Return where all of a picture lies, if the part in view fills `room`."""
        (left, right), (top, bottom) = map(self.inspection.span, _SIDES)
        width, height = room.width() / (right - left), room.height() / (bottom - top)
        return QRectF(room.left() - left * width, room.top() - top * height, width, height)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        self._pictures = []
        if not (count := len(self.tiles)):
            return
        across = max(range(1, count + 1), key=self._merit)
        down, (cell, caption) = -(-count // across), self._cell(across)
        width = min(self._column(across), max(cell.width(), self._words(caption)))
        height = caption * self.fontMetrics().height() + 2
        pitch = QSizeF(width + _GAP, height + cell.height() + _GAP)
        left = (self.width() + _GAP - across * pitch.width()) / 2
        top = (self.height() + _GAP - down * pitch.height()) / 2
        with QPainter(self) as painter:
            for place, tile in enumerate(self.tiles):
                x, y = left + place % across * pitch.width(), top + place // across * pitch.height()
                self._paint_caption(painter, tile, QRectF(x, y, width, height - 2), caption)
                room = QRectF(QPointF(x, y + height), cell)
                if isinstance(tile.content, str):
                    self._paint_text(painter, _one_line(tile.content), _one_line(tile.sent), room)
                else:
                    painter.setClipRect(room)
                    painter.drawImage(self._whole(room), image_of(tile.content))
                    painter.setClipping(False)
                    self._pictures.append(room)

    def _column(self, across: int) -> float:
        return (self.width() + _GAP) / across - _GAP

    def _words(self, lines: int) -> float:
        """Return the width of the longest caption, on one line or two."""
        name = max(self.fontMetrics().horizontalAdvance(tile.name) for tile in self.tiles)
        note = self.fontMetrics().horizontalAdvance("00,000 wrong bits")
        return name + _GAP + note if lines == 1 else max(name, note)

    def _cell(self, across: int) -> tuple[QSizeF, int]:
        """Return the size of each content if so many stand in a row, and its caption's lines."""
        down, width = -(-len(self.tiles) // across), self._column(across)
        lines = 1 if self._words(1) <= width else 2
        height = (self.height() + _GAP) / down - _GAP - lines * self.fontMetrics().height() - 2
        cell, content = QSizeF(max(width, 1), max(height, 1)), self.tiles[0].content
        if not isinstance(content, str):
            rows, columns = content.shape[:2]
            cell = QSizeF(columns, rows).scaled(cell, Qt.AspectRatioMode.KeepAspectRatio)
        return cell, lines

    def _merit(self, across: int) -> float:
        cell, _ = self._cell(across)
        return min(cell.width(), 2.5 * cell.height())

    def _paint_caption(self, painter: QPainter, tile: Tile, room: QRectF, lines: int) -> None:
        metrics, right = self.fontMetrics(), Qt.TextElideMode.ElideRight
        painter.setFont(self.font())
        painter.setPen(QColor(tile.colour))
        painter.drawText(room, 0, metrics.elidedText(tile.name, right, int(room.width()) + 1))
        if lines == 1:
            room = room.adjusted(metrics.horizontalAdvance(tile.name) + _GAP, 0, 0, 0)
        note = metrics.elidedText(tile.note, right, int(room.width()) + 1)
        painter.setPen(QColor(self.theme.muted))
        painter.drawText(room, Qt.AlignmentFlag.AlignBottom, note)

    def _paint_text(self, painter: QPainter, text: str, sent: str, room: QRectF) -> None:
        """Lines break where the sent text's would, so that letters keep their places."""
        painter.fillRect(room, QColor(self.theme.window))
        room, em = room.adjusted(5, 3, -5, -3), self.theme.font_px
        font = QFont("monospace")
        font.setStyleHint(QFont.StyleHint.TypeWriter)
        fitting = (max(room.width() * room.height(), 0) / (1.05 * len(sent))) ** 0.5
        font.setPixelSize(int(np.clip(fitting, em - 3, 3 * em)))
        metrics, start = QFontMetricsF(font), 0
        across = max(int(room.width() / metrics.horizontalAdvance("0")), 1)
        lines = textwrap.wrap(sent, across, drop_whitespace=False)
        painter.save()
        painter.setClipRect(room)
        painter.setFont(font)
        for number, line in enumerate(lines[: int(room.height() / metrics.lineSpacing())]):
            y, got = room.top() + metrics.ascent() + number * metrics.lineSpacing(), text[start:]
            for colour, right in ((self.theme.text, True), (self.theme.bad, False)):
                letters = (a if (a == b) == right else " " for a, b in zip(got, line, strict=False))
                painter.setPen(QColor(colour))
                painter.drawText(QPointF(room.left(), y), "".join(letters))
            start += len(line)
        painter.restore()
