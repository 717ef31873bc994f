"""Giving up work part way. A room's burst takes seconds, and nobody should wait for a stale one."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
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
