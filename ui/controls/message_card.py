"""One message in the list: its text or picture, its progress, and Save or Stop."""

from PyQt6.QtCore import QRect, QSize, QSizeF, Qt
from PyQt6.QtGui import QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QTextEdit, QWidget

from app.storage.pictures import Pixels
from app.transfer.conversation import Entry
from app.words import counted, inert
from ui.controls.widgets import Panel, button, column, described, image_of, label, row, yielding

_LONGEST_TEXT = 20_000  # letters on show. Save gives them all
_TEXT_LINES = 16  # after which it scrolls
_STEPS = 1000


class _Text(QTextEdit):
    """As high as its text. Unlike a label, it can break a long word such as an address."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        document = self.document()
        layout = document.documentLayout() if document else None
        assert document and layout
        document.setDocumentMargin(0)
        layout.documentSizeChanged.connect(self._fit)

    def _fit(self, size: QSizeF) -> None:
        self.setFixedHeight(min(round(size.height()), _TEXT_LINES * self.fontMetrics().height()))


class _Picture(QWidget):
    """It shrinks to the list's width, and is never enlarged."""

    def __init__(self) -> None:
        super().__init__()
        self.pixels: Pixels | None = None
        self._image = QImage()
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_pixels(self, pixels: Pixels | None) -> None:
        self.setVisible(pixels is not None)
        if pixels is not None and pixels is not self.pixels:
            self._image = image_of(pixels)
            self.updateGeometry()
            self.update()
        self.pixels = pixels

    def heightForWidth(self, a0: int) -> int:
        return self._size(a0).height()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRect(self.rect().topLeft(), self._size(self.width())), self._image)

    def _size(self, width: int) -> QSize:
        own = self._image.size()
        return own.scaled(own.boundedTo(QSize(width, width)), Qt.AspectRatioMode.KeepAspectRatio)


class MessageCard(Panel):
    def __init__(self) -> None:
        super().__init__("inset")
        self.entry: Entry | None = None
        self.heading = yielding(label(style="muted", wrap=True))
        self.text, self.note = described(_Text(), "Text"), yielding(label("", "muted", wrap=True))
        self.picture = described(_Picture(), "Picture")
        self.bar = described(QProgressBar(), "Progress")
        self.bar.setRange(0, _STEPS)
        self.bar.setTextVisible(False)
        self.save = button("Save…", "Write it to a file.", "small")
        self.stop = button("Stop", "Stop sending it.", "small")
        top = row(self.heading, self.save, self.stop)
        parts = (top, self.text, self.picture, self.bar, self.note)
        self.setLayout(column(*parts, spacing=4, margins=(8, 6)))

    def show_entry(self, entry: Entry) -> None:
        if entry is self.entry:
            return
        self.entry, text = entry, entry.message.text
        what = "a text" if text is not None else " ".join(entry.message.name.split()) or "a file"
        way = "In" if entry.incoming else "Out"
        self.heading.setText(inert(f"{way}: {what}, {counted(entry.size, 'byte')}"))
        more = "…" * (len(text or "") > _LONGEST_TEXT)
        self.text.setPlainText(inert((text or "")[:_LONGEST_TEXT]) + more)
        self.note.setText(inert(entry.note))
        self.picture.show_pixels(entry.picture)
        self.bar.setValue(round(_STEPS * (entry.share or 0)))
        self.text.setVisible(bool(text))
        self.note.setVisible(bool(entry.note))
        self.save.setVisible(entry.received)
        self.bar.setVisible(entry.share is not None)
        self.stop.setVisible(not entry.incoming and entry.share is not None)
