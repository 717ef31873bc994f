"""Tables that fit the terminal, and never split a word or a number to do so."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from app.words import inert

_GAP = 2
_PIPED_WIDTH = 160
_NARROWEST_PROSE = 16  # columns. Under this, a sentence comes a word to a line


@dataclass(frozen=True, eq=False)
class _Column:
    heading: str
    cells: Sequence[str]
    wraps: bool  # whether a cell may take several lines, as a heading always may
    numeric: bool

    @property
    def widest(self) -> int:
        return max(map(len, (self.heading, *self.cells)))

    @cached_property
    def narrowest(self) -> int:
        longest = max(map(len, self.cells), default=0)
        words = " ".join((self.heading, *self.cells)).split()
        return max([min(longest, _NARROWEST_PROSE) if self.wraps else longest, *map(len, words)])


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = False, keys: int = 1
) -> None:
    """Print columns, of which the first `keys` name a row.

    With `numbers`, all but the first are aligned to the right, and a table that is too wide comes
    in parts, each with the keys. Any other that is too wide is listed a row at a time.
    """
    cells = [[inert(cell) for cell in row] for row in rows]
    columns = [
        _Column(heading, [row[place] for row in cells], not numbers, numbers and place > 0)
        for place, heading in enumerate(headings)
    ]
    width = max(_PIPED_WIDTH, _least_width(columns))
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
    parts = list(_parts(columns[:keys], columns[keys:], width)) if numbers else [columns]
    if all(_least_width(part) <= width for part in parts):
        for place, part in enumerate(parts):
            print(end="\n" * bool(place))
            _print_columns(part, width)
    else:
        print("\n\n".join(_listed(headings, row, width) for row in cells))


def _least_width(columns: Sequence[_Column]) -> int:
    return sum(column.narrowest + _GAP for column in columns) - _GAP


def _parts(keys: list[_Column], rest: list[_Column], width: int) -> Iterator[list[_Column]]:
    part: list[_Column] = []
    for column in rest:
        if part and _least_width([*keys, *part, column]) > width:
            yield keys + part
            part = []
        part.append(column)
    yield keys + part


def _print_columns(columns: Sequence[_Column], width: int) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    widths = {column: column.widest for column in columns}
    while sum(widths.values()) + _GAP * (len(columns) - 1) > width:
        # The one that adds the fewest lines gives way.
        loose = [each for each in columns if widths[each] > each.narrowest]
        widths[min(loose, key=lambda each: sum(map(len, each.cells)) / widths[each] ** 2)] -= 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, _GAP - 1, 0, 0))
    for column in columns:
        heading = Text(_wrapped(column.heading, widths[column]))
        table.add_column(heading, justify="right" if column.numeric else "left", no_wrap=True)
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, map(_wrapped, row, widths.values())))
    Console(width=2 * width).print(table)  # room for letters of double width, so that none is cut


def _listed(headings: Sequence[str], row: Sequence[str], width: int) -> str:
    facts = (f"{heading}: {cell}" for heading, cell in zip(headings, row, strict=True) if cell)
    return "\n".join(_wrapped(fact.removeprefix(": "), width, "  ") for fact in facts)


def _wrapped(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
