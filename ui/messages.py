"""The Messages panel: texts and files, to and from other windows and the command line."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QScrollArea, QWidget

from app.config.medium import Medium
from app.config.route import NO_DEVICE, Route
from app.engine.snapshot import Snapshot, State
from app.links.microphones import Microphones
from app.transfer.message import Message
from app.transfer.messenger import Messenger, Station
from app.words import inert
from dsp.room.format.modes import DEFAULT_MODE, MODES
from ui.background import Background
from ui.controls.message_card import MessageCard
from ui.controls.widgets import STRETCH, Panel, button, column, described, label, row, yielding
from ui.signals import Signal

_EMPTY = (
    "Type a text, or drop a file on the window. It is played as sound, to every window that "
    "listens and to `ofdmscope receive`. Nothing that arrives is saved unless you ask."
)
_DROWNED = "Test frames are playing, and would drown a message. Press Freeze to listen."


class Messages(Panel):
    """It listens while it is open, and whenever the link has a microphone."""

    failed = Signal(object)
    file_wanted = Signal()
    save_wanted = Signal(object)  # the message
    toggled = Signal(bool)
    quiet_wanted = Signal()  # test frames would drown the messages

    def __init__(self, route: Route, microphones: Microphones) -> None:
        super().__init__()
        self.opened = False  # it outlives each page, which shows or hides it
        self.cards: dict[int, MessageCard] = {}
        self._background, self._playing = Background(self), False
        self._background.failed.connect(self.failed)
        self.line = described(QLineEdit(), "Message", "Enter sends it.")
        self.line.setObjectName("message")
        self.line.setPlaceholderText("Type a message")
        self.send, self.file = button("Send", style="small"), button("File…", style="small")
        self.mode = described(QComboBox(), "Mode", "Faster modes need a better path.")
        self.mode.addItems(MODES)
        self.mode.setCurrentText(DEFAULT_MODE)
        self.two_way = described(
            QCheckBox("Two-way"), "Two-way",
            "The receiver answers aloud, sets the rate and asks for repeats. Switch it on at both "
            "ends, with one receiver only.",
        )  # fmt: skip
        self.status = yielding(label(style="muted", wrap=True))
        self._empty = yielding(label(_EMPTY, "muted", wrap=True))
        self.messenger = Messenger(self._station(route, listens=False), microphones)
        self._lay_out()
        self.line.returnPressed.connect(self._send_text)
        self.send.clicked.connect(self._send_text)
        self.file.clicked.connect(self.file_wanted)

    def open_or_close(self, opened: bool) -> None:
        self.opened = opened
        self.toggled.emit(opened)
        if opened and self._playing:
            self.quiet_wanted.emit()

    def send_file(self, path: Path) -> None:
        mode = MODES[self.mode.currentText()]
        self._background.run(lambda: self.messenger.send(Message.of_file(path), mode), bool)

    def follow(self, snapshot: Snapshot, frozen: bool) -> None:
        """Take the link's devices, and show what has happened since the last call."""
        route, messenger = snapshot.setup.route, self.messenger
        on_air = snapshot.setup.medium is Medium.SOUND_CARD
        self._playing = on_air and route.output != NO_DEVICE and snapshot.state is State.RUNNING
        # A link that starts frozen has not opened its microphone, and nor may this.
        overhears = (
            on_air and route.input != NO_DEVICE and (not frozen or snapshot.level is not None)
        )
        messenger.station = self._station(route, self.opened or overhears)
        for number, entry in messenger.entries.items():
            (self.cards.get(number) or self._add_card(number)).show_entry(entry)
        self.status.setText(_DROWNED if self._playing else inert(messenger.status))
        if self._playing and messenger.busy:
            self.quiet_wanted.emit()

    def _station(self, route: Route, listens: bool) -> Station:
        ends = (None if each == NO_DEVICE else each for each in (route.output, route.input))
        return Station(next(ends), next(ends), route.volume, self.two_way.isChecked(), listens)

    def _lay_out(self) -> None:
        self._list, inside, scroll = column(self._empty, spacing=6), QWidget(), QScrollArea()
        inside.setLayout(column(self._list, STRETCH))
        scroll.setWidget(inside)
        scroll.setWidgetResizable(True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        if bar := scroll.verticalScrollBar():
            bar.rangeChanged.connect(lambda _, end: bar.setValue(end))
        heading = row(label("Messages", "title"), STRETCH, self.file)
        options = row(label("Mode"), yielding(self.mode), self.two_way)
        parts = (heading, self.status, scroll, row(self.line, self.send), options)
        self.setLayout(column(*parts, margins=(10, 8)))

    def _add_card(self, number: int) -> MessageCard:
        card = self.cards[number] = MessageCard()
        card.stop.clicked.connect(lambda: self.messenger.cancel(number))
        card.save.clicked.connect(
            lambda: self.save_wanted.emit(self.messenger.entries[number].message)
        )
        self._list.addWidget(card)
        self._empty.hide()
        self.open_or_close(True)
        return card

    def _send_text(self) -> None:
        if text := self.line.text():
            self.messenger.send(Message.of_text(text), MODES[self.mode.currentText()])
            self.line.clear()
