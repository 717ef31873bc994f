"""The parent's end of one SoundCard child."""

import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any


class Child:
    """Starts `child.py`, and calls `handle` on a thread with each thing that it says."""

    def __init__(self, handle: Callable[[str, Any], None], *arguments: str) -> None:
        self.failure: tuple[str, str] | None = None  # its stage and reason, if the child said
        self.ended = threading.Event()
        self._outbox: queue.SimpleQueue[tuple[str, Any] | None] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-m", "app.audio.child", *arguments], cwd=Path(__file__).parents[2],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        threading.Thread(target=self._read, args=[handle], name="audio in", daemon=True).start()
        threading.Thread(target=self._write, name="audio out", daemon=True).start()

    def send(self, kind: str, value: object) -> None:
        self._outbox.put((kind, value))

    def close(self) -> None:
        self._outbox.put(None)
        self._process.kill()
        self._process.wait()

    def _read(self, handle: Callable[[str, Any], None]) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                kind, value = pickle.load(pipe)
                if kind == "error":
                    self.failure = value
                else:
                    handle(kind, value)
        self.ended.set()

    def _write(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while message := self._outbox.get():
                pickle.dump(message, pipe)
                pipe.flush()
