"""The panel around a plot: its title, its tabs and its legend."""

from collections.abc import Sequence

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QButtonGroup, QFrame, QPushButton, QSizePolicy, QWidget

from ui.controls.widgets import Panel, button, column, label, row, yielding
from ui.plots.axes import NO_LINE, Axes, Style
from ui.plots.view import View
from ui.theme import Theme


class Legend(QWidget):
    """A centred key, which takes a second line if it needs one."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.styles: list[Style] = []
        self.setFont(theme.font(-1))
        self.setFixedHeight(self.fontMetrics().height() + 2)

    def show_styles(self, styles: Sequence[Style]) -> None:
        labelled = list({style.label: style for style in styles if style.label}.values())
        if labelled != self.styles:
            self.styles = labelled
            self.update()
        self.setFixedHeight(max(len(self._lines()), 1) * (self.fontMetrics().height() + 2))

    def _sample(self, style: Style) -> float:
        return self._theme.font_px * (0.8 if style.line == NO_LINE else 1.5)

    def _width(self, style: Style) -> float:
        return self._sample(style) + self.fontMetrics().horizontalAdvance(style.label) + 17

    def _lines(self) -> list[list[Style]]:
        lines: list[list[Style]] = []
        for style in self.styles:
            if not lines or sum(map(self._width, [*lines[-1], style])) - 12 > self.width():
                lines.append([])
            lines[-1].append(style)
        return lines

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        height = self.fontMetrics().height() + 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for number, line in enumerate(self._lines()):
                x, y = (
                    (self.width() - sum(map(self._width, line)) + 12) / 2,
                    (number + 0.5) * height,
                )
                for style in line:
                    sample = self._sample(style)
                    painter.setPen(QPen(QColor(style.colour), 2, style.line))
                    painter.drawLine(QPointF(x, y), QPointF(x + sample, y))
                    if style.marker:
                        self._mark(painter, style, x + sample / 2, y)
                    painter.setPen(QColor(self._theme.muted))
                    room = QRectF(x + sample + 5, y - height / 2, self.width(), height)
                    painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, style.label)
                    x += self._width(style)

    def _mark(self, painter: QPainter, style: Style, x: float, y: float) -> None:
        painter.save()
        painter.translate(x, y)
        brush = pg.mkBrush(self._theme.panel if style.hollow else style.colour)
        pg.graphicsItems.ScatterPlotItem.drawSymbol(
            painter, style.marker, 7, pg.mkPen(style.colour), brush
        )
        painter.restore()


class _Canvas(pg.GraphicsLayoutWidget):
    def sizeHint(self) -> QSize:
        return QSize(100, 100)


class Card(Panel):
    def __init__(self, theme: Theme, title: str, tabs: Sequence[str] = ()) -> None:
        super().__init__()
        self.theme, self.note, self.legend = theme, yielding(label(style="muted")), Legend(theme)
        self.canvas = _Canvas()
        self.canvas.setBackground(theme.panel)
        self.canvas.setFrameShape(QFrame.Shape.NoFrame)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setAccessibleName(title)
        self.canvas.ci.setContentsMargins(0, 0, 0, 0)
        self.canvas.ci.setSpacing(0)
        self.axes = Axes(theme)
        self.canvas.addItem(self.axes, 0, 0)
        self.tabs: dict[str, QPushButton] = {
            tab: button(tab, style="tab", checkable=True) for tab in tabs
        }
        self._one_tab = QButtonGroup(self)
        for each in self.tabs.values():
            self._one_tab.addButton(each)
        self._drawn: object = None
        self.offer(tabs)
        heading = row(
            label(title, "title"), self.note, row(*self.tabs.values(), spacing=2), spacing=10
        )
        self.setLayout(column(heading, self.canvas, self.legend, spacing=3, margins=(12, 8)))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    @property
    def tab(self) -> str:
        return next((name for name, each in self.tabs.items() if each.isChecked()), "")

    def offer(self, tabs: Sequence[str]) -> None:
        """Show only these tabs, and none if there is no choice."""
        for name, each in self.tabs.items():
            each.setHidden(name not in tabs or len(tabs) == 1)
        if tabs and self.tab not in tabs:
            self.tabs[tabs[0]].setChecked(True)

    def refresh(self, view: View) -> None:
        """Draw the view, unless that would change nothing."""
        state = (
            self.depends_on(view),
            view.snapshot.generation,
            view.selected,
            view.iteration,
            self.tab,
            self.size(),
        )
        if state != self._drawn:
            self._drawn = state
            self.draw(view)

    def depends_on(self, view: View) -> object:
        """Return what else must change for the picture to change."""
        return view.snapshot.show, view.frame

    def draw(self, view: View) -> None:
        """Draw the view."""
