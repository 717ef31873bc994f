"""The status line."""

from collections.abc import Iterator

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from app.engine.snapshot import State
from app.plots.view import View
from app.words import counted, inert, losses
from dsp.simulation.scoring import mer_db
from ui.controls.widgets import Note, label, row, single_shot
from ui.theme import Theme, Themed

_NEWS_MS = 6000
_APART = "     "


class StatusLine(QWidget, Themed):
    def __init__(self) -> None:
        super().__init__()
        self._state, self.facts, self.hint = label(), Note(), Note()
        self.hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.news = label()
        self._fading = single_shot(self, self.news.clear)
        self._parts = row(self._state, self.facts, self.hint, self.news, margins=(4, 0))
        self.setLayout(self._parts)

    def _restyle(self, theme: Theme) -> None:
        self._state.setMinimumWidth(theme.font_px * 7)
        self._state.clear()  # the next view writes it in the new colour

    def tell(self, news: str) -> None:
        """Say for a few seconds that something has been done."""
        middle = Qt.TextElideMode.ElideMiddle
        self.news.setText(self.fontMetrics().elidedText(inert(news), middle, self.width() // 2))
        self._fading.start(_NEWS_MS)

    def show_view(self, view: View) -> None:
        """Facts come before the hint. The last of them are left out if even they do not fit."""
        theme, state = self.theme, view.snapshot.state
        if (words := f"● {state.value}") != self._state.text():
            colour = {State.RUNNING: theme.good, State.FAILED: theme.bad}.get(state, theme.accent)
            self._state.setText(words)
            self._state.setStyleSheet(f"color: {colour}")
        facts, room = list(_facts(view)), self.facts.width() + self.hint.width()
        measure = self.facts.fontMetrics().horizontalAdvance
        while len(facts) > 1 and measure(_APART.join(facts)) + 2 * theme.font_px > room:
            facts.pop()
        self.facts.setText(_APART.join(facts))
        needed = measure(self.facts.text()) + theme.font_px
        self._parts.setStretchFactor(self.facts, needed)
        self._parts.setStretchFactor(self.hint, max(room - needed, 1))


def _facts(view: View) -> Iterator[str]:
    snapshot, setup = view.snapshot, view.setup
    if snapshot.state is State.COMPILING:
        yield f"Compiling, {snapshot.compiled:.0%} done. Only the first start is slow."
        return
    yield setup.medium.value
    if setup.snr_db is not None:
        yield f"Es/N0 {setup.snr_db:zg} dB".replace("-", "−")
    yield counted(snapshot.frames, "frame")
    if snapshot.sent:
        yield f"{snapshot.sent:,} sent"
    if setup.medium.acoustic:
        yield losses(snapshot.lost)
    if evm := view.evm:
        yield f"EVM {evm:.1%}, MER {mer_db(np.asarray(evm)):z.1f} dB".replace("-", "−")
    if measured := snapshot.path or snapshot.quality:
        yield f"SNR {measured.snr_db:z.0f} dB"
    if snapshot.clock_ppm is not None:
        yield f"clock {snapshot.clock_ppm:+z.1f} ppm"
    if setup.medium.acoustic and (score := snapshot.scores.get(view.selected)):
        yield counted(score.bits, "bit")
    yield f"seed {setup.run.seed}"
