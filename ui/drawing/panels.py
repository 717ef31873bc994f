"""The four panels. A short window shows two at a time, at a size that can be read."""

from collections.abc import Sequence

from PyQt6.QtCore import QRect
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSizePolicy

from app.plots.registry import PANELS
from ui.controls.banner import Banner
from ui.controls.widgets import Handle, SelfArranged
from ui.drawing.card import Card
from ui.theme import Theme, Themed

GAP = 8
# In sizes of the type. A panel's heading, legend and scales take about 8 of its height.
_LEAST_ROW, _LEAST_OVER_BANNER = 15, 11.5
_CONSTELLATION_WIDTH = 24  # that holds its heading
_UPPER_SHARE, _CONSTELLATION_SHARE = 11 / 21, 3 / 8


class Panels(SelfArranged, Themed):
    """The banner takes its room from the foot of the lowest plots, so that no control moves."""

    def __init__(self, banner: Banner) -> None:
        super().__init__()
        self.cards = [Card(kinds) for kinds in PANELS.values()]
        self.filled: Card | None = None
        self.more = Handle("More plots", "Show the two plots that have no room.")
        self._banner, self._ranked = banner, list(self.cards)
        for part in (*self.cards, self.more, banner):
            part.setParent(self)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.more.clicked.connect(self.turn)
        banner.rewritten.connect(self._arrange)

    def _restyle(self, theme: Theme) -> None:
        self._arrange()

    def fill(self, card: Card | None) -> None:
        self.filled = card
        self._arrange()

    def prefer(self, cards: Sequence[Card]) -> None:
        """Have these on show, from the first, if there is no room for all."""
        self._ranked = list(dict.fromkeys([*cards, *self._ranked]))
        self._arrange()

    def turn(self) -> None:
        self.prefer(self._ranked[2:])

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self._arrange()

    def _arrange(self) -> None:
        em, area, banner = self.theme.font_px, self.rect(), self._banner
        short = area.height() < 2 * _LEAST_ROW * em + GAP and not self.filled
        floor = area.height()
        if not banner.isHidden():
            height = banner.heightForWidth(area.width())
            banner.setGeometry(0, floor - height, area.width(), height)
            floor -= height + GAP
        self.more.setVisible(short)
        if short:
            width = self.more.sizeHint().width()
            self.more.setGeometry(area.width() - width, 0, width, floor)
            area.setWidth(area.width() - width - GAP)
        rows = {0: [self.filled] if self.filled else sorted(self._ranked[:2], key=self.cards.index)}
        if not (short or self.filled):
            rows, top = {0: self.cards[:2]}, round(_UPPER_SHARE * (area.height() - GAP)) + GAP
            if floor - top >= _LEAST_OVER_BANNER * em:
                rows[top] = self.cards[2:]
        bottoms = [*(top - GAP for top in rows if top), floor]
        for (top, cards), bottom in zip(rows.items(), bottoms, strict=True):
            self._place(cards, QRect(0, top, area.width(), bottom - top))
        for card in self.cards:
            card.setVisible(any(card in cards for cards in rows.values()))

    def _place(self, cards: Sequence[Card], line: QRect) -> None:
        first, *others = cards
        width = (line.width() - GAP) // 2 if others else line.width()
        if others and first is self.cards[0]:
            least = min(_CONSTELLATION_WIDTH * self.theme.font_px, width)
            width = max(round(2 * width * _CONSTELLATION_SHARE), least)
        first.setGeometry(line.x(), line.y(), width, line.height())
        for second in others:
            second.setGeometry(line.adjusted(width + GAP, 0, 0, 0))
