"""The command line. This file imports nothing slow, so that Ctrl-C is handled from the start."""

import atexit
import os
import signal
import sys

from app.runtime.interrupts import stop_signals

INTERRUPTED = 130


def main() -> None:
    """SIGTERM and SIGHUP stop the work as Ctrl-C does, and end the process once all is saved."""
    interrupts: list[int] = []
    ending = [each for each in stop_signals() if each != signal.SIGINT]

    def interrupt(number: int, _frame: object) -> None:
        if number in ending and set(interrupts) & set(ending):  # a whole group is sent a second
            return
        interrupts.append(number)
        raise KeyboardInterrupt

    def restore() -> None:
        for each in ending:
            signal.signal(each, signal.SIG_DFL)

    def end_as_told() -> None:
        restore()
        for each in set(interrupts) & set(ending):
            signal.raise_signal(each)

    def unraisable(details: "sys.UnraisableHookArgs") -> None:
        """Python drops an interrupt that falls in an import's own clean-up."""
        if isinstance(details.exc_value, KeyboardInterrupt):
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)
        sys.__unraisablehook__(details)

    for each in stop_signals():
        signal.signal(each, interrupt)
    atexit.register(end_as_told)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=restore)  # a worker has nothing to save
    sys.unraisablehook = unraisable
    try:
        from ui.commands.cli import run_command

        run_command()
    except (KeyboardInterrupt, Exception):  # a library that is loading may turn it into any error
        if not interrupts:
            raise
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)
