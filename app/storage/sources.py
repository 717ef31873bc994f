"""The bytes of a file or a pipe, for a reader that has to look ahead."""

import math
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path

from app.storage.files import open_to_read

_PIECE = 1 << 14  # bytes in one read from a pipe
_PIECES = 64  # that may wait to be decoded
_POLL_S = 0.1
_LAST_BYTES_S = 0.5  # Ctrl-C also reaches the program that writes, which then empties its buffers


class Source:
    def __init__(self, fetch: Callable[[], bytes]) -> None:
        """`fetch` returns the next bytes, and none at the end."""
        self._fetch, self._held = fetch, bytearray()

    def peek(self, count: int) -> bytes:
        """Return the next `count` bytes without taking them. There are fewer only at the end."""
        self._hold(count)
        return bytes(self._held[:count])

    def ready(self, least: int, most: int) -> bytes:
        """Like `peek`, but wait for `least` alone."""
        self._hold(least)
        return bytes(self._held[:most])

    def read(self, count: int) -> bytes:
        """Take what has come, up to `count` bytes."""
        data = self.ready(1, count)
        del self._held[: len(data)]
        return data

    def pauses(self) -> bool:
        """Whether its writer has stopped for now."""
        return False

    def _hold(self, count: int) -> None:
        while len(self._held) < count and (data := self._fetch()):
            self._held += data


class Pipe(Source):
    """It ends once `gives_up` is true, even if its writer has stalled, or has never come.

    A thread does the waiting, since Windows cannot wait for a pipe with a time-out.
    """

    def __init__(self, path: Path, gives_up: Callable[[], bool]) -> None:
        super().__init__(self._next)
        self._pieces: queue.Queue[bytes | OSError] = queue.Queue(_PIECES)
        self._gives_up, self._ends_at = gives_up, math.inf
        threading.Thread(target=self._fill, args=[path], name="pipe", daemon=True).start()

    def pauses(self) -> bool:
        if self._pieces.empty():
            time.sleep(_POLL_S)
        return self._pieces.empty()

    def close(self) -> None:
        self._ends_at = -math.inf
        while not self._pieces.empty():  # the thread may be waiting for room
            self._pieces.get()

    def _fill(self, path: Path) -> None:
        try:
            with open_to_read(path) as file:
                unbuffered = getattr(file, "raw", file)  # a buffer's lock would abort Python's exit
                while time.monotonic() < self._ends_at and (data := unbuffered.read(_PIECE)):
                    self._pieces.put(data)
        except OSError as error:
            self._pieces.put(error)
        self._pieces.put(b"")

    def _next(self) -> bytes:
        while time.monotonic() < self._ends_at or not self._pieces.empty():
            if self._gives_up():
                self._ends_at = min(self._ends_at, time.monotonic() + _LAST_BYTES_S)
            try:
                piece = self._pieces.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            if isinstance(piece, OSError):
                raise piece
            if piece:
                return piece
            break
        self._ends_at = -math.inf
        return b""
