"""One pane: a pair of axes, and what is drawn on them."""

from collections.abc import Iterable
from dataclasses import replace

import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF

from app.plotting.figures import Axis, Curve, Pane, Point, Style
from app.plotting.readings import Reading, nearest
from ui.drawing.scales import COLOUR_SCALE_EMS, ColourScale, Scale, heat_colours
from ui.drawing.traces import Traces
from ui.theme import Theme, Themed


class Axes(pg.PlotItem, Themed):
    def __init__(self, theme: Theme) -> None:
        super().__init__(
            axisItems={side: Scale(side) for side in ("left", "bottom")}, enableMenu=False
        )
        self._traces, self._image = Traces(), pg.ImageItem()
        self.pane = Pane(Axis("", 0, 1), Axis("", 0, 1))
        self.colour_scale = ColourScale(self)
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.disableAutoRange()
        self.showGrid(True, True, 1.0)
        self.getViewBox().setZValue(1)  # curves go over the grid
        self.getViewBox().geometryChanged.connect(self._place_colour_scale)
        self.show_theme(theme)
        for item in (self._image, self._traces):
            self.addItem(item, ignoreBounds=True)

    def _restyle(self, theme: Theme) -> None:
        self._frame: tuple[object, ...] = ()  # all that the scales were last set from
        for part in (self._traces, self.colour_scale, *map(self.getAxis, ("left", "bottom"))):
            part.show_theme(theme)

    def show_pane(self, pane: Pane, lowest: bool, beside_heat: bool) -> None:
        """Only the `lowest` of several panes names x. All leave room for a colour scale."""
        self.pane, (x, y), em = pane, pane.in_view, self.theme.font_px
        (left, right), (bottom, top) = x.span, y.span
        heat_scale = pane.heat.scale if pane.heat else None
        if (frame := (x, y, lowest, beside_heat, heat_scale)) != self._frame:
            self._frame = frame
            for side, axis in (("bottom", x), ("left", y)):
                scale = self.getAxis(side)
                scale.logarithmic, scale.whole, scale.picture = axis.logarithmic, axis.whole, None
                scale.title = axis.name if lowest or side == "left" else ""
                scale.update()
            self.getAxis("bottom").setStyle(showValues=lowest)
            self.getAxis("bottom").setHeight(em * (2.7 if lowest else 0.3))
            self.getAxis("left").setWidth(em * (5.4 if pane.zoom and not pane.square else 4.1))
            self.layout.setContentsMargins(
                0, em * 0.6, em * (COLOUR_SCALE_EMS if beside_heat else 1), 0
            )
            self.colour_scale.axis = heat_scale
            self.colour_scale.update()
            self.invertY(y.low > y.high)
            self.setRange(xRange=(left, right), yRange=(bottom, top), padding=0)
        layers = pane.layers()
        if pane.cursor is not None:
            style = Style(self.theme.muted, width=1.0)
            layers.append((Curve("", style, [pane.cursor] * 2, [y.low, y.high]), 0))
        self._traces.pins = [replace(pin, y=float(y.along(pin.y))) for pin in pane.pins]
        self._traces.show_layers(layers, pane.y, QRectF(left, bottom, right - left, top - bottom))
        self._image.setVisible(pane.heat is not None)
        if heat := pane.heat:
            self._image.setImage(
                heat.values.T, levels=(heat.scale.low, heat.scale.high), lut=heat_colours()
            )
            (start, end), (first, _) = pane.x.span, pane.y.span
            self._image.setRect(start, first, end - start, len(heat.values) * heat.row_step)

    def along(self, place: QPointF) -> Point:
        """Return where a place in the scene lies along the axes."""
        at = self.getViewBox().mapSceneToView(place)
        return at.x(), at.y()

    def holds(self, place: QPointF) -> bool:
        return bool(self.getViewBox().sceneBoundingRect().contains(place))

    def nearest(self, place: QPointF) -> Reading | None:
        """Return the point nearest to a place in the scene, if that is within the axes."""
        if not self.holds(place):
            return None
        return nearest(self.pane, self.along(place), self.getViewBox().viewPixelSize())

    def pin_at(self, place: QPointF) -> int | None:
        """Return the number of the marker at a place in the scene, if there is one."""
        for pin in self._traces.pins:
            away = self.getViewBox().mapViewToScene(QPointF(pin.x, pin.y)) - place
            if away.manhattanLength() < self.theme.font_px:
                return pin.number
        return None

    def ring(self, readings: Iterable[Reading]) -> None:
        rings = [(each.x, float(self.pane.y.along(each.y))) for each in readings]
        if rings != self._traces.rings:
            self._traces.rings = rings
            self._traces.update()

    def _place_colour_scale(self) -> None:
        box = self.getViewBox().geometry()
        width = COLOUR_SCALE_EMS * self.theme.font_px
        self.colour_scale.setGeometry(QRectF(box.right(), box.top(), width, box.height()))
