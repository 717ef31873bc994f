"""A box that reads a number as `--set` does."""

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QFocusEvent, QKeyEvent, QValidator
from PyQt6.QtWidgets import QDoubleSpinBox

from dsp.settings import Number, SettingError
from ui.signals import Signal

_DECIMALS = 15  # Qt rounds every value to so many


class NumberBox(QDoubleSpinBox):
    """Qt's own drops each key that it dislikes, and so turns 2,5 into 25. This takes every key."""

    refused = Signal(str)  # text that `spec` cannot read. The box has gone back to its value

    def __init__(self, spec: Number, *, with_unit: bool = True) -> None:
        super().__init__()
        self.spec = spec
        self._unit = (
            f" {spec.unit}".rstrip() * with_unit
        )  # no suffix, which could not be typed over
        self.setDecimals(0 if spec.whole else _DECIMALS)
        self.setRange(spec.low, spec.high)
        self.setSingleStep(spec.step)
        self.setKeyboardTracking(False)

    def textFromValue(self, v: float) -> str:
        return self.spec.show(v) + self._unit

    def valueFromText(self, text: str | None) -> float:
        if text == self.textFromValue(self.value()):  # which may have fewer digits
            return self.value()
        return self.spec.parse("", text)

    def validate(self, input: str | None, pos: int) -> tuple[QValidator.State, str, int]:
        try:
            self.valueFromText(input)
        except SettingError:
            return QValidator.State.Intermediate, input or "", pos
        return QValidator.State.Acceptable, input or "", pos

    def fixup(self, str: str | None) -> str:
        return str or ""  # Qt would take the commas out

    def event(self, event: QEvent | None) -> bool:
        """Qt goes back to the last value in silence, if editing ends on text that it refuses."""
        typed = self.text() if _ends_editing(event) and not self.hasAcceptableInput() else ""
        handled = super().event(event)
        if typed:
            self.refused.emit(typed)
        return handled

    def stepBy(self, steps: int) -> None:
        ahead = [stop for stop in self.spec.stops if (stop - self.value()) * steps > 0]
        if ahead:
            self.setValue(ahead[0 if steps > 0 else -1])
        elif not self.spec.stops:
            super().stepBy(steps)


def _ends_editing(event: QEvent | None) -> bool:
    if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
        return event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
    return isinstance(event, QFocusEvent) and event.lostFocus()
