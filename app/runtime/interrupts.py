"""The system's signals that ask the program to stop."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def stop_signals() -> list[signal.Signals]:
    """Return Ctrl-C's, `kill`'s and a closing terminal's, less any that `nohup` or `&` ignores."""
    known = (each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP"))
    return [each for each in known if signal.getsignal(each) is not signal.SIG_IGN]


@contextmanager
def deferring_interrupts() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether one has come. It is raised as the block ends.

    The work can then stop where nothing is lost. A second Ctrl-C does not wait.
    """
    before, waiting = {each: signal.getsignal(each) for each in stop_signals()}, list[int]()

    def defer(number: int, _frame: object) -> None:
        waiting.append(number)
        if waiting.count(signal.SIGINT) > 1:
            raise KeyboardInterrupt

    for each in before:
        signal.signal(each, defer)
    try:
        yield lambda: bool(waiting)
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    if waiting:
        signal.raise_signal(waiting[0])


@contextmanager
def sparing_children() -> Iterator[None]:
    """Threads and processes that start within never get Ctrl-C, which a terminal sends to all."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the mask
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
