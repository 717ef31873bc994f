"""A payload as each estimator received it, side by side."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from app.figures import Tile
from ui.theme import Theme

_GAP = 8
_WRAPPED = Qt.TextFlag.TextWrapAnywhere


class Tiles(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.tiles: Sequence[Tile] = ()
        self.setObjectName("fine")

    def show_tiles(self, tiles: Sequence[Tile]) -> None:
        self.tiles = tiles
        self.setAccessibleDescription("; ".join(f"{tile.name}: {tile.note}" for tile in tiles))
        self.update()

    def _cell(self, across: int) -> QSizeF:
        """Return the room for each tile's content, if so many stand in a row."""
        down = -(-len(self.tiles) // across)
        width = (self.width() + _GAP) / across - _GAP
        cell = QSizeF(width, (self.height() + _GAP) / down - _GAP - self._caption(width))
        if isinstance(content := self.tiles[0].content, str):
            return cell
        height, width = content.shape[:2]
        return QSizeF(width, height).scaled(cell, Qt.AspectRatioMode.KeepAspectRatio)

    def _caption(self, width: float) -> int:
        """Return the height of the name and the note, which share a line if it is long enough."""
        metrics = self.fontMetrics()
        longest = max(
            metrics.horizontalAdvance(f"{tile.name} 00,000 wrong bits") for tile in self.tiles
        )
        return metrics.height() * (1 if longest < 0.8 * width else 2) + 2

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if not self.tiles:
            return
        count = len(self.tiles)
        across = max(
            range(1, count + 1), key=lambda n: min((c := self._cell(n)).width(), 2 * c.height())
        )
        cell, down = self._cell(across), -(-count // across)
        caption = self._caption((self.width() + _GAP) / across - _GAP)
        pitch = QSizeF((self.width() + _GAP) / across, cell.height() + caption + _GAP)
        pitch.setWidth(min(pitch.width(), max(cell.width() + _GAP, 11 * self._theme.font_px)))
        left = (self.width() + _GAP - across * pitch.width()) / 2
        top = (self.height() + _GAP - down * pitch.height()) / 2
        with QPainter(self) as painter:
            for place, tile in enumerate(self.tiles):
                x, y = left + place % across * pitch.width(), top + place // across * pitch.height()
                self._paint_caption(painter, tile, QRectF(x, y, pitch.width() - _GAP, caption))
                self._paint_content(
                    painter, tile, QRectF(x, y + caption, cell.width(), cell.height())
                )

    def _paint_caption(self, painter: QPainter, tile: Tile, room: QRectF) -> None:
        metrics, align = self.fontMetrics(), Qt.AlignmentFlag
        painter.setFont(self.font())
        below = room.height() > 1.5 * metrics.height()
        parts = (
            (tile.name, tile.colour, align.AlignTop),
            (tile.note, self._theme.muted, align.AlignBottom if below else align.AlignRight),
        )
        for text, colour, side in parts:
            painter.setPen(QColor(colour))
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
            painter.drawText(room.adjusted(0, 0, 0, -2), side, text)

    def _paint_content(self, painter: QPainter, tile: Tile, room: QRectF) -> None:
        if not isinstance(tile.content, str):
            pixels, (height, width) = np.ascontiguousarray(tile.content), tile.content.shape[:2]
            image = QImage(pixels.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888)
            painter.drawImage(room, image)
            return
        painter.fillRect(room, QColor(self._theme.window))
        room = room.adjusted(5, 3, -5, -3)
        # Letters of one width keep their places from one iteration to the next.
        font = QFont("monospace")
        font.setStyleHint(QFont.StyleHint.TypeWriter)
        letters = max(len(each.content) for each in self.tiles)
        fitting = (max(room.width() * room.height(), 0) / (0.95 * letters)) ** 0.5
        font.setPixelSize(int(np.clip(fitting, self._theme.font_px - 3, 3 * self._theme.font_px)))
        line = QFontMetricsF(font).lineSpacing()
        room.setHeight(room.height() // line * line)
        painter.setFont(font)
        painter.setPen(QColor(self._theme.text))
        painter.drawText(room, _WRAPPED, tile.content.replace("\n", " ").replace("\t", " "))
