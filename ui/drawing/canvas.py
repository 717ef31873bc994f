"""A figure's panes, one above another, which the pointer reads, zooms, pans and marks."""

from collections.abc import Sequence

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPoint, QPointF, QSize, QSizeF, Qt
from PyQt6.QtGui import QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QApplication, QFrame, QGraphicsScene

from app.plotting.figures import Pane
from app.plotting.inspection import Inspection
from app.plotting.readings import read_out
from app.words import inert
from ui.controls.widgets import label, single_shot
from ui.drawing.axes import Axes
from ui.drawing.wheel import zoom_of
from ui.signals import Signal
from ui.theme import Theme, Themed

_CLEAR = 16  # of the pointer, in pixels


class Canvas(pg.GraphicsLayoutWidget, Themed):
    clicked = Signal(float, float)  # where, along the axes
    inspected = Signal()  # the zoom or the markers have changed

    def __init__(self) -> None:
        super().__init__()
        self._pointer: QPoint | None = None
        self._pressed: QPoint | None = None  # where the left button went down, until it moves away
        self._dragged: list[tuple[Axes, int]] = []  # the axes that it pans: 0 is x and 1 is y
        self.inspection = Inspection()
        self.axes = [Axes(self.theme)]
        self._shown, self._size, self._reshape = 0, QSize(), single_shot(self, self._shape)
        self.axes[0].getViewBox().sigResized.connect(lambda: self._reshape.start(0))
        # An axis changes its bounds unannounced, so an index would paint it after its removal.
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setStatusTip("Wheel: zoom     Drag: pan     Right click: marker")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.ci.setContentsMargins(0, 0, 0, 0)
        self.ci.setSpacing(0)
        self.readout = label(style="readout")
        self.readout.setParent(self)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()

    def _restyle(self, theme: Theme) -> None:
        self._size = QSize()
        self.setBackground(theme.panel)
        for axes in self.axes:
            axes.show_theme(theme)

    def sizeHint(self) -> QSize:
        return QSize(100, 100)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, 20)

    def show_panes(self, panes: Sequence[Pane]) -> None:
        while len(self.axes) < len(panes):
            self.axes.append(Axes(self.theme))
        for place in range(len(panes), self._shown):
            self.removeItem(self.axes[place])
        for place in range(self._shown, len(panes)):
            self.addItem(self.axes[place], place, 0)
        reshaped = (self._shown, self._size) != (len(panes), self.size())
        self._shown, self._size = len(panes), self.size()
        for axes, pane in zip(self.axes, panes, strict=False):
            axes.show_pane(pane, pane is panes[-1], any(each.heat for each in panes))
        if reshaped:
            self._reshape.start(0)
        self._read()

    def mark(self) -> None:
        """Pin a marker on the point nearest to the pointer, or remove the one that is there."""
        if self._pointer is None:
            return
        place = self.mapToScene(self._pointer)
        for axes in self.axes[: self._shown]:
            if number := axes.pin_at(place):
                self.inspection.markers.pop(number, None)
            elif near := axes.nearest(place):
                self.inspection.pin(axes.pane, near)
        self.inspected.emit()

    def wheelEvent(self, ev: QWheelEvent) -> None:
        place = self.mapToScene(ev.position().toPoint())
        if (factor := zoom_of(ev)) != 1:
            for axes, way in self._axes_at(place):
                self.inspection.zoom(axes.pane.axes[way], axes.along(place)[way], factor)
            self.inspected.emit()

    def mousePressEvent(self, ev: QMouseEvent) -> None:
        self._pointer = ev.position().toPoint()
        if ev.button() == Qt.MouseButton.RightButton:
            self.mark()
        elif ev.button() == Qt.MouseButton.LeftButton:
            self._pressed = self._pointer
            self._dragged = self._axes_at(self.mapToScene(self._pointer))

    def mouseMoveEvent(self, ev: QMouseEvent) -> None:
        now, before = ev.position().toPoint(), self._pressed or self._pointer
        self._pointer = now
        if (
            self._pressed
            and (now - self._pressed).manhattanLength() >= QApplication.startDragDistance()
        ):
            self._pressed = None
        if self._dragged and self._pressed is None and before is not None:
            for axes, way in self._dragged:
                start, end = (axes.along(self.mapToScene(each))[way] for each in (before, now))
                self.inspection.pan(axes.pane.axes[way], start - end)
            self.inspected.emit()
        self._read()

    def mouseReleaseEvent(self, ev: QMouseEvent) -> None:
        pressed, self._pressed, self._dragged = self._pressed, None, []
        if pressed is None:
            return
        place = self.mapToScene(pressed)
        for axes in self.axes[: self._shown]:
            if axes.holds(place):
                self.clicked.emit(*axes.along(place))

    def mouseDoubleClickEvent(self, ev: QMouseEvent) -> None:
        if ev.button() == Qt.MouseButton.LeftButton:
            ev.ignore()  # it is the card's
        else:
            self.mousePressEvent(ev)

    def leaveEvent(self, ev: QEvent) -> None:
        self._pointer = None
        self._read()

    def _axes_at(self, place: QPointF) -> list[tuple[Axes, int]]:
        """Return both axes of the pane at a place, or on an axis's labels that one alone."""
        for axes in self.axes[: self._shown]:
            if axes.sceneBoundingRect().contains(place):
                box = axes.getViewBox().sceneBoundingRect()
                ways = (place.x() >= box.left(), place.y() <= box.bottom())
                return [(axes, way) for way in (0, 1) if ways[way] or axes.pane.square]
        return []

    def _shape(self) -> None:
        """Share the height evenly. A square pane gives its spare width or height to the margins."""
        first, layout, wide, tall = self.axes[0], self.ci.layout, 0.0, 0.0
        left, top, right, bottom = layout.getContentsMargins()
        if first.pane.square:
            box = first.getViewBox()
            spare = (box.width() + left + right) - (box.height() + top + bottom)
            wide, tall = max(spare, 0) / 2, max(-spare, 0) / 2
        if abs(wide - left) + abs(tall - top) > 0.5:
            layout.setContentsMargins(wide, tall, wide, tall)
        share = (self.height() - 2.4 * self.theme.font_px) / max(self._shown, 1)
        for place, axes in enumerate(self.axes, 1):
            if axes.maximumHeight() != (most := share if place < self._shown else 1e6):
                axes.setMaximumHeight(most)
        layout.activate()
        self.ci.resize(QSizeF(self.size()))  # a lone pane with a height limit will have shrunk it

    def _read(self) -> None:
        pointer, lines = self._pointer, []
        reads = pointer is not None and not (self._dragged and self._pressed is None)
        for axes in self.axes[: self._shown]:
            near = axes.nearest(self.mapToScene(pointer)) if reads else None
            own, readings = read_out(axes.pane, near) if near else ([], [])
            axes.ring(readings)
            lines += own
        self.readout.setVisible(bool(lines))
        if lines and pointer is not None:
            self.readout.setText(inert("\n".join(lines)))
            self.readout.adjustSize()
            width, height = self.readout.width(), self.readout.height()
            x = pointer.x() + _CLEAR
            x = x if x + width <= self.width() else max(pointer.x() - _CLEAR - width, 0)
            self.readout.move(x, max(min(pointer.y() + _CLEAR, self.height() - height), 0))
