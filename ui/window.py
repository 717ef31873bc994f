"""The window. A timer takes the engine's newest snapshot and draws it; nothing here waits."""

import time
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QFileDialog, QMainWindow, QWidget

from app.engine import Engine, Snapshot
from app.errors import JobError
from app.setup import RECORDING, Setup
from dsp.settings import SettingError
from ui.controls.scrubber import Scrubber
from ui.controls.sidebar import Sidebar
from ui.controls.sound_bar import SoundBar
from ui.controls.status import Banner, StatusLine
from ui.controls.top_bar import TopBar
from ui.controls.widgets import Change, Signal, column, row
from ui.plots.channel import ChannelCard
from ui.plots.constellation import ConstellationCard
from ui.plots.rates import CONVERGENCE, ERRORS, RatesCard
from ui.plots.view import View
from ui.theme import DARK, Theme

_TICK_MS = 32
_GRACE_S = (
    0.15  # how long the last picture may stand after a change, so that a slider does not flicker
)
_WORDS_S = 0.2  # numbers that change faster cannot be read
SOUND_FILES = "Sound (*.wav *.flac *.aif *.aiff *.ogg *.mp3);;All files (*)"


def explain(error: BaseException) -> str:
    if isinstance(error, SettingError | JobError):
        return str(error)
    return f"Something went wrong ({type(error).__name__}: {error}). Change a setting to carry on."


class Window(QMainWindow):
    ticked = Signal(object)  # the snapshot, on every tick of the timer

    def __init__(self, setup: Setup, theme: Theme = DARK) -> None:
        super().__init__()
        self.setWindowTitle("ofdmscope")
        self.setup, self.selected = setup, ""
        self.engine = Engine(setup, live=True)
        self._generation = 0
        self._changed_at = self._ticked_at = self._written_at = self._shown_at = 0.0
        self._show: object = None
        self._build(theme)
        self._show_setup()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def _build(self, theme: Theme) -> None:
        theme.apply()
        self.top_bar, self.sidebar, self.sound_bar = TopBar(), Sidebar(theme), SoundBar(theme)
        self.banner, self.status = Banner(), StatusLine(theme)
        self.constellation, self.channel = ConstellationCard(theme), ChannelCard(theme)
        self.convergence = RatesCard(theme, "Convergence", CONVERGENCE)
        self.errors = RatesCard(theme, "Errors", ERRORS)
        self.cards = (self.constellation, self.channel, self.convergence, self.errors)
        self.scrubber = Scrubber()

        upper, lower = row(*self.cards[:2], spacing=10), row(*self.cards[2:], spacing=10)
        upper.setStretch(0, 3)
        upper.setStretch(1, 5)
        plots = column(self.banner, self.sound_bar, upper, lower, self.scrubber, spacing=10)
        plots.setStretchFactor(upper, 11)
        plots.setStretchFactor(lower, 9)
        page = column(
            self.top_bar, row(self.sidebar, plots, spacing=10), self.status, margins=(12, 8)
        )
        page.setStretch(1, 1)
        central = QWidget()
        central.setLayout(page)
        central.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCentralWidget(central)
        central.setFocus()
        self.setMinimumSize(1000, 600)

        for part in (self.top_bar, self.sidebar, self.sound_bar):
            part.wanted.connect(self.change)
        self.top_bar.link_chosen.connect(self._choose_link)
        self.top_bar.freeze.toggled.connect(self._freeze)
        self.sidebar.estimators.selected.connect(self.select)

    def change(self, change: Change) -> None:
        """Apply a change to the set-up, or say why it cannot be made."""
        try:
            setup = change(self.setup)
        except SettingError as error:
            self.banner.show_refusal(str(error))
        else:
            if setup.same_as(self.setup):
                return self._show_setup()
            self.banner.show_refusal("")
            self.setup, self._changed_at = setup, time.monotonic()
            self._generation = self.engine.change(setup)
        return self._show_setup()

    def select(self, estimator: str) -> None:
        self.selected = estimator
        self._show_setup()

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        self._timer.stop()
        self.engine.close()
        super().closeEvent(a0)

    def _freeze(self, frozen: bool) -> None:
        self.engine.frozen = frozen
        if frozen:
            self.scrubber.replay.setChecked(False)

    def _choose_link(self, link: str) -> None:
        wav = None
        if link == RECORDING:
            name, _ = QFileDialog.getOpenFileName(self, "Replay a recording", "", SOUND_FILES)
            if not name:
                return self._show_setup()
            wav = Path(name)
        if link == self.setup.route.link and not wav:
            return self._show_setup()
        # A recording ends with its link. Starting it again would overwrite the file.
        return self.change(lambda setup: setup.with_route(link=link, wav=wav, record=None))

    def _show_setup(self) -> None:
        running = sorted(self.setup.estimators, key=lambda estimator: not estimator.iterates)
        if self.selected not in (estimator.name for estimator in running):
            self.selected = running[0].name
        self.top_bar.show_setup(self.setup)
        self.sidebar.show_setup(self.setup, self.selected)
        self.sound_bar.show_setup(self.setup)
        self.scrubber.show_range(self.setup.run.iterations)

    def _tick(self) -> None:
        snapshot, now = self.engine.snapshot, time.monotonic()
        elapsed, self._ticked_at = min(now - self._ticked_at, 0.1), now
        if snapshot.generation != self._generation:
            snapshot = Snapshot(
                self.setup, self._generation, snapshot.state, compiled=snapshot.compiled
            )
        elif snapshot.setup is not self.setup:  # the engine has followed a sender's header
            self.setup = snapshot.setup
            self._show_setup()
        if not self.isMinimized():
            self._draw(snapshot, now, elapsed)
        self.ticked.emit(snapshot)

    def _draw(self, snapshot: Snapshot, now: float, elapsed: float) -> None:
        show, frame = snapshot.show, 0
        if show is not self._show:
            self._show, self._shown_at = show, now
        if show:
            self.scrubber.advance(elapsed, len(show.glimpses[self.selected]) - 1)
            self._shown_at += elapsed * self.engine.frozen
            share = (now - self._shown_at) / show.seconds if show.seconds else 0
            frame = min(max(int(share * len(show.truth)), 0), len(show.truth) - 1)
        view, waited = (
            View(snapshot, self.selected, self.scrubber.iteration, frame),
            now > self._changed_at + _GRACE_S,
        )
        for card in self.cards:
            if waited or (snapshot.scores if isinstance(card, RatesCard) else show):
                card.refresh(view)
        self.sound_bar.meter.show_level(snapshot.level)
        if waited and now > self._written_at + _WORDS_S:
            self._written_at = now
            self.sidebar.estimators.show_scores(snapshot.scores)
            self.status.show_snapshot(snapshot)
            self.banner.show_trouble(explain(snapshot.error) if snapshot.error else snapshot.advice)
