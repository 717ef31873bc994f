"""Small parts that the controls are built from. Text in them is always plain text."""

import html
import itertools
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize, Qt, QTimer
from PyQt6.QtGui import QColor, QIcon, QImage, QPainter, QPaintEvent, QPen, QPixmap, QPolygonF
from PyQt6.QtWidgets import (
    QAbstractButton,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from app.words import inert
from ui.theme import Theme, Themed

Widget = TypeVar("Widget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | None  # of a row or a column
STRETCH = None
# Each icon is some lines on a grid of 16.
_ICONS = {
    "export": ((8, 2, 8, 10), (4.5, 7, 8, 10.5, 11.5, 7), (2.5, 11, 2.5, 14, 13.5, 14, 13.5, 11)),
    "fill": (
        (2, 6, 2, 2, 6, 2),
        (10, 2, 14, 2, 14, 6),
        (14, 10, 14, 14, 10, 14),
        (6, 14, 2, 14, 2, 10),
    ),
    "back": ((10.5, 3, 5.5, 8, 10.5, 13),),
    "forward": ((5.5, 3, 10.5, 8, 5.5, 13),),
    "hold": ((5, 2, 11, 2), (6, 2, 6, 7, 3.5, 10, 12.5, 10, 10, 7, 10, 2), (8, 10, 8, 15)),
    "undo": ((6, 2.5, 2.5, 6, 6, 9.5), (2.5, 6, 11, 6, 13.5, 8, 13.5, 11.5, 11, 13.5, 7, 13.5)),
    "redo": ((10, 2.5, 13.5, 6, 10, 9.5), (13.5, 6, 5, 6, 2.5, 8, 2.5, 11.5, 5, 13.5, 9, 13.5)),
    "close": ((3.5, 3.5, 12.5, 12.5), (12.5, 3.5, 3.5, 12.5)),
}


def described(widget: Widget, name: str, tip: str = "") -> Widget:
    """Name a control for screen readers, and give it a tooltip that wraps."""
    widget.setAccessibleName(name)
    widget.setToolTip(f"<p>{html.escape(inert(tip))}</p>" if tip else "")
    return widget


def label(text: str = "", style: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setObjectName(style)
    made.setWordWrap(wrap)
    return made


def yielding(widget: Widget) -> Widget:
    """Let a widget take the spare width, and never ask for more, whatever its text."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, widget.sizePolicy().verticalPolicy())
    return widget


def button(text: str, tip: str = "", style: str = "", *, checkable: bool = False) -> QPushButton:
    made = described(QPushButton(text), text, tip)
    made.setObjectName(style)
    made.setCheckable(checkable)
    return made


class IconButton(QPushButton, Themed):
    def __init__(self, icon: str, name: str, tip: str) -> None:
        super().__init__()
        self._lines = _ICONS[icon]
        described(self, name, tip).setObjectName("icon")

    def _restyle(self, theme: Theme) -> None:
        icon, side = QIcon(), theme.font_px + 1
        for mode, opacity in ((QIcon.Mode.Normal, 1), (QIcon.Mode.Disabled, 0.3)):
            picture = QPixmap(64, 64)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.scale(4, 4)
                painter.setOpacity(opacity)
                painter.setPen(QPen(QColor(theme.muted), 1.7, cap=Qt.PenCapStyle.RoundCap))
                for line in self._lines:
                    painter.drawPolyline(QPolygonF(map(QPointF, line[::2], line[1::2])))
            icon.addPixmap(picture, mode)
        self.setIcon(icon)
        self.setIconSize(QSize(side, side))


class Handle(QPushButton, Themed):
    """A strip beside the plots, with its name up its side, that brings what has no room."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        described(self, name, tip).setObjectName("handle")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(round(1.6 * self.theme.font_px), self.theme.font_px)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        super().paintEvent(a0)
        with QPainter(self) as painter:
            painter.rotate(-90)
            painter.setPen(QColor(self.theme.accent))
            room = QRectF(-self.height(), 0, self.height(), self.width())
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter, self.accessibleName())


def slider(name: str, tip: str, low: int, high: int) -> QSlider:
    made = described(QSlider(Qt.Orientation.Horizontal), name, tip)
    made.setRange(low, high)
    made.setPageStep(max((high - low) // 20, 1))
    return made


def image_of(pixels: np.ndarray) -> QImage:
    """Return an image of (height, width, 3) bytes."""
    height, width, _ = pixels.shape
    return QImage(pixels.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()


def single_shot(owner: QWidget, call: Callable[[], object]) -> QTimer:
    """Return a timer that calls once, however often it has been started meanwhile."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.timeout.connect(call)
    return timer


def _fill(box: Box, parts: tuple[Part, ...], spacing: int, margins: tuple[int, int]) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(*margins, *margins)
    for part in parts:
        if isinstance(part, QLayout):
            box.addLayout(part)
        elif part is STRETCH:
            box.addStretch(1)
        else:
            yields = part.sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Ignored
            box.addWidget(part, int(yields and isinstance(box, QHBoxLayout)))
    return box


def row(*parts: Part, spacing: int = 8, margins: tuple[int, int] = (0, 0)) -> QHBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Part, spacing: int = 8, margins: tuple[int, int] = (0, 0)) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margins)


class Panel(QFrame):
    def __init__(self, style: str = "panel") -> None:
        super().__init__()
        self.setObjectName(style)

    def mark(self, state: str, on: bool) -> None:
        """Set a state that the style sheet looks at."""
        if self.property(state) != on and (style := self.style()):
            self.setProperty(state, on)
            style.unpolish(self)
            style.polish(self)
            self.update()


class SelfArranged(QWidget):
    """It places its own parts, with no layout. Tab visits them in the order of their adoption."""


class Note(QLabel):
    """A line that takes the spare width, and is left out rather than cut if that is too little."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setObjectName("muted")
        yielding(self)

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        if self.sizeHint().width() <= self.width():
            super().paintEvent(a0)


def _controls(part: Part) -> Iterator[QWidget]:
    if isinstance(part, QScrollArea):
        yield from _controls(part.widget())
    elif isinstance(part, QWidget):
        if part.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield part
        if layout := part.layout():
            yield from _controls(layout)
        elif isinstance(part, SelfArranged):
            for each in part.children():
                yield from _controls(each) if isinstance(each, QWidget) else ()
    elif part is not None:
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _controls(item.widget() or item.layout())


def order_tabs(page: QWidget) -> None:
    """Make Tab follow the layout. A click leaves the focus alone, so the shortcuts keep working."""
    controls = list(_controls(page))
    for control in controls:
        list_only = isinstance(control, QComboBox) and not control.isEditable()
        if list_only or isinstance(control, QAbstractButton | QSlider):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for first, second in itertools.pairwise(controls):
        QWidget.setTabOrder(first, second)
