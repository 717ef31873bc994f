"""Which layout of plots is on show, and which iteration they show."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox

from app.workspace.layouts import LAYOUTS, USUAL_LAYOUT
from dsp.estimators.estimator import Estimator
from dsp.registry import ESTIMATORS
from ui.controls.widgets import IconButton, Panel, button, described, label, row, slider
from ui.signals import Signal
from ui.theme import Theme, Themed

_STEP_S = 0.55
_CLIMB_S = 4.5  # at most, however many iterations there are
_REST_S = 4.0
_HALF_STEP_PACE = 4  # times slower for an iteration, since each half has more to look at


class Scrubber(Panel, Themed):
    layout_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.layouts = described(QComboBox(), "Layout", "Choose a set of plots.")
        self.layouts.addItems(f"View: {layout.title}" for layout in LAYOUTS.values())
        self.text = label()
        self.slider = slider("Iteration shown", "Iteration 0 is the first estimate.", 0, 0)
        self.slider.setPageStep(1)
        self.back = IconButton("back", "Previous iteration", "Show the step before.")
        self.forward = IconButton("forward", "Next iteration", "Show the next step.")
        self.replay = button(
            "Replay", "Step through the iterations, over and over.", "small", checkable=True
        )
        self.replay.setChecked(True)
        self.layout_name = USUAL_LAYOUT
        self._estimator: Estimator = ESTIMATORS["pilots"]
        self._clock_s, self._iterations = 0.0, 0
        parts = (self.layouts, self.text, self.slider, self.back, self.forward, self.replay)
        self.setLayout(row(*parts, margins=(10, 5)))

        self.layouts.activated.connect(lambda place: self.layout_chosen.emit([*LAYOUTS][place]))
        self.slider.valueChanged.connect(lambda: self.replay.setChecked(False))
        self.slider.valueChanged.connect(self._write)
        self.back.clicked.connect(lambda: self.step(-1))
        self.forward.clicked.connect(lambda: self.step(1))
        self.replay.toggled.connect(self._rewind)

    @property
    def iteration(self) -> int:
        """The last that is complete."""
        return self.slider.value() // self._stops

    @property
    def halfway(self) -> bool:
        """Whether the next iteration has made its E-step."""
        return bool(self.slider.value() % self._stops)

    @property
    def held(self) -> float | None:
        """Where it stands, or None if it is replaying."""
        if self.replay.isChecked():
            return None
        return self.iteration + 0.5 if self.halfway else self.iteration

    @property
    def _stops(self) -> int:
        """Of the slider, in one iteration."""
        return 2 if LAYOUTS[self.layout_name].halves else 1

    def _restyle(self, theme: Theme) -> None:
        """The words have room for their longest, so that the slider holds still."""
        longest = ("Showing iteration 100 of 100", "Showing the first estimate")
        self.text.setFixedWidth(max(map(theme.width_of, longest)) + 2)

    def step(self, by: int) -> None:
        self.replay.setChecked(False)
        self.slider.setValue(self.slider.value() + by)

    def hold(self, layout: str, iteration: float | None) -> None:
        """Stay at an iteration, or with None replay them all from the start."""
        self.layout_name = layout
        self.layouts.setCurrentIndex([*LAYOUTS].index(layout))
        self.slider.setMaximum(self._iterations * self._stops)
        self.slider.setValue(int((iteration or 0) * self._stops))
        self.replay.setChecked(iteration is None)
        self._rewind()
        self._write()

    def show_range(self, iterations: int, selected: str) -> None:
        at_end = self.slider.value() == self.slider.maximum()
        self._iterations, self._estimator = iterations, ESTIMATORS[selected]
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(iterations * self._stops)
            if at_end:
                self.slider.setValue(self.slider.maximum())
        self._write()

    def advance(self, seconds: float, moving: int) -> None:
        """Move on if replaying. After iteration `moving` nothing changes, so skip to the end."""
        if not self.replay.isChecked():
            return
        pace = _HALF_STEP_PACE if LAYOUTS[self.layout_name].halves else 1
        step_s = pace * min(_STEP_S, _CLIMB_S / max(moving, 1)) / self._stops
        self._clock_s += seconds
        if self._clock_s > pace * _CLIMB_S + _REST_S:
            self._clock_s = 0
        reached = int(self._clock_s / step_s)
        with QSignalBlocker(self.slider):
            finished = reached >= moving * self._stops
            self.slider.setValue(self.slider.maximum() if finished else reached)
        self._write()

    def _rewind(self) -> None:
        self._clock_s = 0

    def _write(self) -> None:
        place, of = self.slider.value(), f" of {self._iterations}"
        if LAYOUTS[self.layout_name].halves:
            self.text.setText(f"Showing {self._estimator.step_name(place)}" + of * bool(place))
        else:
            self.text.setText(f"Showing iteration {place}{of}")
