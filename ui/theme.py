"""Colours and type."""

from dataclasses import dataclass, replace
from importlib import resources
from typing import Self

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QPalette
from PyQt6.QtWidgets import QApplication, QWidget

from app.plotting.palette import ON_DARK, ON_WHITE, Palette

_USUAL_PX = 13


@dataclass(frozen=True)
class Theme(Palette):
    window: str
    panel: str
    raised: str
    line: str
    good: str
    warning: str
    font_px: int = _USUAL_PX
    presenting: bool = False

    @property
    def scale(self) -> float:
        return self.font_px / _USUAL_PX

    @property
    def stroke(self) -> float:
        """What the width of a line is multiplied by."""
        return self.scale * (1.25 if self.presenting else 1)

    def for_hall(self, screen: QSize) -> Self:
        """Return it with type as large as this screen has room for."""
        size = round(min(screen.height() / 43, screen.width() / 72))
        return replace(self, font_px=max(size, _USUAL_PX + 1), presenting=True)

    def font(self, change_px: int = 0) -> QFont:
        font = QApplication.font()
        font.setPixelSize(self.font_px + change_px)
        return font

    def width_of(self, text: str) -> int:
        return QFontMetrics(self.font()).horizontalAdvance(text)

    def apply(self, window: QWidget) -> None:
        application: object = QApplication.instance()
        assert isinstance(application, QApplication)
        if (style := application.style()) and style.name() != "fusion":
            application.setStyle("Fusion")
        if application.font() != self.font():
            application.setFont(self.font())
        application.setPalette(self._palette())
        assets = str(resources.files("assets")).replace("\\", "/")
        sizes = {"body": self.font_px, "small": self.font_px - 1, "large": self.font_px + 2}
        sizes |= {f"px{n}": round(n * self.scale) for n in (2, 5, 6, 10, 11, 18)}
        sizes |= {"groove": 2 * sizes["px2"], "radius": sizes["px2"] + sizes["px5"]}
        sizes["handle"] = 2 * sizes["radius"]
        window.setStyleSheet(_STYLE.format(t=self, assets=assets, **sizes))

    def _palette(self) -> QPalette:
        role, palette = QPalette.ColorRole, QPalette(QColor(self.raised), QColor(self.window))
        written = (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)
        colours = dict.fromkeys(written, self.text) | {
            role.Base: self.window, role.AlternateBase: self.panel, role.ToolTipBase: self.raised,
            role.Highlight: self.accent, role.HighlightedText: self.window,
            role.PlaceholderText: self.muted,
        }  # fmt: skip
        for part, colour in colours.items():
            palette.setColor(part, QColor(colour))
        faded = QColor(self.muted)
        faded.setAlphaF(0.7)
        for part in written:
            palette.setColor(QPalette.ColorGroup.Disabled, part, faded)
        return palette


DARK = Theme(
    **vars(ON_DARK), window="#14161b", panel="#1c2028", raised="#283142", line="#323946",
    good="#2fc48d", warning="#f0c040",
)  # fmt: skip
LIGHT = Theme(
    **vars(ON_WHITE), window="#eef0f4", panel="#ffffff", raised="#e0e9f5", line="#d5dae2",
    good="#007a55", warning="#b07800",
)  # fmt: skip
THEMES = {"dark": DARK, "light": LIGHT}


class Themed:
    """A part that paints or sizes itself. The page hands it each theme, from the first."""

    theme = DARK

    def show_theme(self, theme: Theme) -> None:
        self.theme = theme
        self._restyle(theme)

    def _restyle(self, theme: Theme) -> None:
        """Set the sizes and colours that follow from it."""


_STYLE = """
QWidget {{ font-size: {body}px; }}
QMenuBar {{ background: {t.window}; padding: 2px 8px 0 8px; }}
QMenuBar::item {{ padding: 3px 9px; border-radius: 4px; background: transparent; }}
QMenuBar::item:selected, QMenu::item:selected {{ background: {t.raised}; }}
QMenu {{ background: {t.panel}; border: 1px solid {t.line}; padding: 4px; }}
QMenu::item {{ padding: 5px 22px 5px 12px; border-radius: 4px; }}
QMenu::separator {{ height: 1px; background: {t.line}; margin: 4px 6px; }}
QPushButton::menu-indicator {{ width: 0; }}
QPushButton#icon {{ background: transparent; border: 1px solid transparent; padding: 3px; }}
QPushButton#icon:hover, QPushButton#icon:focus {{ border-color: {t.muted}; }}
QPushButton#icon:disabled {{ border-color: transparent; }}
QPushButton#small {{ padding: 3px 10px; }}
QPushButton#chip {{ background: {t.raised}; padding: 1px 6px; font-size: {small}px; }}
QPushButton#handle {{ border-color: {t.panel}; padding: 0; }}
QPushButton#handle:hover, QPushButton#handle:focus {{ border-color: {t.muted}; }}
QPushButton#reset:enabled {{ color: {t.accent}; border-color: {t.accent}; }}
QLabel#readout {{
    background: {t.raised}; border: 1px solid {t.line}; border-radius: 4px; padding: 4px 6px;
    font-size: {small}px;
}}
QPlainTextEdit, QLineEdit#message {{
    background: {t.window}; border: 1px solid {t.line}; border-radius: 5px;
}}
QLineEdit#message {{ padding: 3px 6px; }}
QTextEdit {{ background: transparent; border: none; }}
QProgressBar {{ background: {t.line}; border: none; border-radius: 2px; max-height: {px5}px; }}
QProgressBar::chunk {{ background: {t.accent}; border-radius: 2px; }}
QFrame#lesson {{ background: {t.panel}; border-radius: 6px; border-left: 4px solid {t.accent}; }}
QFrame#panel {{ background: {t.panel}; border-radius: 6px; }}
QFrame#inset {{ background: {t.window}; border-radius: 6px; }}
QFrame#banner {{ background: {t.raised}; border-radius: 6px; border-left: 4px solid {t.warning}; }}
QFrame#banner[good="true"] {{ border-left-color: {t.good}; }}
QFrame#row {{ border-radius: 5px; }}
QFrame#row[selected="true"] {{ background: {t.raised}; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QLabel#title {{ font-size: {large}px; font-weight: bold; }}
QWidget#fine {{ font-size: {small}px; }}
QLabel#muted {{ color: {t.muted}; font-size: {small}px; }}
QLabel#keys {{ color: {t.accent}; font-weight: bold; }}
QPushButton {{
    background: {t.panel}; border: 1px solid {t.line}; border-radius: 5px; padding: 6px 11px;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {t.muted}; outline: none; }}
QPushButton:checked {{ background: {t.accent}; color: {t.window}; border-color: {t.accent}; }}
QPushButton#plain, QPushButton#tab, QPushButton#fold {{
    background: transparent; border: none; border-radius: 0; padding: 3px 5px; color: {t.text};
}}
QPushButton#plain, QPushButton#fold {{ text-align: left; }}
QPushButton#plain:disabled {{ color: {t.muted}; }}
QPushButton#fold {{ border-top: 1px solid {t.line}; padding: 6px 2px; }}
QPushButton#tab {{
    color: {t.muted}; font-size: {small}px; border-bottom: 2px solid transparent;
}}
QPushButton#tab:checked {{ color: {t.text}; border-bottom-color: {t.accent}; }}
QPushButton#plain:hover, QPushButton#plain:focus, QPushButton#fold:hover, QPushButton#fold:focus,
QPushButton#tab:hover, QPushButton#tab:focus {{ color: {t.accent}; }}
QCheckBox::indicator {{
    width: {px11}px; height: {px11}px; border: 2px solid {t.muted}; border-radius: 3px;
}}
QCheckBox::indicator:focus {{ border-color: {t.text}; }}
QCheckBox::indicator:checked {{ background: {t.accent}; border-color: {t.accent}; }}
QCheckBox::indicator:disabled {{ border-color: {t.line}; }}
QCheckBox::indicator:checked:disabled {{ background: {t.line}; }}
QComboBox, QAbstractSpinBox {{
    background: {t.window}; border: 1px solid {t.line}; border-radius: 5px; padding: 3px 6px;
}}
QComboBox:hover, QComboBox:focus, QAbstractSpinBox:hover, QAbstractSpinBox:focus {{
    border-color: {t.muted};
}}
QComboBox#flat {{ background: transparent; padding: 1px 4px; font-size: {small}px; }}
QComboBox:disabled, QAbstractSpinBox:disabled {{ background: transparent; }}
QComboBox::drop-down, QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{
    border: none; width: {px18}px;
}}
QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{
    image: url("{assets}/arrow-down.svg"); width: {px10}px; height: {px6}px;
}}
QAbstractSpinBox::up-arrow {{
    image: url("{assets}/arrow-up.svg"); width: {px10}px; height: {px6}px;
}}
QSlider {{ min-height: {px18}px; }}
QSlider::groove:horizontal {{ height: {groove}px; background: {t.line}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {t.accent}; border-radius: 2px; }}
QSlider::handle:horizontal {{
    background: {t.text}; width: {handle}px; margin: -{px5}px 0; border-radius: {radius}px;
}}
QSlider::handle:horizontal:focus {{ background: {t.accent}; }}
QSlider::sub-page:horizontal:disabled,
QSlider::handle:horizontal:disabled {{ background: {t.line}; }}
QComboBox {{ combobox-popup: 0; }} /* Fusion's own kind of list ignores these colours */
QComboBox QAbstractItemView {{
    background: {t.panel}; selection-background-color: {t.accent}; selection-color: {t.window};
    border: 1px solid {t.muted}; outline: none;
}}
QComboBox QAbstractItemView::item {{ padding: {px2}px {px5}px; }}
QComboBox QAbstractItemView::item:selected {{ background: {t.accent}; color: {t.window}; }}
QScrollBar:vertical {{ width: 8px; background: transparent; }}
QScrollBar::handle:vertical {{ background: {t.line}; border-radius: 4px; min-height: 30px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
QToolTip {{ color: {t.text}; background: {t.raised}; border: 1px solid {t.line}; padding: 4px; }}
"""
