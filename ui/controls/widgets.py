"""Small parts that the controls are built from. Text in them is always plain text."""

import html
from collections.abc import Callable
from typing import Any, TypeVar

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from app.setup import Setup
from ui.words import inert

Change = Callable[[Setup], Setup]  # what a control asks for; it may raise SettingError
Widget = TypeVar("Widget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)
STRETCH = None
Signal: Any = pyqtSignal  # whose type stub demands an argument that is optional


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
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def slider(name: str, tip: str, low: int, high: int) -> QSlider:
    made = described(QSlider(Qt.Orientation.Horizontal), name, tip)
    made.setRange(low, high)
    made.setPageStep(max((high - low) // 20, 1))
    return made


def _fill(
    box: Box, parts: tuple[QWidget | QLayout | None, ...], spacing: int, margins: tuple[int, int]
) -> Box:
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


def row(
    *parts: QWidget | QLayout | None, spacing: int = 8, margins: tuple[int, int] = (0, 0)
) -> QHBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing, margins)


def column(
    *parts: QWidget | QLayout | None, spacing: int = 8, margins: tuple[int, int] = (0, 0)
) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margins)


class Panel(QFrame):
    def __init__(self, style: str = "panel") -> None:
        super().__init__()
        self.setObjectName(style)
