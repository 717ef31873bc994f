"""Workers on a Dask cluster. Its scheduler runs a lost worker's tasks again elsewhere."""

import logging
import re
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

from app.errors import JobError
from app.runtime.interrupts import deferring_interrupts, sparing_children
from app.runtime.processor import cores
from app.sweeps.pool import Pool
from app.sweeps.tally import Tally
from app.sweeps.tasks import Task, perform
from dsp.settings import SettingError

LOCAL = "local"
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}")
_CONNECT_S = 10
_RECOUNT_S = 2
_DESERTED_S = 120


class DaskCluster(Pool):
    """The cluster whose scheduler is at `address`, or for `local` a new one on this machine."""

    def __init__(self, address: str) -> None:
        if address.casefold() != LOCAL and not _ADDRESS.fullmatch(address):
            raise SettingError(
                f"--dask {address!r:.60} is not an address. Write tcp://HOST:PORT, or local."
            )
        try:
            import distributed
        except ImportError:
            raise JobError(
                f"Dask is not installed. Run: {sys.executable} -m pip install distributed"
            ) from None
        for name in ("distributed", "distributed.client"):  # what matters comes back as an error
            logging.getLogger(name).setLevel(logging.CRITICAL)
        dask: Any = distributed
        with ExitStack() as stack:
            scheduler = address
            if address.casefold() == LOCAL:
                with deferring_interrupts(), sparing_children():
                    local = dask.LocalCluster(
                        n_workers=cores(), threads_per_worker=1, memory_limit=None,
                        host="127.0.0.1", dashboard_address="127.0.0.1:0",
                        scheduler_kwargs={"dashboard": False}, silence_logs=logging.CRITICAL,
                    )  # fmt: skip
                    scheduler = stack.enter_context(local).scheduler_address
            try:
                self._client = dask.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
            except (OSError, RuntimeError, TypeError, ValueError):
                raise JobError(
                    f"No Dask scheduler answers at {address}. Check the address, or use local."
                ) from None
            stack.callback(self._client.close)
            self._executor = self._client.get_executor(pure=False)
            self._stack = stack.pop_all()
        self._count, self._counted_at, self._staffed_at = 0, -float("inf"), time.monotonic()

    @property
    def workers(self) -> int:
        now = time.monotonic()
        if now - self._counted_at > _RECOUNT_S:
            self._count, self._counted_at = sum(self._ask(self._client.nthreads).values()), now
        if self._count:
            self._staffed_at = now
        elif now - self._staffed_at > _DESERTED_S:
            raise JobError(f"The cluster has had no workers for {_DESERTED_S} s. Start some.")
        return self._count

    def submit(self, task: Task) -> Future[list[Tally]]:
        future: Future[list[Tally]] = self._ask(self._executor.submit, perform, task)
        return future

    def result(self, future: Future[list[Tally]]) -> list[Tally]:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            raise JobError("Workers keep dying on one task. Give them more memory.") from None
        except (ImportError, RuntimeError):  # the scheduler reports its own as a RuntimeError
            raise JobError(
                "The cluster cannot load the task. Install the same ofdmscope on its scheduler "
                "and its workers."
            ) from None

    def close(self) -> None:
        self._stack.close()

    def _ask(self, request: Any, *arguments: object) -> Any:
        if self._client.status == "running":
            try:
                return request(*arguments)
            except OSError:
                pass
        raise JobError("The Dask scheduler has gone. Start it again, and repeat this command.")
