"""The selected estimator's update equation, its symbols, and a sentence on what it does."""

from functools import partial

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPolygonF, QResizeEvent
from PyQt6.QtWidgets import QWidget

from app.plotting.typesetting import EM, Outline, typeset
from app.words import inert
from dsp.estimators.estimator import Estimator
from dsp.registry import ESTIMATORS
from dsp.waveforms.waveform import Waveform
from ui.background import Background
from ui.controls.widgets import Panel, column, label
from ui.theme import Theme, Themed

_SIZE = 1.45  # of the window's type


class Equation(QWidget, Themed):
    def __init__(self) -> None:
        super().__init__()
        self._path = QPainterPath()
        self.outline: Outline | None = None
        self.setAccessibleName("Update equation")

    def _restyle(self, theme: Theme) -> None:
        self._fit()

    def show_outline(self, outline: Outline) -> None:
        self.outline, self._path = outline, QPainterPath()
        for corners in outline.polygons:
            self._path.addPolygon(QPolygonF(QPointF(x, y) for x, y in corners))
        self._fit()
        self.update()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._fit()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if self.outline:
            scale = self._scale(self.outline)
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.translate(1, (self.height() - scale * self.outline.height) / 2)
                painter.scale(scale, scale)
                painter.fillPath(self._path, QColor(self.theme.text))

    def _scale(self, outline: Outline) -> float:
        size = self.theme.font_px
        return min(_SIZE * size / EM, (self.width() - 2) / outline.width, 7 * size / outline.height)

    def _fit(self) -> None:
        height = round(self._scale(self.outline) * self.outline.height) + 4 if self.outline else 0
        self.setFixedHeight(max(height, 2 * self.theme.font_px))


class Explainer(Panel, Themed):
    def __init__(self) -> None:
        super().__init__("inset")
        self._background = Background(self)
        self._shown: tuple[Estimator, str] | None = None
        self._name, self.equation = label(style="title", wrap=True), Equation()
        self.as_written, self.summary = label(wrap=True), label(style="muted", wrap=True)
        self.as_written.hide()
        self.notation = label(style="muted", wrap=True)
        parts = (self._name, self.summary, self.equation, self.as_written, self.notation)
        self.setLayout(column(*parts, spacing=5, margins=(12, 9)))

    def _restyle(self, theme: Theme) -> None:
        if self._shown:
            self._name.setStyleSheet(f"color: {theme.colour(self._shown[0].name)}")

    def show_estimator(self, estimator: Estimator, waveform: Waveform) -> None:
        equation = estimator.equation_on(waveform)
        if (estimator, equation) == self._shown:
            return
        self._shown, self.equation.outline = (estimator, equation), None
        self.equation.update()
        self.equation.setAccessibleDescription(equation)
        self._name.setText(inert(estimator.label))
        self._restyle(self.theme)
        self.summary.setText(inert(estimator.summary))
        self.notation.setText(notation := inert(estimator.notation_on(waveform)))
        self.notation.setVisible(bool(notation))
        others = [each.equation_on(waveform) for each in ESTIMATORS.values()]
        self._background.run(partial(typeset, equation, others), partial(self._show, equation))

    def _show(self, equation: str, outline: Outline | None) -> None:
        """An equation that is not mathtext is shown as it was written."""
        if self._shown and equation == self._shown[1]:
            self.equation.setVisible(outline is not None)
            self.as_written.setVisible(outline is None and bool(equation))
            self.as_written.setText(inert(equation))
            if outline:
                self.equation.show_outline(outline)
