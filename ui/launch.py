"""Opening the window, and measuring how smoothly it ran."""

import gc
import signal
import sys
import time
import traceback
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from PyQt6.QtCore import QBuffer, QByteArray
from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import QApplication

from app.config.medium import Medium
from app.config.payload import Payload
from app.engine.snapshot import Snapshot, State
from app.errors import JobError
from app.lessons.lesson import Lesson
from app.plots.view import View
from app.runtime.interrupts import stop_signals
from app.storage.files import replacing
from app.transfer.conversation import described
from app.transfer.message import Message
from app.workspace.saved_state import SavedState, save_state
from ui.menu_entries import fill_menus
from ui.window import Window

_SIZE = (1366, 768)  # a small laptop's screen
_GIL_TURN_S = 0.0005  # a tenth of Python's own, so that a busy worker cannot stall the window


class Pace:
    """Times the window's redraws, from the first that has something to show."""

    def __init__(self) -> None:
        self._first = self._last = self._longest = 0.0
        self._redraws = self._frames = self._pictures = 0
        self._picture: object = None
        self._first_picture = 0.0

    @property
    def seconds(self) -> float:
        return self._last - self._first if self._redraws else -1

    def count(self, snapshot: Snapshot, drawn: View) -> None:
        if not self._redraws:
            news = (snapshot.show, snapshot.error, snapshot.lost, snapshot.sent)
            waiting = snapshot.state is State.FROZEN and snapshot.setup.medium is Medium.SOUND_CARD
            if not (any(news) or snapshot.advice or waiting):
                return
            gc.freeze()  # the widgets and kernels last too, and walking them would be a stall
            self._first = self._last = time.monotonic()
        now = time.monotonic()
        self._longest, self._last = max(self._longest, now - self._last), now
        self._redraws, self._frames = self._redraws + 1, snapshot.frames
        show = drawn.snapshot.show
        picture = show and (show, drawn.ahead, drawn.symbol)
        if picture and picture != self._picture:
            self._first_picture = self._first_picture or now
            self._picture, self._pictures = picture, self._pictures + 1

    def report(self) -> dict[str, float]:
        rate = (self._redraws - 1) / self.seconds if self.seconds > 0 else 0.0
        drawing_s = self._last - self._first_picture
        pictures = (self._pictures - 1) / drawing_s if self._pictures > 1 else 0.0
        return {
            "frames": self._frames,
            "redraws_per_second": round(rate, 1),
            "pictures_per_second": round(pictures, 1),
            "longest_stall_ms": round(1000 * self._longest, 1),
        }


@dataclass(frozen=True)
class Opening:
    """How the window starts and ends."""

    state: SavedState
    frozen_at_s: float | None = None
    lesson: Lesson | None = None
    size: tuple[int, int] | None = None
    after_s: float | None = None
    screenshot: Path | None = None
    state_path: Path | None = None  # where to keep the state on closing


def open_window(opening: Opening) -> tuple[dict[str, object], Exception | None]:
    """Run the window until it closes. Return its figures, and the error it was left showing."""
    sys.setswitchinterval(_GIL_TURN_S)
    gc.freeze()  # the libraries last to the end, so no collection need walk them
    application = QApplication(["ofdmscope"])
    window, pace = show_window(opening), Pace()
    texts: dict[Payload, str | None] = {}  # that other windows have sent as their payload
    gc.freeze()
    gc.enable()

    def report(_kind: object, error: BaseException, _trace: object) -> None:
        traceback.print_exception(error)
        window.complain(error)

    def ticked(snapshot: Snapshot) -> None:
        pace.count(snapshot, window.view)
        payload_so_far = snapshot.payload_so_far
        if payload_so_far and payload_so_far.payload != snapshot.setup.route.payload:
            texts[payload_so_far.payload] = texts.get(payload_so_far.payload) or payload_so_far.text
        if opening.after_s is not None and pace.seconds >= opening.after_s:
            window.close()

    sys.excepthook = report  # without one, Qt aborts on an exception in a slot
    for number in stop_signals():
        signal.signal(number, lambda *_: window.close())
    window.ticked.connect(ticked)
    application.exec()
    if opening.screenshot:
        picture = QBuffer()  # Qt cannot name a file whose path is not UTF-8
        window.grab().save(picture, "PNG")
        with replacing(opening.screenshot) as draft:
            draft.write_bytes(picture.data().data())
    snapshot = window.engine.snapshot
    failure = JobError(" ".join(snapshot.failures.values())) if snapshot.failures else None
    payloads = [Message.of_text(text) for text in texts.values() if text]
    messages = [described(each) for each in (*window.messages.messenger.received, *payloads)]
    return {**pace.report(), "messages": messages}, snapshot.error or failure


def show_window(opening: Opening) -> Window:
    state = opening.state
    assert state.setup
    window, icon = Window(state.setup, state.look, opening.frozen_at_s), QPixmap()
    fill_menus(window)
    icon.loadFromData(resources.files("assets").joinpath("icon.svg").read_bytes())
    window.setWindowIcon(QIcon(icon))
    screen = window.screen()
    assert screen
    room = screen.availableSize()
    window.resize(*opening.size or (min(_SIZE[0], room.width()), min(_SIZE[1], room.height())))
    if state.geometry and not opening.size:
        window.restoreGeometry(QByteArray.fromBase64(state.geometry.encode(errors="replace")))
    if opening.lesson:
        window.teacher.teach(opening.lesson)
    window.page.banner.show_notice(state.problem)
    if path := opening.state_path:
        window.closed.connect(lambda: _keep_state(window, path))
    if not opening.size:
        window.placement.keep_on_screen()
    window.open()
    return window


def _keep_state(window: Window, path: Path) -> None:
    geometry = window.placement.usual_geometry.toBase64().data().decode()
    try:
        save_state(SavedState(window.setup, window.look, geometry), path)
    except JobError as error:
        print(f"Note: the window will not reopen as it was left. {error}", file=sys.stderr)
