"""The progress bar: the last line of the terminal, on standard error."""

import os
import sys
import time
from contextlib import suppress
from typing import ClassVar

_REDRAW_S = 0.1
_HOLD_S = 0.5  # time for a program such as `tee` to pass a result on to the same terminal
_BAR_COLUMNS = 24


class Bar:
    """Rich lays it out, but Rich's live display is not used.

    That hides the cursor, which Ctrl-Z or a signal then leaves hidden. It also sends standard
    output to standard error, and draws over the prompt from the background.
    """

    shown: ClassVar["Bar | None"] = None  # the one that is on the screen

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
        from rich.progress import TimeRemainingColumn as TimeLeft

        self._console = Console(file=sys.__stderr__)
        label = TextColumn("{task.description}", markup=False)
        columns = label, BarColumn(_BAR_COLUMNS), TaskProgressColumn(), TimeLeft()
        self._layout = Progress(*columns, console=self._console)
        self._held_until = self._next_redraw = 0.0

    def update(self, what: str, done: float, total: float | None) -> None:
        layout, now = self._layout, time.monotonic()
        if layout.tasks and layout.tasks[0].total != total:  # Rich cannot forget a total
            layout.remove_task(layout.tasks[0].id)
        if not layout.tasks:
            layout.add_task("", total=total)
        renamed = what != layout.tasks[0].description
        layout.update(layout.tasks[0].id, description=what, completed=done)
        if now >= self._held_until and (renamed or now >= self._next_redraw):
            self._next_redraw, Bar.shown = now + _REDRAW_S, self
            self._draw(visible=True)

    @classmethod
    def erase(cls) -> None:
        """Clear the line for other text. The bar comes back under it."""
        if bar := cls.shown:
            cls.shown, bar._held_until = None, time.monotonic() + _HOLD_S
            bar._draw(visible=False)

    def _draw(self, visible: bool) -> None:
        from rich.control import Control
        from rich.segment import ControlType, Segments

        console = self._console
        if not (console.is_interactive and _in_foreground()):
            return
        with suppress(OSError), console:  # the terminal may have hung up
            console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))
            if visible:
                room = console.options.update_width(console.width - len("^C "))  # so none wraps
                console.print(Segments(console.render_lines(self._layout, room, pad=False)[0]))


def _in_foreground() -> bool:
    try:
        return sys.platform == "win32" or os.tcgetpgrp(2) == os.getpgrp()
    except OSError:  # it is not this session's terminal, so no shell shares it
        return True
