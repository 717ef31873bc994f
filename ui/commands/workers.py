"""What `sweep` and `reproduce` share: starting workers, and showing their progress."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Protocol

from dsp.settings import SettingError
from ui.commands.options import number, text
from ui.commands.terminal import note, progress

if TYPE_CHECKING:
    from app.sweeps.pool import Pool
    from app.sweeps.sweep import Point

_MOST_WORKERS = 256
_LINE_S = 10  # between progress lines, if standard error is not a terminal

Workers = Annotated[str | None, text("N", "Worker processes. Default: one for each core.")]
Dask = Annotated[str | None, text("ADDRESS|local", "Run on a Dask cluster, or start one here.")]


class Keeper(Protocol):
    """Where points are saved: now and then as they fill, and at the end."""

    def keep_up(self, points: Sequence["Point"]) -> None: ...

    def save(self, points: Sequence["Point"]) -> None: ...


def prepare() -> None:
    """Compile and load the kernels once here, and not in every worker."""
    from app.runtime.processor import prepare_for_work
    from dsp.kernels import compile_kernels

    with progress() as update:
        update("Preparing", 0, 1)
        for share in compile_kernels():
            update("Preparing", share, 1)
    prepare_for_work()


def pool_starter(workers: str | None, dask: str | None) -> Callable[[], "Pool"]:
    """Check the options now, and return what starts the workers later."""
    if workers is not None and dask is not None:
        raise SettingError("--workers and --dask both say where to run. Keep one of them.")
    count = None if workers is None else number("--workers", workers, 1, _MOST_WORKERS)

    def start() -> "Pool":
        from app.runtime.processor import cores
        from app.sweeps.cluster import DaskCluster
        from app.sweeps.pool import Processes

        prepare()
        return Processes(count or cores()) if dask is None else DaskCluster(dask)

    return start


def complete(
    points: Sequence["Point"], start_pool: Callable[[], "Pool"], keeper: Keeper
) -> Sequence["Point"]:
    """Return the points finished. Whatever stops them, the frames so far are saved."""
    from app.sweeps.scheduler import advance

    if all(point.finished for point in points):
        keeper.save(points)
        return points
    before, next_line = points, math.inf if sys.stderr.isatty() else 0.0
    with start_pool() as pool:
        try:
            with progress() as update:
                for now in advance(points, pool):
                    if now.share:  # until there is something new, earlier files stay
                        points = now.points
                        keeper.keep_up(points)
                    done = f"{now.finished_points} of {len(points)} points"
                    update(f"Measuring: {done}", now.share, 1)
                    if now.remaining_s and time.monotonic() >= next_line:
                        left = _duration(now.remaining_s)
                        note(f"{done}, {now.share:.0%}, about {left} remaining")
                        next_line = time.monotonic() + _LINE_S
        except KeyboardInterrupt:
            note("The same command will resume from here.")
            raise
        finally:
            if points is not before:
                keeper.save(points)
    return points


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
