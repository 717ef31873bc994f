"""An editor for every setting, made from its description and folded away by group."""

from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from app.config.setup import Setup
from dsp.passband.band import SOUND
from dsp.settings import (
    CHANNEL,
    CODING,
    LAYOUT,
    RECEIVER,
    Choice,
    Number,
    NumberOrNone,
    Spec,
    Switch,
    Text,
)
from ui.controls.number_box import NumberBox
from ui.controls.widgets import STRETCH, button, column, described, label, row, yielding
from ui.signals import Signal
from ui.theme import Theme, Themed

_GROUPS = (CHANNEL, CODING, LAYOUT, RECEIVER, SOUND)
_LISTED_LAST = ("k_factor", "doppler", "ici", "cfo", "cfo_spread", "phase_noise", "seed")
_EDITOR_ROOM = "0" * 17
# The first of these in a group that has an effect stands beside its title.
_DIGESTS = {
    "mode": "{}", "distance": "{:g} m", "symbols": "{} symbols",
    "taps": "{} taps", "channel": "{}", "modulation": "{}", "carriers": "{}", "bandwidth": "{} Hz",
}  # fmt: skip


def _rank(key: str) -> int:
    return _LISTED_LAST.index(key) if key in _LISTED_LAST else -1


def _digest(group: str, setup: Setup) -> str:
    idle = setup.idle.keys() - set(setup.senders_choice)
    for key, wording in _DIGESTS.items():
        spec = setup.specs.get(key)
        if spec and spec.group == group and key not in idle:
            value = setup.values[key]
            return wording.format(spec.options[value] if isinstance(spec, Choice) else value)
    return ""


def _editor(spec: Spec, edited: Callable[[Any], None]) -> tuple[QWidget, Callable[[Any], None]]:
    """Return a widget for the setting, and the function that shows a value in it."""
    if isinstance(spec, Number) and not isinstance(spec, NumberOrNone):
        box = NumberBox(spec)
        box.valueChanged.connect(edited)
        box.refused.connect(edited)  # the set-up refuses it too, and says why
        return box, box.setValue
    if isinstance(spec, Switch):
        switch = QCheckBox()
        switch.clicked.connect(edited)
        return switch, switch.setChecked
    combo = QComboBox()
    if isinstance(spec, Choice):
        names = list(spec.options)
        combo.addItems(spec.options.values())
        combo.activated.connect(lambda place: edited(names[place]))
        return combo, lambda value: combo.setCurrentIndex(names.index(value))
    assert isinstance(spec, Text | NumberOrNone)
    combo.addItems(spec.examples)
    line = QLineEdit()
    combo.setLineEdit(line)
    combo.setCompleter(None)
    combo.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    combo.textActivated.connect(edited)
    line.editingFinished.connect(lambda: edited(combo.currentText()))
    return combo, lambda value: combo.setCurrentText(spec.show(value))


class _Field(QWidget, Themed):
    def __init__(self, spec: Spec, edited: Callable[[Any], None]) -> None:
        super().__init__()
        self.spec, self._label = spec, yielding(label(spec.label, "muted", wrap=True))
        self.editor, self._show = _editor(spec, edited)
        self.editor.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.editor.installEventFilter(self)
        measure = self.fontMetrics().horizontalAdvance
        options = (
            spec.options.values() if isinstance(spec, Choice) else getattr(spec, "examples", ())
        )
        self._stacked = max(map(measure, options), default=0) > measure("0" * 12)
        if self._stacked:
            self.setLayout(column(self._label, yielding(self.editor), spacing=2))
        else:
            self.setLayout(row(self._label, self.editor, spacing=4))

    def _restyle(self, theme: Theme) -> None:
        if not self._stacked:
            self.editor.setFixedWidth(theme.width_of(_EDITOR_ROOM))

    def show_value(self, key: str, value: Any, idle: str | None) -> None:
        with QSignalBlocker(self.editor):
            self._show(value)
        self.editor.setEnabled(idle is None)
        tip = f"No effect: {idle}." if idle else f"{self.spec.help} (--set {key}=…)"
        for part in (self.editor, self._label):
            described(part, self.spec.label, tip)

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        """Scrolling past a setting must not change it."""
        if a1 and a1.type() == QEvent.Type.Wheel and not self.editor.hasFocus():
            a1.ignore()
            return True
        return False


class Fold(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self.digest = title, label(style="muted")
        self.heading = button(title, "Show or hide these settings.", "fold", checkable=True)
        self.heading.setLayout(row(STRETCH, self.digest, margins=(2, 0)))
        self._body = QWidget()
        self.rows = column(spacing=4, margins=(0, 4))
        self._body.setLayout(self.rows)
        self.heading.toggled.connect(self._open)
        self.setLayout(column(self.heading, self._body, spacing=0))
        self._open(False)

    def _open(self, opened: bool) -> None:
        self.heading.setText(f"{'▾' if opened else '▸'} {self._title}")
        self._body.setVisible(opened)


class SettingsFolds(QWidget, Themed):
    """Editors are made when their fold is opened: each one slows a change of theme or system."""

    wanted = Signal(object)
    rebuilt = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.folds = {group: Fold(group) for group in _GROUPS}
        self.fields: dict[str, _Field] = {}
        self._setup: Setup | None = None
        self.setLayout(column(*self.folds.values(), spacing=0))
        for fold in self.folds.values():
            fold.heading.toggled.connect(self._show_again)

    def show_setup(self, setup: Setup) -> None:
        if self._setup and setup.specs != self._setup.specs:
            self._clear()
        self._setup = setup
        self._fill(setup.specs)
        values, idle = setup.values, setup.idle
        for key, field in self.fields.items():
            field.show_value(key, values[key], idle.get(key))
        groups = {spec.group for spec in setup.specs.values()}
        for group, fold in self.folds.items():
            fold.setVisible(group in groups and (group != SOUND or setup.medium.acoustic))
            fold.digest.setText(_digest(group, setup))

    def _show_again(self) -> None:
        if self._setup:
            self.show_setup(self._setup)

    def _clear(self) -> None:
        for field in self.fields.values():
            field.editor.blockSignals(True)
            self.folds[field.spec.group].rows.removeWidget(field)
            field.hide()
            field.deleteLater()
        self.fields = {}

    def _fill(self, specs: Mapping[str, Spec]) -> None:
        opened = [group for group, fold in self.folds.items() if fold.heading.isChecked()]
        missing = [key for key in specs if specs[key].group in opened and key not in self.fields]
        for key in sorted(missing, key=_rank):
            self.fields[key] = field = _Field(specs[key], self._asker(key, specs))
            self.folds[field.spec.group].rows.addWidget(field)
            field.show_theme(self.theme)
        if missing:
            self.rebuilt.emit()

    def _asker(self, key: str, specs: Mapping[str, Spec]) -> Callable[[Any], None]:
        def change(setup: Setup, value: Any) -> Setup:
            # An editor that loses focus as its system is replaced speaks once more.
            return setup.changed({key: value}) if setup.specs == specs else setup

        return lambda value: self.wanted.emit(lambda setup: change(setup, value))
