"""A key: centred under its plot on as many lines as it needs, or in a column beside it."""

from collections.abc import Container, Iterator

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWIDGETSIZE_MAX, QWidget

from app.plotting.figures import LIMIT, Line, Style
from ui.drawing.traces import draw_markers, line_pen
from ui.theme import Theme, Themed

Entry = tuple[str, Style]
_GAP, _AFTER_SAMPLE = 12, 5
_WRAPPED = Qt.TextFlag.TextWordWrap.value


class Legend(QWidget, Themed):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._column_px = 0
        self.setObjectName("fine")
        self._fit()

    def _restyle(self, theme: Theme) -> None:
        self._fit()

    def show_entries(self, entries: list[Entry], needless: Container[str], column_px: int) -> None:
        """Stand in a column this wide, or leave out the `needless` names to save a second line."""
        if not column_px and sum(map(self._width, entries)) - _GAP > self.width():
            entries = [entry for entry in entries if entry[0] not in needless]
        if (entries, column_px) != (self.entries, self._column_px):
            self.entries, self._column_px = entries, column_px
            self._fit()
            self.update()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._fit()

    @property
    def _line_px(self) -> int:
        return self.fontMetrics().height() + 2

    def _fit(self) -> None:
        width, height = (
            self._column_px,
            0 if self._column_px else len(self._lines()) * self._line_px,
        )
        self.setMinimumSize(width, height)
        self.setMaximumSize(width or QWIDGETSIZE_MAX, QWIDGETSIZE_MAX if width else height)

    def _sample(self, style: Style) -> float:
        return self.theme.font_px * (0.8 if style.line is Line.NONE else 1.5)

    def _width(self, entry: Entry) -> float:
        words = self.fontMetrics().horizontalAdvance(entry[0])
        return self._sample(entry[1]) + _AFTER_SAMPLE + words + _GAP

    def _lines(self) -> list[list[Entry]]:
        lines: list[list[Entry]] = []
        for entry in self.entries:
            if not lines or sum(map(self._width, [*lines[-1], entry])) - _GAP > self.width():
                lines.append([])
            lines[-1].append(entry)
        return lines

    def _in_lines(self) -> Iterator[QPointF]:
        for number, line in enumerate(self._lines()):
            x = max(self.width() - sum(map(self._width, line)) + _GAP, 0) / 2
            for entry in line:
                yield QPointF(x, number * self._line_px)
                x += self._width(entry)

    def _in_a_column(self) -> Iterator[QPointF]:
        y = self.theme.font_px // 2
        for name, style in self.entries:
            yield QPointF(0, y)
            room = QRect(0, 0, int(self.width() - self._sample(style) - _AFTER_SAMPLE), 0)
            y += self.fontMetrics().boundingRect(room, _WRAPPED, name).height() + _GAP // 2

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        corners = self._in_a_column() if self._column_px else self._in_lines()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for (name, style), corner in zip(self.entries, corners, strict=True):
                x, y, sample = corner.x(), corner.y() + self._line_px / 2, self._sample(style)
                painter.setPen(line_pen(style, self.theme))
                painter.drawLine(QPointF(x + 1, y), QPointF(x + sample - 2, y))
                if style.marker:
                    lift = self._line_px / 3 * (style.marker == LIMIT)  # its arrow hangs down
                    draw_markers(painter, style, self.theme, np.array([[x + sample / 2, y - lift]]))
                painter.setPen(QColor(self.theme.muted))
                start = corner + QPointF(sample + _AFTER_SAMPLE, 1)
                room = QRectF(start, QPointF(self.width(), self.height()))
                painter.drawText(room, _WRAPPED if self._column_px else 0, name)
