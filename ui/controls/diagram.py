"""The link as a row of blocks. It marks the present step, and a click shows a block's signal."""

import itertools
from functools import partial

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF

from app.config.setup import Setup
from app.plots.blocks import BLOCKS, CHANNEL_BLOCK, SYMBOL_BLOCKS, Stage, at_work
from dsp.estimators.estimator import Estimator
from dsp.registry import ESTIMATORS
from ui.controls.widgets import Panel, button, described, row
from ui.signals import Signal
from ui.theme import Theme, Themed

_GAP, _ABOVE, _BELOW, _HEAD = 1.4, 1.5, 1.0, 0.35  # in sizes of the type


class Diagram(Panel, Themed):
    chosen = Signal(str)  # the plot of a block's signal

    def __init__(self) -> None:
        super().__init__()
        self._plots: dict[Stage, str] = {}
        self._estimator: Estimator = ESTIMATORS["pilots"]
        self.marked: tuple[Stage, ...] = ()
        self.buttons = {block: button(block.name, "", "small", checkable=True) for block in BLOCKS}
        self._blocks = row(*self.buttons.values())
        self.setLayout(self._blocks)
        for block, pressed in self.buttons.items():
            pressed.clicked.connect(partial(self._choose, block))
        self.setAccessibleName("Block diagram")
        self.hide()

    def _restyle(self, theme: Theme) -> None:
        em = theme.font_px
        self._blocks.setSpacing(round(_GAP * em))
        self._blocks.setContentsMargins(em, round(_ABOVE * em), em, round(_BELOW * em))

    def show_setup(self, setup: Setup, selected: str) -> None:
        self._estimator = ESTIMATORS[selected]
        self._plots = {block: block.plot_for(setup) for block in BLOCKS}
        for block, pressed in self.buttons.items():
            more = "Click to see it." if self._plots[block] else "This system has no plot of it."
            described(pressed, block.name, f"{block.tip} {more}")
            pressed.setEnabled(bool(self._plots[block]))
        self.update()

    def show_state(self, half_steps: int, filled: str) -> None:
        """Mark the present step, and press the block whose plot fills the window."""
        for block, pressed in self.buttons.items():
            pressed.setChecked(bool(filled) and self._plots.get(block) == filled)
        if (marked := at_work(self._estimator, half_steps)) != self.marked:
            self.marked = marked
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        super().paintEvent(a0)
        theme, em = self.theme, self.theme.font_px
        boxes = {block: QRectF(pressed.geometry()) for block, pressed in self.buttons.items()}
        groups = (SYMBOL_BLOCKS, (CHANNEL_BLOCK,))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(theme.font(-1))
            for name, group in zip(self._estimator.step_names, groups, strict=True):
                box = boxes[group[0]].united(boxes[group[-1]])
                self._paint_step(painter, name, box, group == self.marked)
            painter.setPen(QPen(QColor(theme.muted), 1.2 * theme.stroke))
            for before, after in itertools.pairwise(boxes.values()):
                y = before.center().y()
                self._paint_arrow(painter, QPointF(before.right(), y), QPointF(after.left(), y))
            ends = [
                QPointF(boxes[block].center().x(), boxes[block].bottom())
                for block in (CHANNEL_BLOCK, SYMBOL_BLOCKS[0])
            ]
            down = QPointF(0, 0.75 * _BELOW * em)
            self._paint_arrow(painter, ends[0], ends[0] + down, ends[1] + down, ends[1])

    def _paint_step(self, painter: QPainter, name: str, box: QRectF, present: bool) -> None:
        em, ink = self.theme.font_px, QColor(self.theme.accent if present else self.theme.muted)
        around = box.adjusted(-0.3 * em, -(_ABOVE - 0.2) * em, 0.3 * em, 0.3 * em)
        shade = QColor(ink)
        shade.setAlphaF(0.3 if present else 0.08)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(shade)
        painter.drawRoundedRect(around, 5, 5)
        painter.setPen(QColor(self.theme.text) if present else ink)
        painter.drawText(around, Qt.AlignmentFlag.AlignHCenter, name)

    def _paint_arrow(self, painter: QPainter, *corners: QPointF) -> None:
        tip, along = corners[-1], corners[-1] - corners[-2]
        along *= _HEAD * self.theme.font_px / max(along.manhattanLength(), 1)
        across = QPointF(along.y(), -along.x())
        painter.drawPolyline(QPolygonF(corners))
        painter.drawPolyline(QPolygonF([tip - along + across, tip, tip - along - across]))

    def _choose(self, block: Stage) -> None:
        self.chosen.emit(self._plots[block])
