"""The equalised data symbols."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from dsp.arrays import Complex
from dsp.estimators.table import ESTIMATORS
from dsp.glimpses import Glimpse
from ui.plots.axes import NO_LINE, Curve, Style
from ui.plots.card import Card
from ui.plots.view import View
from ui.theme import Theme

_REACH = 1.6
_FADES = (0.35, 0.8)  # of the mean precision
_SHADES = (0.25, 0.55, 1.0)


class _Cloud(pg.GraphicsObject):
    """Dots of one colour. Those from faded carriers, which count least, are fainter."""

    def __init__(self, size: float, opacity: float) -> None:
        super().__init__()
        self._size, self._opacity = size, opacity
        self._layers: list[tuple[QPen, QPolygonF]] = []

    def show_glimpse(self, glimpse: Glimpse | None, colour: str) -> None:
        self._layers = []
        if glimpse:
            points, weight = glimpse.points, glimpse.confidence
            inside = np.maximum(abs(points.real), abs(points.imag)) < _REACH
            shades = np.digitize(weight, _FADES)
            for shade, opacity in enumerate(_SHADES):
                self._add(points[inside & (shades == shade)], colour, opacity)
        self.update()

    def _add(self, points: Complex, colour: str, opacity: float) -> None:
        if len(points):
            dots = pg.functions.create_qpolygonf(len(points))
            pg.functions.ndarray_from_qpolygonf(dots)[:] = np.column_stack(
                [points.real, points.imag]
            )
            ink = QColor(colour)
            ink.setAlphaF(self._opacity * opacity)
            self._layers.append((QPen(ink, self._size), dots))

    def boundingRect(self) -> QRectF:
        return QRectF(-_REACH, -_REACH, 2 * _REACH, 2 * _REACH)

    def paint(self, painter: QPainter, *_: object) -> None:
        to_pixels = painter.transform()
        painter.resetTransform()  # Qt draws a point as a short line, which scaling would stretch
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for pen, dots in self._layers:
            painter.setPen(pen)
            painter.drawPoints(to_pixels.map(dots))


class ConstellationCard(Card):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Constellation")
        scale = theme.font_px / 13
        self._start, self.cloud = _Cloud(2.0 * scale, 0.6), _Cloud(2.4 * scale, 0.95)
        for place, cloud in enumerate((self._start, self.cloud)):
            cloud.setZValue(place - 2)
            self.axes.addItem(cloud, ignoreBounds=True)
        self.axes.frame("In-phase", (-_REACH, _REACH), "Quadrature", (-_REACH, _REACH), whole=True)
        self.axes.getAxis("left").whole = True
        self.axes.getViewBox().sigResized.connect(self._square, Qt.ConnectionType.QueuedConnection)

    def draw(self, view: View) -> None:
        theme, estimator = self.theme, ESTIMATORS[view.selected]
        start, now = view.glimpse(view.selected, 0), view.glimpse(view.selected)
        before = Style(theme.colour("pilots"), NO_LINE, marker="o", label="Iteration 0")
        name = (
            f"{estimator.label}, iteration {view.iteration}"
            if estimator.iterates
            else estimator.label
        )
        after = Style(theme.colour(view.selected), NO_LINE, marker="o", label=name)
        self._start.show_glimpse(start if estimator.iterates else None, before.colour)
        self.cloud.show_glimpse(now, after.colour)
        ideal = view.snapshot.setup.waveform.constellation.points
        ideal = ideal[: len(ideal) * (len(ideal) <= 64)]  # any more would hide the symbols
        self.axes.draw([Curve(Style(theme.text, NO_LINE, marker="+"), ideal.real, ideal.imag)])
        self.legend.show_styles([before, after] if estimator.iterates else [after])
        self.note.setText(f"{now.wrong.mean():.1%} wrong" if now else "")

    def _square(self) -> None:
        """Give the spare width or height to the margins."""
        box, layout = self.axes.getViewBox(), self.canvas.ci.layout
        left, top, right, bottom = layout.getContentsMargins()
        spare = (box.width() + left + right) - (box.height() + top + bottom)
        wide, tall = max(spare, 0) / 2, max(-spare, 0) / 2
        if abs(wide - left) + abs(tall - top) > 0.5:
            layout.setContentsMargins(wide, tall, wide, tall)
