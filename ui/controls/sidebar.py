"""The left-hand column: estimators, SNR, iterations and the folded settings and the equation."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QScrollArea, QWidget

from app.config.setup import Setup
from app.config.system import Run
from dsp.registry import ESTIMATORS
from dsp.settings import Number
from ui.controls.estimators import EstimatorList
from ui.controls.explainer import Explainer
from ui.controls.payload import PayloadFold
from ui.controls.settings import SettingsFolds
from ui.controls.widgets import STRETCH, Panel, column, described, label, row, single_shot, slider
from ui.signals import Signal
from ui.theme import Theme, Themed

_LAID_OUT_MS = 50  # by when Qt has made room for a part that was hidden


class _Dial(QWidget):
    """A slider for one of the main settings. Its range grows to take in any value it is shown."""

    wanted = Signal(object)

    def __init__(self, key: str, low: int, high: int) -> None:
        super().__init__()
        spec = Run.specs()[key]
        assert isinstance(spec, Number)
        self._key, self._spec, self._value = key, spec, label()
        self.slider = slider(spec.label, spec.help, round(low / spec.step), round(high / spec.step))
        self.slider.valueChanged.connect(self._moved)
        self.setLayout(
            column(
                row(label(spec.label), STRETCH, self._value), self.slider, spacing=2, margins=(8, 2)
            )
        )

    def show_value(self, value: float, idle: str = "") -> None:
        spec, place = self._spec, round(value / self._spec.step)
        with QSignalBlocker(self.slider):
            self.slider.setRange(
                min(self.slider.minimum(), place), max(self.slider.maximum(), place)
            )
            self.slider.setValue(place)
        self._value.setText("off" if idle else f"{value:g} {spec.unit}".strip().replace("-", "−"))
        self.slider.setEnabled(not idle)
        described(self.slider, spec.label, idle or spec.help)

    def _moved(self, place: int) -> None:
        self.wanted.emit(lambda setup: setup.changed({self._key: place * self._spec.step}))


class Sidebar(Panel, Themed):
    wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.estimators, self.settings = EstimatorList(), SettingsFolds()
        self.snr, self.iterations = _Dial("snr", -10, 40), _Dial("iterations", 0, 30)
        self.payload, self.explainer = PayloadFold(), Explainer()
        for part in (self.estimators, self.snr, self.iterations, self.settings, self.payload):
            part.wanted.connect(self.wanted)
        folds = column(self.settings, self.payload, spacing=0, margins=(8, 0))
        parts = (self.estimators, self.snr, self.iterations, folds)
        inside = QWidget()
        inside.setLayout(column(*parts, STRETCH, self.explainer))
        self._scroll = scroll = QScrollArea()
        scroll.setWidget(inside)
        scroll.setWidgetResizable(True)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(scroll, margins=(6, 8)))
        self._revealing = single_shot(self, self._reveal_text)
        self.payload.typing_wanted.connect(lambda: self._revealing.start(_LAID_OUT_MS))

    def _restyle(self, theme: Theme) -> None:
        self.setFixedWidth(theme.font_px * (19 if theme.presenting else 21))

    def _reveal_text(self) -> None:
        box: QWidget = self.payload.text
        if box.isVisible() and (inside := self._scroll.widget()):
            self._scroll.ensureVisible(0, box.mapTo(inside, box.rect().bottomLeft()).y(), 0, 4)

    def show_setup(self, setup: Setup, selected: str) -> None:
        self.estimators.show_setup(setup, selected)
        silent = "No noise is added. Switch on Add noise." if setup.snr_db is None else ""
        self.snr.show_value(setup.run.snr, silent)
        self.iterations.show_value(setup.run.iterations)
        self.settings.show_setup(setup)
        self.payload.show_setup(setup)
        self.explainer.show_estimator(ESTIMATORS[selected], setup.waveform)
