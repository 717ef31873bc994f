"""What the frames carry: random bits, a picture or a text."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox, QPlainTextEdit

from app.config.payload import BUILT_IN, MAX_TEXT_BYTES, picture_payload, text_payload
from app.config.setup import Setup
from ui.controls.settings import Fold
from ui.controls.widgets import described, single_shot
from ui.signals import Signal

RANDOM, PICTURE, FILE, TEXT = _KINDS = ("Random bits", "The lighthouse", "A picture file…", "Text")
_PAUSE_MS = 400  # in the typing, after which the text is sent
_USUAL_TEXT = (
    "A receiver needs the channel to find the data, and the data to find the channel. EM goes "
    "round that circle: it guesses the data, softly, uses the guesses as pilots, and guesses "
    "again. Each time round, fewer of these letters are wrong."
)


class PayloadFold(Fold):
    wanted = Signal(object)
    file_wanted = Signal()
    typing_wanted = Signal()  # the text's box is about to appear

    def __init__(self) -> None:
        super().__init__("Payload")
        self.kind = described(QComboBox(), "Payload", "What the frames carry.")
        self.kind.addItems(_KINDS)
        self.text = QPlainTextEdit(_USUAL_TEXT)
        described(self.text, "Text to send", f"Up to {MAX_TEXT_BYTES:,} bytes.")
        self.text.setTabChangesFocus(True)
        self.text.setFixedHeight(6 * self.fontMetrics().height())
        for part in (self.kind, self.text):
            self.rows.addWidget(part)
        self._pause = single_shot(self, self._typed)
        self.text.textChanged.connect(lambda: self._pause.start(_PAUSE_MS))
        self.kind.activated.connect(lambda place: self.choose(_KINDS[place]))

    def choose(self, kind: str) -> None:
        self._pause.stop()
        text = self.text.toPlainText() or _USUAL_TEXT

        def change(setup: Setup) -> Setup:
            if kind == TEXT:
                return setup.with_route(payload=text_payload(text))
            return setup.with_route(payload=picture_payload(BUILT_IN) if kind == PICTURE else None)

        if kind == FILE:
            self.wanted.emit(lambda setup: setup)  # the list shows what is sent until one is open
            self.file_wanted.emit()
        else:
            self.wanted.emit(change)

    def show_setup(self, setup: Setup) -> None:
        payload = setup.route.payload
        kind = {"": TEXT, BUILT_IN: PICTURE}.get(payload.source, FILE) if payload else RANDOM
        self.kind.setCurrentIndex(_KINDS.index(kind))
        self.digest.setText({RANDOM: "random bits", TEXT: "text"}.get(kind, "picture"))
        if kind == TEXT and self.text.isHidden():
            self.typing_wanted.emit()
        self.text.setVisible(kind == TEXT)
        typing = self._pause.isActive() or self.text.hasFocus()
        if payload and kind == TEXT and not typing:
            with QSignalBlocker(self.text):
                self.text.setPlainText(payload.table["text"])

    def _typed(self) -> None:
        if self.text.toPlainText() and not self.text.isHidden():
            self.choose(TEXT)
