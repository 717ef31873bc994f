"""The standard streams, which may be closed or full, and may share a terminal with the bar."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from app.errors import JobError
from app.storage.files import why
from ui.commands.progress_bar import Bar


class _Notes(io.TextIOWrapper):
    """Text that clears the progress bar's line first. What cannot be written is dropped."""

    failure = ""

    def write(self, text: str) -> int:
        Bar.erase()
        with self._guarded():
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            super().flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())  # Python tries again at exit
            self.failure = why(error)


class _Results(_Notes):
    """Text that must not be lost in silence. The next flush says so, once."""

    _reported = False

    def flush(self) -> None:
        super().flush()
        if self.failure and not self._reported:
            self._reported = True
            raise JobError(f"Cannot write to standard output: {self.failure}. Check what reads it.")


def guard_streams() -> None:
    """A closed stream gets a stand-in, or the next file to be opened would take its number."""
    sys.stdin = sys.stdin or io.TextIOWrapper(_stand_in(os.O_RDONLY, "rb"))
    sys.stdout = _wrapped(_Results, sys.stdout, os.O_RDONLY)  # its stand-in refuses every write
    sys.stderr = _wrapped(_Notes, sys.stderr, os.O_WRONLY)


def _wrapped(kind: type[_Notes], stream: Any, access: int) -> _Notes:
    errors = "backslashreplace"  # a Windows pipe cannot take every character
    if stream is None:
        return kind(_stand_in(access, "wb"), errors=errors)
    by_line = stream.line_buffering
    return kind(stream.buffer, stream.encoding, errors, line_buffering=by_line, write_through=True)


def _stand_in(access: int, mode: str) -> Any:
    number = os.open(os.devnull, access)
    os.set_inheritable(number, True)
    return os.fdopen(number, mode)
