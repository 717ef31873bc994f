"""Freeze, the system with its undo and Reset, and the link."""

from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QComboBox, QSizePolicy, QWidget

from app.config.presets import built_in
from app.config.route import AUDIO, RECORDING, SIMULATED
from app.config.setup import Setup
from app.words import inert
from app.workspace.edits import Edits, departures, reset
from ui.controls.widgets import IconButton, Note, button, described, row
from ui.signals import Signal
from ui.theme import Theme, Themed

_LINKS = {  # each one's name and tip
    SIMULATED: ("Simulated", "Send the frames through a simulated channel."),
    AUDIO: ("Sound card", "Play the frames as sound, quietly at first, and record them back."),
    RECORDING: ("Recording", "Replay a sound file of test frames."),
}
_GAPS_PX = 64  # between all its parts


class TopBar(QWidget, Themed):
    wanted = Signal(object)
    link_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.freeze = button(
            "Freeze", "Hold this frame and stop the sound, or run again.", checkable=True
        )
        self.system = described(QComboBox(), "System", "The system, from one of the papers.")
        self.system.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.system.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        self._presets = {preset.path: preset for preset in built_in().values()}
        self.system.addItems(preset.title for preset in self._presets.values())
        self.system.activated.connect(self._choose)
        self.links = {link: button(*words, checkable=True) for link, words in _LINKS.items()}
        for link, each in self.links.items():
            each.clicked.connect(lambda _, link=link: self.link_chosen.emit(link))
        self.summary, self.reset = Note(), button("Reset", style="reset")
        self.reset.clicked.connect(lambda: self.wanted.emit(reset))
        self.undo = IconButton("undo", "Undo", "Take back the last change of the set-up.")
        self.redo = IconButton("redo", "Redo", "Make the change again.")
        self._steps = QWidget()
        self._steps.setLayout(row(self.undo, self.redo, spacing=0))
        links = row(*self.links.values(), spacing=2)
        self.lessons = button("Lessons", "Take a lesson, step by step.")
        self.present = button("Present", "Full screen, with large type.", checkable=True)
        tip = "Send texts and files as sound, and see those that arrive."
        self.messages = button("Messages", tip, checkable=True)
        ends = row(self.messages, self.lessons, self.present, spacing=6)
        system = row(self.system, self.reset, self._steps, spacing=4)
        self.setLayout(row(self.freeze, system, links, self.summary, ends, spacing=10))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.freeze.toggled.connect(lambda on: self.freeze.setText("Run" if on else "Freeze"))

    def _restyle(self, theme: Theme) -> None:
        self.system.setMaximumWidth(theme.width_of("0" * 24))
        self.freeze.setMinimumWidth(theme.width_of("Freeze") + 26)
        self.present.setChecked(theme.presenting)

    def show_edits(self, edits: Edits) -> None:
        self.undo.setEnabled(bool(edits.undoable))
        self.redo.setEnabled(bool(edits.redoable))

    def event(self, a0: QEvent | None) -> bool:
        if a0 and a0.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._make_room()
        return super().event(a0)

    def _make_room(self) -> None:
        """Leave out what has a key or a menu too, if it must be. A presenter has no menus."""
        buttons = [self.lessons, self.messages][:: -1 if self.theme.presenting else 1]
        spare = [self._steps, *buttons]
        kept = [self.freeze, self.system, self.reset, *self.links.values(), self.present, *spare]
        widths = {each: max(each.sizeHint().width(), each.minimumWidth()) for each in kept}
        widths[self.system] = min(widths[self.system], self.system.maximumWidth())
        lacking = sum(widths.values()) + _GAPS_PX - self.width()
        for part in spare:
            part.setVisible(lacking <= 0)
            lacking -= widths[part]

    def show_setup(self, setup: Setup) -> None:
        preset = setup.preset
        if preset.path not in self._presets:
            self.system.addItem("")
        self._presets[preset.path] = preset  # a file that is opened again takes its own place
        self.system.setCurrentIndex(list(self._presets).index(preset.path))
        self.system.setItemText(self.system.currentIndex(), inert(preset.title))
        changes = inert(", ".join(departures(setup)))
        self.reset.setEnabled(bool(changes))
        tip = f"Go back to the preset. Changed: {changes}." if changes else "This is the preset."
        described(self.reset, "Reset", tip)
        self.summary.setText(f"Changed: {changes}" if changes else inert(preset.summary))
        for part, name in ((self.system, "System"), (self.summary, "About this system")):
            described(part, name, f"{preset.summary} {preset.paper}".strip() or "The system.")
        for link, each in self.links.items():
            each.setChecked(link == setup.route.link)

    def _choose(self, place: int) -> None:
        self.wanted.emit(lambda setup: Setup.of([*self._presets.values()][place], setup.route))
