"""Writing to the terminal. Results go to standard output, and all else to standard error."""

import functools
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from app.errors import JobError
from app.storage.files import streaming_to
from app.words import inert
from dsp.settings import SettingError
from ui.commands import INTERRUPTED
from ui.commands.progress_bar import Bar
from ui.commands.progress_bar import progress as progress

FAILED, WRONG_CALL = 1, 2


def note(message: str) -> None:
    Bar.erase()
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
    Bar.erase()
    try:
        line.encode(sys.stdout.encoding)
    except UnicodeEncodeError:
        note(f"Note: {sys.stdout.encoding} cannot hold this text, so it is written as UTF-8.")
        sys.stdout.flush()
        sys.stdout.buffer.write(line.encode())
    else:
        sys.stdout.write(line)
    sys.stdout.flush()


def write_data(data: bytes) -> None:
    """Write them exactly, except to a terminal, which they could otherwise drive."""
    if sys.stdout.isatty():
        print_text(data.decode(errors="replace"))
    else:
        with streaming_to(Path("-")) as file:
            file.write(data)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = False
) -> None:
    """Print columns. With `numbers`, all but the first are aligned to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="right" if numbers and place else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(inert(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)
