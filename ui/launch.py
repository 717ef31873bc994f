"""Opening the window, and measuring how smoothly it ran."""

import gc
import signal
import sys
import time
import traceback
from importlib import resources
from pathlib import Path
from types import TracebackType

from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import QApplication

from app.engine import Snapshot
from app.errors import JobError
from app.files import replacing
from app.setup import Setup
from ui.window import Window, explain

_SIZE = (1366, 768)


class Pace:
    """Times the window's redraws, from the first that has something to show."""

    def __init__(self) -> None:
        self._first = self._last = self._longest = 0.0
        self._redraws = self._frames = 0

    @property
    def seconds(self) -> float:
        return self._last - self._first if self._redraws else -1

    def count(self, snapshot: Snapshot) -> None:
        if not self._redraws:
            if not (
                snapshot.show or snapshot.error or snapshot.lost or snapshot.sent or snapshot.advice
            ):
                return
            # What exists now lasts to the end. Walking it would stall each full collection.
            gc.freeze()
            self._first = self._last = time.monotonic()
        now = time.monotonic()
        self._longest, self._last = max(self._longest, now - self._last), now
        self._redraws, self._frames = self._redraws + 1, snapshot.frames

    def report(self) -> dict[str, float]:
        return {
            "frames": self._frames,
            "redraws_per_second": round((self._redraws - 1) / self.seconds, 1)
            if self.seconds > 0
            else 0.0,
            "longest_stall_ms": round(1000 * self._longest, 1),
        }


def open_window(
    setup: Setup, after_s: float | None, screenshot: Path | None
) -> tuple[dict[str, float], Exception | None]:
    """Run the window until it closes. Return its pace, and the error it was left showing."""
    sys.setswitchinterval(0.0005)  # the window gets the GIL back quickly from a busy worker
    application = QApplication(["ofdmscope"])
    icon = QPixmap()
    icon.loadFromData(resources.files("assets").joinpath("icon.svg").read_bytes())
    window, pace = Window(setup), Pace()
    window.setWindowIcon(QIcon(icon))

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        traceback.print_exception(kind, error, trace)
        window.banner.show_refusal(explain(error))

    def ticked(snapshot: Snapshot) -> None:
        pace.count(snapshot)
        if after_s is not None and pace.seconds >= after_s:
            window.close()

    sys.excepthook = report  # without one, Qt aborts on an exception in a slot
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: window.close())
    window.ticked.connect(ticked)
    screen = window.screen()
    assert screen
    room = screen.availableSize()
    window.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height()))
    window.show()
    application.exec()
    if screenshot:
        with replacing(screenshot) as draft:
            if not window.grab().save(str(draft), "PNG"):
                raise JobError(f"Cannot write {screenshot}. Check that the disk has room.")
    return pace.report(), window.engine.snapshot.error
