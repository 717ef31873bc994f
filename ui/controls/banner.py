"""The banner, which says in words what has gone wrong, or what a check has found."""

from dataclasses import dataclass

from PyQt6.QtCore import Qt

from app.config.medium import Medium
from app.config.route import NO_DEVICE
from app.engine.fit_advice import cause_of_errors, path_has_changed
from app.engine.snapshot import Snapshot, State
from app.errors import JobError
from app.plots.view import View
from app.words import inert
from dsp.settings import SettingError
from dsp.trials.reception import UNKNOWN_PAYLOAD
from ui.controls.widgets import Panel, button, label, row, yielding
from ui.signals import Remedy, Signal, fit_afresh


@dataclass(frozen=True)
class _Words:
    text: str = ""
    remedy: Remedy | None = None
    good: bool = False


def explain(error: BaseException) -> str:
    if isinstance(error, SettingError | JobError):
        return str(error)
    return f"Something went wrong ({type(error).__name__}: {error}). Change a setting to carry on."


def _fault(view: View) -> str:
    snapshot = view.snapshot
    if error := snapshot.error or (view.sweep and view.sweep.error):
        return explain(error)
    if snapshot.failures:
        return f"{' '.join(snapshot.failures.values())} Correct it and load it again."
    if snapshot.lost[UNKNOWN_PAYLOAD] and not snapshot.scores:
        return "These bursts are of format 1, and carry a payload. Choose the same one here."
    return "" if _why_idle(snapshot) else snapshot.advice


def _why_idle(snapshot: Snapshot) -> str:
    silent = snapshot.state is State.FROZEN and not snapshot.show
    if silent and snapshot.setup.medium is Medium.SOUND_CARD:
        return "The sound is stopped. Press Run to start it."
    if snapshot.sent and snapshot.setup.route.input == NO_DEVICE:
        return "This window only transmits, so it has nothing to plot. Those that receive do."
    return ""


def _hint(snapshot: Snapshot) -> _Words:
    if idle := _why_idle(snapshot):
        return _Words(idle)
    if path_has_changed(snapshot):
        again = Remedy("Fit again", fit_afresh)
        return _Words("The path has changed since the system was fitted.", again)
    cause = cause_of_errors(snapshot, "Fit the system to the room.")
    unfitted = snapshot.setup.fit.possible and not snapshot.setup.route.fit
    return _Words(cause, Remedy("Fit to the room", fit_afresh) if cause and unfitted else None)


class Banner(Panel):
    """Shows a notice until it is dismissed or a fault outdates it, and trouble while it lasts."""

    wanted = Signal(object)
    rewritten = Signal()

    def __init__(self) -> None:
        super().__init__("banner")
        self._notice = self._trouble = self._shown = _Words()
        self.remedy = button("Apply", "Do as advised.", "small")
        self.remedy.clicked.connect(self._apply)
        self.message = yielding(label(wrap=True))
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._close = button("Dismiss", "Hide this message.", "tab")
        self._close.clicked.connect(lambda: self.show_notice(""))
        self.setLayout(row(self.message, self.remedy, self._close, margins=(12, 8)))
        self.hide()

    def show_notice(self, message: str, good: bool = False, remedy: Remedy | None = None) -> None:
        self._notice = _Words(message, remedy, good)
        self._write()

    def show_trouble(self, view: View) -> None:
        fault = _fault(view)
        if fault and fault != self._trouble.text and fault not in self._notice.text:
            self._notice = _Words()
        self._trouble = _Words(fault) if fault else _hint(view.snapshot)
        self._write()

    def _apply(self) -> None:
        remedy = self._shown.remedy
        self.show_notice("")
        if remedy:
            self.wanted.emit(remedy.change)

    def _write(self) -> None:
        words = self._notice if self._notice.text else self._trouble
        self._close.setVisible(bool(self._notice.text))
        if words != self._shown:
            self._shown = words
            self.mark("good", words.good)
            self.message.setText(inert(words.text))
            self.remedy.setText(words.remedy.label if words.remedy else "")
            self.remedy.setVisible(words.remedy is not None)
            self.setVisible(bool(words.text))
            self.rewritten.emit()
