"""Workers on this machine. Processes are faster: threads queue for the interpreter."""

import multiprocessing
import os
import signal
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, Self, TypeVar

from app.errors import JobError
from app.runtime.cancellation import unless
from app.sweeps.tally import Tally
from app.sweeps.tasks import Task, perform

Result = TypeVar("Result")
_RESTARTS = 3
_WATCH_S = 1
_computing = threading.Event()  # in a worker


class Pool(ABC):
    """Somewhere for tasks to run. A task whose future raises BrokenExecutor may be sent again."""

    @property
    @abstractmethod
    def workers(self) -> int:
        """How many tasks can run at once just now."""

    @abstractmethod
    def submit(self, task: Task) -> Future[list[Tally]]: ...

    def result(self, future: Future[list[Tally]]) -> list[Tally]:
        return future.result()

    @abstractmethod
    def close(self) -> None:
        """Abandon the work in hand."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Threads(Pool):
    """Workers in this process, which can run an estimator that no file defines."""

    def __init__(self, workers: int) -> None:
        self._workers, self._closed = workers, threading.Event()
        self._executor = ThreadPoolExecutor(workers, "worker")

    @property
    def workers(self) -> int:
        return self._workers

    def submit(self, task: Task) -> Future[list[Tally]]:
        return self._executor.submit(unless, self._closed.is_set, partial(perform, task))

    def close(self) -> None:
        self._closed.set()
        self._executor.shutdown(cancel_futures=True)


class Processes(Pool):
    """Starts its workers again if one dies. With `polite`, they give way to other programs."""

    def __init__(self, workers: int, *, polite: bool = False) -> None:
        self._workers = min(workers, 61) if sys.platform == "win32" else workers  # its limit
        self._polite, self._restarts = polite, 0
        self._stopped, self._stop = multiprocessing.Pipe(duplex=False)
        self._executor = self._start()

    @property
    def workers(self) -> int:
        return self._workers

    def submit(self, task: Task) -> Future[list[Tally]]:
        return self.run(partial(perform, task))

    def run(self, work: Callable[[], Result]) -> Future[Result]:
        """Start any work that can be pickled."""
        try:
            return self._executor.submit(_perform, work)
        except BrokenExecutor:
            self._restarts += 1
        if self._restarts > _RESTARTS:
            raise JobError("Workers keep dying, perhaps for lack of memory. Use fewer workers.")
        self._shut_down()
        self._executor = self._start()
        return self.run(work)

    def close(self) -> None:
        self._stop.send(None)
        self._shut_down()

    def _shut_down(self) -> None:
        self._executor.shutdown(cancel_futures=True)
        self._down.set()
        self._watcher.join()

    def _start(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("fork" if can_fork() else "spawn")
        executor = ProcessPoolExecutor(
            self._workers, context, _settle, (self._stopped, self._polite)
        )
        executor.submit(int)  # forks now, before the caller starts a thread
        self._down = threading.Event()
        parts = executor._processes, executor._result_queue, self._down
        self._watcher = threading.Thread(target=_release, args=parts, name="watcher", daemon=True)
        self._watcher.start()
        return executor


def _release(workers: dict[int, Any], replies: Any, shut_down: threading.Event) -> None:
    """Let an executor notice a worker that was killed halfway through a reply.

    It waits for the rest of the reply for as long as any process could still write it.
    """
    while not wait([each.sentinel for each in list(workers.values())], _WATCH_S):
        pass  # more may have started
    if not shut_down.wait(_WATCH_S):
        for each in list(workers.values()):
            each.kill()
        replies._writer.close()


def can_fork() -> bool:
    """A forked worker has nothing to import or load, but only a lone thread may fork."""
    return sys.platform == "linux" and threading.active_count() == 1


def _settle(stopped: Connection, polite: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if polite and hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_watch, args=(stopped,), daemon=True).start()


def _watch(stopped: Connection) -> None:
    """End this worker once its parent has died, or has said stop."""
    parent = multiprocessing.parent_process()
    assert parent
    wait([stopped, parent.sentinel])
    # A worker that ends halfway through a reply leaves a living parent waiting for the rest.
    while parent.is_alive() and not _computing.wait(0.1):
        pass
    os._exit(0)


def _perform(work: Callable[[], Result]) -> Result:
    _computing.set()
    try:
        return work()
    finally:
        _computing.clear()
