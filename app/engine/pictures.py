"""The frames that a window shows of a simulated channel: one picture for each time that it looks.

Running every estimator on a few frames costs a whole picture's time, nearly all of it in Python.
So a thread runs them on several moments at once, a little ahead of the window.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass

from app.links.outcome import ShownFrames
from app.runtime.cancellation import unless

_TOGETHER = 8  # moments. Tuned on the five papers: more save little, and take memory
_AHEAD = 12  # pictures in hand, under which more are made
_HEAVY_S = 0.15  # of work for one moment, above which Python's share no longer matters
_MOST_LOAD = 0.6  # of a core. A heavy system is shown less often, so that the counts go on
_LONGEST_STEP_S = 0.25  # of drift, from one picture to the next

Source = Callable[..., list[ShownFrames]]  # from moments, in seconds


@dataclass(frozen=True)
class Picture:
    moment_s: float  # how far the channel has drifted
    show: ShownFrames
    cost_s: float
    alone: bool  # made by itself, as a command line that names its moment will make it again


def _make(source: Source, moments: list[float]) -> list[Picture]:
    start = time.thread_time()
    shows = source(*moments)
    cost_s = (time.thread_time() - start) / len(shows)
    return [Picture(*each, cost_s, len(shows) == 1) for each in zip(moments, shows, strict=True)]


class Pictures:
    def __init__(self, moment_s: float) -> None:
        self.frame_s = 1 / 60  # between the window's looks
        self.wanted = False  # whether it has seen the latest
        self._moment_s, self._due = moment_s, 0.0
        self._latest: Picture | None = None
        self._ready: deque[Picture] = deque()
        self._making: Future[list[Picture]] | None = None
        self._thread, self._abandoned = ThreadPoolExecutor(1, "pictures"), threading.Event()

    def restart(self) -> None:
        """Drop those that were made for another set-up."""
        self._abandoned.set()
        self._abandoned, self._making, self._latest = threading.Event(), None, None
        self._ready.clear()

    def close(self) -> None:
        self.restart()
        self._thread.shutdown(wait=False, cancel_futures=True)

    def next(self, source: Source, frozen: bool, overtaken: Callable[[], bool]) -> Picture | None:
        """Return a picture, if one is due. Only a first one and a frozen one are waited for."""
        if self._latest and not frozen:
            picture = self._from_those_ahead(source, self._latest)
        elif self._latest and self._latest.alone:
            return None
        else:
            moment_s = self._moment_s if frozen else round(self._moment_s + self.frame_s, 3)
            try:
                picture = unless(overtaken, lambda: _make(source, [moment_s]))[0]
            except CancelledError:
                return None
        if picture:
            self._latest, self._moment_s, self.wanted = picture, picture.moment_s, False
        return picture

    def _from_those_ahead(self, source: Source, latest: Picture) -> Picture | None:
        if self._making and self._making.done():
            self._ready += self._making.result()
            self._making = None
        last = self._ready[-1] if self._ready else latest
        together = _TOGETHER if last.cost_s < _HEAVY_S else 1
        # The cost of a lone picture says little of what each of several will take.
        known = together == 1 or not last.alone
        step_s = max(self.frame_s, known * last.cost_s / _MOST_LOAD)
        if not self._making and len(self._ready) < min(_AHEAD, 2 * together):
            drift_s = min(step_s, _LONGEST_STEP_S)
            # Rounded, so that a command line can name the moment.
            moments = [round(last.moment_s + drift_s * (n + 1), 3) for n in range(together)]
            self._making = self._thread.submit(
                unless, self._abandoned.is_set, lambda: _make(source, moments)
            )
        now = time.monotonic()
        if not (self.wanted and self._ready and now >= self._due):
            return None
        self._due = max(self._due, now - 2 * self.frame_s) + step_s
        return self._ready.popleft()
