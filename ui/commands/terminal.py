"""Writing to the terminal. Results go to standard output, and all else to standard error."""

import functools
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from app.errors import JobError
from app.storage.files import streaming_to
from app.words import inert
from dsp.settings import SettingError
from ui.commands import INTERRUPTED
from ui.commands.progress_bar import Bar

FAILED, WRONG_CALL = 1, 2


def note(message: str) -> None:
    print(inert(message), file=sys.stderr)


def explained(command: Callable[..., None]) -> Callable[..., None]:
    """Expand ~ in paths, and turn an expected failure into one line and an exit status."""

    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        try:
            command(**{name: _expanded(value) for name, value in options.items()})
        except (SettingError, JobError) as error:
            note(f"Error: {error}")
            raise typer.Exit(FAILED if isinstance(error, JobError) else WRONG_CALL) from None
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    return guarded


def _expanded(value: object) -> object:
    """Windows' shells leave ~ as it is, and so does any shell after --option=."""
    if isinstance(value, list):
        return [_expanded(each) for each in value]
    return Path(os.path.expanduser(value)) if isinstance(value, Path) else value  # noqa: PTH111


def print_text(text: str) -> None:
    """Print outside text whole: as UTF-8, if the stream's encoding lacks some of its letters."""
    line = inert(text) + "\n"
    try:
        line.encode(sys.stdout.encoding)
    except UnicodeEncodeError:
        note(f"Note: {sys.stdout.encoding} cannot hold this text, so it is written as UTF-8.")
        sys.stdout.flush()
        _write_bytes(line.encode())
    else:
        print(line, end="", flush=True)


def write_data(data: bytes) -> None:
    """Write them exactly, except to a terminal, which they could otherwise drive."""
    if sys.stdout.isatty():
        print_text(data.decode(errors="replace"))
    else:
        _write_bytes(data)


def _write_bytes(data: bytes) -> None:
    Bar.erase()
    with streaming_to(Path("-")) as file:
        file.write(data)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2))


@contextmanager
def progress() -> Iterator[Callable[[str, float, float | None], None]]:
    """Yield a function that takes what is being done, how much is done, and of how much."""
    try:
        yield Bar().update if sys.stderr.isatty() else lambda *_: None
    finally:
        Bar.erase()
