"""The window. A timer takes the engine's newest snapshot and draws it; nothing here waits."""

import time
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QMainWindow

from app.config.plugins import plugin_warnings, register
from app.config.route import RECORDING
from app.config.setup import Setup
from app.engine.engine import Engine
from app.engine.snapshot import Snapshot
from app.plots.half_steps import symbol_near
from app.plots.view import View
from app.runtime.processor import cores
from app.workspace.edits import Edits, on_route_of
from app.workspace.look import Look
from app.workspace.setup_files import look_of
from dsp.estimators.estimator import Estimator
from dsp.settings import SettingError
from ui.controls.banner import explain
from ui.controls.payload import PICTURE
from ui.controls.sweep_bar import Sweeper
from ui.drawing.card import Card
from ui.file_dialogs import FileDialogs
from ui.menus import Menus
from ui.messages import Messages
from ui.pacing import Pacing, frame_ms
from ui.page import Page
from ui.placement import Placement
from ui.signals import Change, Signal, rerouted
from ui.sound_check import SoundCheck
from ui.teaching import Scene, Teacher
from ui.theme import THEMES, Theme

_LEAST_SIZE = (900, 440)  # a 1366 × 768 screen at 150%, less a title bar and a task bar
_GRACE_S = 0.15  # for which the last picture may stand after a change, so a slider does not flicker
_LONGEST_TICK_S = 0.1  # so that a stall does not make the replay skip iterations
_CLOSING_S = 1.0  # for which closing waits for the engine
_WORDS_S = 0.2  # numbers that change faster cannot be read


def _dropped(event: QDropEvent) -> list[Path]:
    urls = data.urls() if (data := event.mimeData()) else []
    return [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]


class Window(QMainWindow):
    ticked = Signal(object)  # the snapshot, on every tick of the timer
    closed = Signal()

    def __init__(self, setup: Setup, look: Look, frozen_at_s: float | None = None) -> None:
        super().__init__()
        self.setWindowTitle("ofdmscope")
        self.setMinimumSize(*_LEAST_SIZE)
        self.setup, self.selected, self.edits = setup, look.select, Edits()
        self.engine = Engine(setup, live=True, frozen_at_s=frozen_at_s)
        self.view = View(self.engine.snapshot, THEMES[look.theme])  # the latest that was drawn
        self._picked: int | None = None
        self._picked_row, self._generation = -1, 0
        self._changed_at = self._ticked_at = self._written_at = self._shown_at = 0.0
        self._theme, self._presenting = look.theme, look.presenter
        self._pacing, self.placement, self._was_replaying = Pacing(cores()), Placement(self), False
        self.sweeper, self.files, self._check = Sweeper(setup), FileDialogs(self), SoundCheck(self)
        self.teacher = Teacher(self._scene, self._show_scene, self.files.open_lesson)
        self.messages = Messages(setup.route, self.engine.microphones)
        self.setAcceptDrops(True)
        self.menus = Menus(self)
        self.setMenuBar(self.menus)
        theme = self._apply_theme()  # first, or every part would be styled twice
        self.page = page = Page(self.sweeper, self.messages)
        self.setCentralWidget(page)
        page.top_bar.freeze.setChecked(self.engine.frozen)
        page.top_bar.lessons.setMenu(self.menus.lessons)
        page.show_theme(theme)
        self._connect_jobs()
        self._connect(page)
        self._show_look(look)
        page.setFocus()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(frame_ms(self.screen()))

    @property
    def look(self) -> Look:
        page = self.page
        return Look(
            self.selected, tuple(card.wanted for card in page.cards),
            page.filled.wanted if page.filled else "",
            page.scrubber.held, self._theme, self._presenting, page.scrubber.layout_name,
        )  # fmt: skip

    def open(self) -> None:
        self.placement.cover_screen(self._presenting)
        self.show()

    def change(self, change: Change) -> None:
        """Apply a change to the set-up that can be undone, or say why it cannot be made."""
        before = self.setup
        self._apply(change)
        self._keep_edits(self.edits.after(before, self.setup, time.monotonic()))

    def undo(self) -> None:
        self._return_to(*self.edits.undone(self.setup))

    def redo(self) -> None:
        self._return_to(*self.edits.redone(self.setup))

    def _return_to(self, edits: Edits, setup: Setup) -> None:
        self._apply(lambda now: on_route_of(now, setup))
        self._keep_edits(edits)

    def _keep_edits(self, edits: Edits) -> None:
        self.edits = edits
        self.page.top_bar.show_edits(edits)

    def _apply(self, change: Change) -> None:
        before = self.setup
        try:
            setup = change(before)
            if before.route.record and setup.route.record and setup.route.reopens(before.route):
                setup = setup.with_route(record=None)  # a second start would overwrite the file
        except SettingError as error:
            self.complain(error)
        else:
            if not setup.same_as(before):
                self._check.cancel()
                self.page.banner.show_notice("")
                self.setup, self._changed_at = setup, time.monotonic()
                self._generation = self.engine.change(setup)
                if before.route.record and not setup.route.record:
                    self.page.status.tell(f"Recording to {before.route.record} has ended.")
                self._suit_look(before)
                if setup.route.payload and setup.route.payload != before.route.payload:
                    self.page.show_plot("payload")
        self._show_setup()

    def select(self, estimator: str) -> None:
        self.selected = estimator
        self._show_setup()

    def complain(self, error: BaseException) -> None:
        self.page.banner.show_notice(explain(error))

    def restyle(self, theme: str | None = None, presenter: bool | None = None) -> None:
        self._theme = theme or self._theme
        self._presenting = self._presenting if presenter is None else presenter
        self.page.show_theme(self._apply_theme())
        self.placement.cover_screen(self._presenting)
        self._show_setup()

    def back_out(self) -> None:
        self.page.setFocus()
        if self.page.filled:
            self.page.fill(None)
        elif self._presenting:
            self.restyle(presenter=False)

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        self._timer.stop()
        self._check.cancel()
        self.sweeper.stop()
        self.messages.messenger.close()
        self.engine.close(_CLOSING_S)
        self.closed.emit()
        super().closeEvent(a0)

    def dragEnterEvent(self, a0: QDragEnterEvent | None) -> None:
        if a0 and _dropped(a0):
            a0.setDropAction(Qt.DropAction.CopyAction)
            a0.accept()

    def dropEvent(self, a0: QDropEvent | None) -> None:
        for path in _dropped(a0) if a0 else ():
            self.messages.send_file(path)

    def _apply_theme(self) -> Theme:
        theme, screen = THEMES[self._theme], self.screen()
        theme = theme.for_hall(screen.size()) if self._presenting and screen else theme
        theme.apply(self)
        self.menus.setVisible(not self._presenting)
        return theme

    def _connect_jobs(self) -> None:
        files, check, messages = self.files, self._check, self.messages
        for job in (files, check, self.sweeper, messages):
            job.failed.connect(self.complain)
        files.wanted.connect(self.change)
        files.lesson_opened.connect(self.teacher.teach)
        files.plugin_read.connect(self._add_estimators)
        files.saving.connect(lambda: self.page.banner.show_notice(""))
        files.saved.connect(lambda path: self.page.status.tell(f"Saved {path}"))
        messages.file_wanted.connect(lambda: files.choose_to_send(messages.send_file))
        messages.save_wanted.connect(files.save_message)
        messages.quiet_wanted.connect(lambda: self.page.top_bar.freeze.setChecked(True))
        check.freeze_wanted.connect(self.page.top_bar.freeze.setChecked)
        check.said.connect(self.page.banner.show_notice)

    def _connect(self, page: Page) -> None:
        for part in (page.top_bar, page.sidebar, page.sound_bar, page.banner):
            part.wanted.connect(self.change)
        page.top_bar.link_chosen.connect(self._choose_link)
        page.top_bar.freeze.toggled.connect(self._freeze)
        page.top_bar.present.clicked.connect(lambda on: self.restyle(presenter=on))
        page.top_bar.undo.clicked.connect(self.undo)
        page.top_bar.redo.clicked.connect(self.redo)
        page.top_bar.show_edits(self.edits)
        page.sidebar.estimators.selected.connect(self.select)
        page.sidebar.payload.file_wanted.connect(self.files.open_picture)
        page.sound_bar.record.clicked.connect(self.files.record)
        page.sound_bar.check.clicked.connect(
            lambda: self._check.start(self.setup, self.engine.frozen, self.engine.microphones)
        )
        page.lesson_bar.stepped.connect(self.teacher.step)
        page.lesson_bar.leave.clicked.connect(self.teacher.leave)
        page.card_of("e-step").canvas.clicked.connect(self._pick)
        page.card_of("packet").canvas.clicked.connect(self._pick_row)
        for card in page.cards:
            card.chosen.connect(self._chose_plot)
            card.fill_wanted.connect(partial(page.toggle_fill, card))
            card.export.clicked.connect(lambda _, card=card: self.export_plot(card))

    def _show_look(self, look: Look) -> None:
        self.select(look.select)
        self.page.show_look(look)

    def _scene(self) -> Scene:
        return Scene(self.setup, self.look, self.engine.frozen, self.edits)

    def _show_scene(self, scene: Scene) -> None:
        freeze = self.page.top_bar.freeze
        freeze.setChecked(freeze.isChecked() or scene.frozen)  # first, so that no sound escapes
        self._apply(lambda _: scene.setup)
        self._keep_edits(scene.edits)
        freeze.setChecked(scene.frozen)
        self._show_look(scene.look)
        self.page.show_lesson(self.teacher.lesson, self.teacher.number)

    def _pick(self, x: float, y: float) -> None:
        if self.page.card_of("e-step").plot.name == "e-step":
            self._picked = symbol_near(self.view, complex(x, y))
            self.page.top_bar.freeze.setChecked(True)

    def _pick_row(self, _: float, y: float) -> None:
        if self.page.card_of("packet").plot.name == "packet":
            self._picked_row = round(y)

    def _suit_look(self, before: Setup) -> None:
        """Going to or from a system that has a look of its own changes the look too."""
        preset = self.setup.preset
        if preset != before.preset and (preset.look or before.preset.look):
            self._show_look(look_of(preset))

    def _chose_plot(self, name: str) -> None:
        if name == "payload" and not (self.setup.route.payload or self.setup.senders_choice):
            self.page.sidebar.payload.choose(PICTURE)

    def _freeze(self, frozen: bool) -> None:
        self.engine.frozen, replay = frozen, self.page.scrubber.replay
        if frozen:
            self._was_replaying = replay.isChecked()
            replay.setChecked(False)
        else:
            replay.setChecked(self._was_replaying or replay.isChecked())
            self._check.cancel()

    def _choose_link(self, link: str) -> None:
        if link == RECORDING:
            self.files.open_recording()
        else:
            self.change(rerouted(link=link, wav=None))

    def _add_estimators(self, estimators: list[Estimator]) -> None:
        running, names = [each.name for each in self.setup.estimators], register(estimators)
        self.page.show_new_estimators()
        self.change(lambda setup: setup.with_estimators(running + names))
        self.select(names[0])
        if warnings := plugin_warnings(names):
            self.page.banner.show_notice(" ".join(warnings))

    def export_plot(self, card: Card) -> None:
        self.files.export_plot(card.plot, card.for_paper(self.view))

    def _show_setup(self) -> None:
        running = sorted(self.setup.estimators, key=lambda estimator: not estimator.iterates)
        if self.selected not in (estimator.name for estimator in running):
            self.selected = running[0].name
        self.sweeper.follow(self.setup)
        self.page.show_setup(self.setup, self.selected)

    def _tick(self) -> None:
        frame, now, hidden = frame_ms(self.screen()), time.monotonic(), self.isMinimized()
        snapshot = self.engine.look(frame / 1000)
        elapsed, self._ticked_at = min(now - self._ticked_at, _LONGEST_TICK_S), now
        if snapshot.generation != self._generation:
            snapshot = Snapshot(
                self.setup, self._generation, snapshot.state, compiled=snapshot.compiled
            )
        elif snapshot.setup is not self.setup:  # the link followed a header, changed mode or failed
            before, self.setup = self.setup, snapshot.setup
            if before.route.record and not self.setup.route.record:
                self.page.banner.show_notice(
                    f"Recording to {before.route.record} has ended early. "
                    + (explain(snapshot.error) if snapshot.error else "")
                )
            self._suit_look(before)
            self._show_setup()
        self.messages.follow(snapshot, self.engine.frozen)
        behind = self._pacing.needs_processor(1000 * elapsed / self._timer.interval(), now)
        self.engine.sparing = behind or self.sweeper.busy or self.messages.messenger.busy
        self.engine.unwatched = hidden
        moving = not self.engine.frozen or self.page.scrubber.held is None
        moving |= snapshot.level is not None  # the meter and the spectrum of a frozen link go on
        asked = self.look, self._generation, self.size()
        interval = self._pacing.rest_ms(asked, now, hidden=hidden, moving=moving) or frame
        if interval != self._timer.interval():
            self._timer.setInterval(interval)
        if not hidden:
            self._draw(snapshot, now, elapsed)
        self.ticked.emit(snapshot)

    def _draw(self, snapshot: Snapshot, now: float, elapsed: float) -> None:
        page, show, frame, symbol = self.page, snapshot.show, 0, 0
        if show is not self.view.snapshot.show and not self.engine.frozen:
            self._shown_at = now
        if show:
            page.scrubber.advance(elapsed, max(map(len, show.iterations.values()), default=1) - 1)
            held = self.view.frame, self.view.symbol
            frame, symbol = held if self.engine.frozen else show.place_at(now - self._shown_at)
            frame = min(frame, len(show.truth) - 1)
            symbol = min(symbol, max(len(show.trial.by_symbol) - 1, 0))
        view = self.view = View(
            snapshot, page.theme, self.selected, page.scrubber.iteration, frame,
            self.sweeper.snapshot, self.sweeper.shown_db,
            halfway=page.scrubber.halfway, picked=self._picked, symbol=symbol,
            picked_row=self._picked_row,
        )  # fmt: skip
        page.diagram.show_state(view.half_steps, page.filled.wanted if page.filled else "")
        waited = now > self._changed_at + _GRACE_S
        for card in page.cards:
            if waited or card.plot.ready(view):
                card.refresh(view)
        page.sound_bar.meter.show_level(snapshot.level)
        if waited and now > self._written_at + _WORDS_S:
            self._written_at = now
            page.sidebar.estimators.show_scores(snapshot)
            page.status.show_view(view)
            page.lesson_bar.show_verdicts(snapshot)
            page.banner.show_trouble(view)
            for bar in page.sweep_bars.values():
                bar.show_progress()
