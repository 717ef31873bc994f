"""A sweep that runs beside the window, which may look at it at any time."""

import dataclasses
import threading
from dataclasses import dataclass
from pathlib import Path

from app.runtime.processor import cores
from app.sweeps.pool import Processes
from app.sweeps.scheduler import Progress, advance
from app.sweeps.storage import Store
from app.sweeps.sweep import Sweep, plugin_failure
from app.sweeps.table import Table


@dataclass(frozen=True)
class SweepSnapshot:
    progress: Progress
    table: Table  # every point that has frames, finished or not, at its last iteration
    running: bool = True
    error: Exception | None = None


class BackgroundSweep:
    """Starts at once. `snapshot` is replaced a few times a second, and never changes in place."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.snapshot = SweepSnapshot(Progress(()), sweep.table([]))
        self._stopping = False
        threading.Thread(target=self._run, name="sweep", daemon=True).start()

    def stop(self) -> None:
        """Ask the sweep to stop. This does not wait, and the points so far stay."""
        self._stopping = True

    def save(self, path: Path) -> None:
        """Write the finished points as CSV, with their record beside it, over any earlier files."""
        Store(path, self.sweep).write(self.snapshot.progress.points)

    def _run(self) -> None:
        failure: Exception | None = None
        try:
            points = self.sweep.start()
            with Processes(max(cores() - 1, 1), polite=True) as pool:
                for progress in advance(points, pool):
                    table = self.sweep.table(progress.points).final()
                    failure = plugin_failure(progress.points)
                    self.snapshot = SweepSnapshot(progress, table, error=failure)
                    # Python waits for a pool's work at exit, so a window that has gone is a stop.
                    if self._stopping or not threading.main_thread().is_alive():
                        break
        except Exception as error:  # it is the caller's to show, in words
            failure = error
        self.snapshot = dataclasses.replace(self.snapshot, running=False, error=failure)
