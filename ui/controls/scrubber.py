"""Which iteration the plots show."""

from PyQt6.QtCore import QSignalBlocker

from ui.controls.widgets import Panel, button, icon_button, label, row, slider
from ui.theme import Theme

_STEP_S = 0.55
_CLIMB_S = 4.5  # at most, however many iterations there are
_REST_S = 4.0


class Scrubber(Panel):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._text = label()
        self._text.setMinimumWidth(
            self.fontMetrics().horizontalAdvance("Showing iteration 00 of 00")
        )
        self.slider = slider("Iteration shown", "Iteration 0 is the first estimate.", 0, 0)
        self.slider.setPageStep(1)
        self.back = icon_button("back", theme, "Previous iteration", "Show the iteration before.")
        self.forward = icon_button("forward", theme, "Next iteration", "Show the next iteration.")
        self.replay = button(
            "Replay", "Step through the iterations, over and over.", "small", checkable=True
        )
        self.replay.setChecked(True)
        self._clock_s = 0.0
        self.setLayout(
            row(self._text, self.slider, self.back, self.forward, self.replay, margins=(14, 5))
        )

        self.slider.valueChanged.connect(lambda: self.replay.setChecked(False))
        self.slider.valueChanged.connect(self._write)
        self.back.clicked.connect(lambda: self.step(-1))
        self.forward.clicked.connect(lambda: self.step(1))
        self.replay.toggled.connect(self._rewind)

    @property
    def iteration(self) -> int:
        return self.slider.value()

    def step(self, by: int) -> None:
        self.replay.setChecked(False)
        self.slider.setValue(self.iteration + by)

    def hold(self, iteration: int | None) -> None:
        """Stay at an iteration, or with None replay them all from the start."""
        self.slider.setValue(iteration or 0)
        self.replay.setChecked(iteration is None)
        self._rewind()

    def show_range(self, iterations: int) -> None:
        at_end = self.iteration == self.slider.maximum()
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(iterations)
            if at_end:
                self.slider.setValue(iterations)
        self._write()

    def advance(self, seconds: float, moving: int) -> None:
        """Move on if replaying. After iteration `moving` nothing changes, so skip to the end."""
        if not self.replay.isChecked():
            return
        step_s = min(_STEP_S, _CLIMB_S / max(moving, 1))
        self._clock_s += seconds
        if self._clock_s > _CLIMB_S + _REST_S:
            self._clock_s = 0
        reached = int(self._clock_s / step_s)
        with QSignalBlocker(self.slider):
            self.slider.setValue(reached if reached < moving else self.slider.maximum())
        self._write()

    def _rewind(self) -> None:
        self._clock_s = 0

    def _write(self) -> None:
        self._text.setText(f"Showing iteration {self.iteration} of {self.slider.maximum()}")
