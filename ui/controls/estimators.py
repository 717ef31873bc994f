"""The list of estimators."""

from PyQt6.QtWidgets import QCheckBox, QWidget

from app.config.plugins import plugin_names
from app.config.setup import Setup
from app.engine.report import goodput
from app.engine.snapshot import Snapshot
from app.words import error_rate, inert
from dsp.estimators.estimator import Estimator
from dsp.registry import ESTIMATORS
from dsp.settings import SettingError
from ui.controls.widgets import STRETCH, Panel, button, column, described, label, row, yielding
from ui.signals import Signal
from ui.theme import Theme, Themed

_ALWAYS_LISTED = ("decisions",)  # what common receivers do, and so the one to beat
_BITS, _FRAMES, _GOODPUT = "bit error rate", "frame error rate", "kbit/s"


def _unit(setup: Setup) -> str:
    """Only sound has seconds, to turn whole frames into a rate of bits."""
    by_frame = _GOODPUT if setup.medium.acoustic else _FRAMES
    return by_frame if setup.waveform.error_measure == "fer" else _BITS


class _Row(Panel, Themed):
    def __init__(self, estimator: Estimator) -> None:
        super().__init__("row")
        self.estimator, self.switch = estimator, QCheckBox()
        self.title = yielding(button(inert(estimator.label).replace("&", "&&"), style="plain"))
        self.rate = label(style="muted")
        self.setLayout(row(self.switch, self.title, self.rate, spacing=0, margins=(8, 2)))

    def _restyle(self, theme: Theme) -> None:
        colour = theme.colour(self.estimator.name)
        self.switch.setStyleSheet(
            f"::indicator:checked {{ background: {colour}; border-color: {colour}; }}"
        )

    def show_state(self, running: bool, selected: bool, unfit: str | None) -> None:
        name = self.estimator.label
        self.switch.setChecked(running)
        self.setEnabled(unfit is None)
        reason = unfit and f"Not available: {unfit}."
        described(self.switch, f"Run {name}", reason or f"Run {name} on the same frames.")
        described(self.title, name, reason or self.estimator.summary)
        self.mark("selected", selected)


class EstimatorList(QWidget):
    wanted = Signal(object)
    selected = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, _Row] = {}
        self._list = column(spacing=1)
        self.more = button("", "List every estimator.", "tab", checkable=True)
        self.more.setAccessibleName("More estimators")
        self.more.toggled.connect(self._fold)
        self._usual: set[str] = set()
        self.unit = label(style="muted")
        heading = row(label("Estimators", "title"), STRETCH, self.unit, margins=(8, 2))
        more = row(self.more, STRETCH, margins=(4, 0))
        self.setLayout(column(heading, self._list, more, spacing=1))
        self.list_estimators()

    def list_estimators(self) -> None:
        """Give each of the registry's a row. Plugins add to it."""
        for each in self.rows.values():
            self._list.removeWidget(each)
            each.hide()
            each.deleteLater()
        in_order = sorted(ESTIMATORS.values(), key=lambda estimator: estimator.knows_channel)
        self.rows = {estimator.name: _Row(estimator) for estimator in in_order}
        for name, each in self.rows.items():
            each.switch.clicked.connect(lambda on, name=name: self._switch(name, on))
            each.title.clicked.connect(lambda _, name=name: self._select(name))
            self._list.addWidget(each)

    def show_setup(self, setup: Setup, selected: str) -> None:
        running = [estimator.name for estimator in setup.estimators]
        self._usual = {*setup.preset.estimators, *running, *plugin_names()}
        self._usual.update(name for name in _ALWAYS_LISTED if not setup.unfit(name))
        self.unit.setText(_unit(setup))
        for name, each in self.rows.items():
            each.show_state(name in running, name == selected, setup.unfit(name))
        self._fold()

    def show_scores(self, snapshot: Snapshot) -> None:
        unit = _unit(snapshot.setup)
        for name, each in self.rows.items():
            if not (score := snapshot.scores.get(name)):
                each.rate.setText("failed" if name in snapshot.failures else "")
            elif unit == _GOODPUT:
                each.rate.setText(f"{goodput(snapshot, name) / 1000:.1f}")
            elif unit == _FRAMES:
                each.rate.setText(error_rate(score.frame_errors[-1], score.frames))
            else:
                each.rate.setText(error_rate(score.bit_errors[-1], score.bits))

    def press(self, place: int, *, switch: bool = False) -> None:
        """Do what a click would on the name or the switch of a listed estimator."""
        for each in [each for each in self.rows.values() if not each.isHidden()][place : place + 1]:
            (each.switch if switch else each.title).click()

    def _fold(self) -> None:
        everything = self.more.isChecked()
        self.more.setText("Fewer" if everything else f"{len(self.rows.keys() - self._usual)} more")
        for name, each in self.rows.items():
            each.setVisible(everything or name in self._usual)

    def _select(self, name: str) -> None:
        if not self.rows[name].switch.isChecked():
            self._switch(name, True)
        self.selected.emit(name)

    def _switch(self, name: str, on: bool) -> None:
        def change(setup: Setup) -> Setup:
            names = [each.name for each in setup.estimators if each.name != name] + [name] * on
            if not names:
                raise SettingError("One estimator must run. Switch another on first.")
            return setup.with_estimators(names)

        self.wanted.emit(change)
