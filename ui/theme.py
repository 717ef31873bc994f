"""Colours and type."""

from dataclasses import dataclass
from importlib import resources

from PyQt6.QtGui import QColor, QFont, QPalette
from PyQt6.QtWidgets import QApplication

from dsp.estimators.table import ESTIMATORS

_MARKERS = ("o", "s", "t1", "d", "p")


@dataclass(frozen=True)
class Theme:
    window: str
    panel: str
    raised: str
    line: str
    text: str
    muted: str
    accent: str
    good: str
    warning: str
    bad: str
    # One for each estimator, in the table's order. The first six after the neutral one are Okabe
    # and Ito's, which colour-blind viewers can tell apart. Markers separate the rest.
    series: tuple[str, ...]
    font_px: int = 13

    def colour(self, estimator: str) -> str:
        place = list(ESTIMATORS).index(estimator)
        return self.series[place and 1 + (place - 1) % (len(self.series) - 1)]

    def font(self, change_px: int = 0) -> QFont:
        font = QApplication.font()
        font.setPixelSize(self.font_px + change_px)
        return font

    def apply(self) -> None:
        application: object = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setStyle("Fusion")
        application.setFont(self.font())
        application.setPalette(self._palette())
        assets = str(resources.files("assets")).replace("\\", "/")
        sizes = {"small": self.font_px - 1, "large": self.font_px + 2}
        application.setStyleSheet(_STYLE.format(t=self, assets=assets, **sizes))

    def _palette(self) -> QPalette:
        role, palette = QPalette.ColorRole, QPalette(QColor(self.raised), QColor(self.window))
        written = (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)
        colours = dict.fromkeys(written, self.text) | {
            role.Base: self.window, role.AlternateBase: self.panel, role.ToolTipBase: self.raised,
            role.Highlight: self.accent, role.HighlightedText: self.window,
        }  # fmt: skip
        for part, colour in colours.items():
            palette.setColor(part, QColor(colour))
        for part in written:
            palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(self.muted).darker(130))
        return palette


def marker(estimator: str) -> str:
    return _MARKERS[(list(ESTIMATORS).index(estimator) - 2) % len(_MARKERS)]


DARK = Theme(
    window="#14161b", panel="#1c2028", raised="#283142", line="#323946", text="#e8ecf2",
    muted="#a0a8b6", accent="#56b4e9", good="#2fc48d", warning="#f0c040", bad="#ff6b5e",
    series=(
        "#e8ecf2", "#cc79a7", "#56b4e9", "#e69f00", "#12b589", "#f0e442", "#e8701a", "#8fa2ff",
        "#bbcc33", "#66ccee", "#5fd0ff", "#7fe3c0",
    ),
)  # fmt: skip

_STYLE = """
QFrame#panel {{ background: {t.panel}; border-radius: 6px; }}
QFrame#inset {{ background: {t.window}; border-radius: 6px; }}
QFrame#banner {{ background: {t.raised}; border-radius: 6px; border-left: 4px solid {t.warning}; }}
QFrame#row {{ border-radius: 5px; }}
QFrame#row[selected="true"] {{ background: {t.raised}; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QLabel#title {{ font-size: {large}px; font-weight: bold; }}
QLabel#muted {{ color: {t.muted}; font-size: {small}px; }}
QPushButton {{
    background: {t.panel}; border: 1px solid {t.line}; border-radius: 5px; padding: 6px 14px;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {t.muted}; outline: none; }}
QPushButton:checked {{ background: {t.accent}; color: {t.window}; border-color: {t.accent}; }}
QPushButton#plain, QPushButton#tab, QPushButton#fold {{
    background: transparent; border: none; border-radius: 0; padding: 3px 5px; color: {t.text};
}}
QPushButton#plain, QPushButton#fold {{ text-align: left; }}
QPushButton#plain:disabled {{ color: {t.muted}; }}
QPushButton#fold {{ border-top: 1px solid {t.line}; padding: 8px 2px; }}
QPushButton#tab {{
    color: {t.muted}; font-size: {small}px; border-bottom: 2px solid transparent;
}}
QPushButton#tab:checked {{ color: {t.text}; border-bottom-color: {t.accent}; }}
QPushButton#plain:hover, QPushButton#plain:focus, QPushButton#fold:hover, QPushButton#fold:focus,
QPushButton#tab:hover, QPushButton#tab:focus {{ color: {t.accent}; }}
QCheckBox::indicator {{
    width: 11px; height: 11px; border: 2px solid {t.muted}; border-radius: 3px;
}}
QCheckBox::indicator:checked {{ background: {t.accent}; border-color: {t.accent}; }}
QCheckBox::indicator:disabled {{ border-color: {t.line}; }}
QCheckBox::indicator:checked:disabled {{ background: {t.line}; }}
QComboBox, QDoubleSpinBox {{
    background: {t.window}; border: 1px solid {t.line}; border-radius: 5px; padding: 3px 6px;
}}
QComboBox:hover, QComboBox:focus, QDoubleSpinBox:hover, QDoubleSpinBox:focus {{
    border-color: {t.muted};
}}
QComboBox:disabled, QDoubleSpinBox:disabled {{ background: transparent; }}
QComboBox::drop-down, QDoubleSpinBox::up-button, QDoubleSpinBox::down-button {{
    border: none; width: 18px;
}}
QComboBox::down-arrow, QDoubleSpinBox::down-arrow {{
    image: url("{assets}/arrow-down.svg"); width: 10px; height: 6px;
}}
QDoubleSpinBox::up-arrow {{ image: url("{assets}/arrow-up.svg"); width: 10px; height: 6px; }}
QSlider {{ min-height: 18px; }}
QSlider::groove:horizontal {{ height: 4px; background: {t.line}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {t.accent}; border-radius: 2px; }}
QSlider::handle:horizontal {{
    background: {t.text}; width: 14px; margin: -5px 0; border-radius: 7px;
}}
QSlider::handle:horizontal:focus {{ background: {t.accent}; }}
QSlider::sub-page:horizontal:disabled,
QSlider::handle:horizontal:disabled {{ background: {t.line}; }}
QScrollBar:vertical {{ width: 8px; background: transparent; }}
QScrollBar::handle:vertical {{ background: {t.line}; border-radius: 4px; min-height: 30px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
QToolTip {{ color: {t.text}; background: {t.raised}; border: 1px solid {t.line}; padding: 4px; }}
"""
