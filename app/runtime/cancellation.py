"""Giving up work part way. A room's burst takes seconds, and nobody should wait for a stale one."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import TypeVar

Result = TypeVar("Result")
_thread = threading.local()


def unless(abandoned: Callable[[], bool], work: Callable[[], Result]) -> Result:
    """Do `work`, which raises CancelledError at its next `checkpoint` once `abandoned` is true."""
    _thread.abandoned = abandoned
    try:
        return work()
    finally:
        del _thread.abandoned


def checkpoint() -> None:
    if getattr(_thread, "abandoned", bool)():
        raise CancelledError


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Threads and processes that it starts never get one.

    A terminal sends Ctrl-C to every process of a job, and only the first should act on it.
    """
    pressed: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # starting it would lift the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)
