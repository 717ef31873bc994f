"""The input's level."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from app.audio.meter import FLOOR_DB, Level
from ui.controls.widgets import described
from ui.theme import Theme, Themed

_RANGE_DB = 60
_LOUD_DB = -3  # a peak this near to full scale may soon clip
_BAR_EMS, _READING_EMS, _LIGHT_EMS = 6, 6, 3.1


class LevelMeter(QWidget, Themed):
    """The input's peak level as a bar and a number, and a light for clipping."""

    def __init__(self) -> None:
        super().__init__()
        self.level = Level()
        described(self, "Input level", "The input's peak level, from −60 dB to full scale.")

    @property
    def reading(self) -> str:
        peak_db = self.level.peak_db
        return f"{peak_db:z.0f} dBFS".replace("-", "−") if peak_db > FLOOR_DB else "silent"

    def _restyle(self, theme: Theme) -> None:
        width = (_BAR_EMS + _READING_EMS + _LIGHT_EMS) * theme.font_px
        self.setFixedSize(round(width), theme.font_px + 6)

    def show_level(self, level: Level | None) -> None:
        if (level := level or Level()) != self.level:
            self.level = level
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        theme, level, height = self.theme, self.level, self.height()
        width = _BAR_EMS * theme.font_px
        filled = min(max(1 + level.peak_db / _RANGE_DB, 0), 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            loud = theme.warning if level.peak_db > _LOUD_DB else theme.good
            for share, colour in ((1, theme.line), (filled, loud)):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(0, height / 2 - 4, share * width, 8), 3, 3)
            words = QRectF(width, 0, _READING_EMS * theme.font_px, height)
            light = QRectF(words.right(), 0, self.width() - words.right(), height)
            painter.setBrush(QColor(theme.bad if level.clipping else theme.line))
            painter.drawRoundedRect(light, 4, 4)
            painter.setPen(QColor(theme.text))
            painter.setFont(theme.font(-1))
            painter.drawText(words, Qt.AlignmentFlag.AlignCenter, self.reading)
            painter.setPen(QColor(theme.window if level.clipping else theme.muted))
            painter.setFont(theme.font(-2))
            painter.drawText(light, Qt.AlignmentFlag.AlignCenter, "CLIP")
