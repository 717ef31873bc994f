"""Handing out batches, and adding up what comes back.

A point's batches are added in the order of their indices, and the point stops at the first one that
meets its limits. Any that were run beyond it are dropped. So neither the number of workers nor a
pause changes a result.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, field

from app.sweeps.pool import Pool
from app.sweeps.sweep import Point, plugin_failure
from app.sweeps.tally import Tally
from app.sweeps.tasks import Task, dsp_digest, plugin_digests

_TASK_S = 0.2  # long enough for a task's journey to cost little
_TASK_BATCHES = 32
_REPORT_S = 0.2


@dataclass(frozen=True)
class Progress:
    points: tuple[Point, ...]
    share: float = 0.0  # of the work, from 0 to 1
    remaining_s: float | None = None  # unknown until a batch has been timed

    @property
    def finished_points(self) -> int:
        return sum(point.finished for point in self.points)


@dataclass
class _Queue:
    """An unfinished point's batches that have been handed out, and those that came back early."""

    issued: int
    arrived: dict[int, Tally] = field(default_factory=dict)


def advance(points: Sequence[Point], pool: Pool) -> Iterator[Progress]:
    """Run the points until all are finished. Yield a few times a second, and at the end."""
    scheduler, reported = _Scheduler(points, pool), time.monotonic()
    while scheduler.queues:
        scheduler.step()
        if time.monotonic() - reported >= _REPORT_S:
            yield scheduler.progress()
            reported = time.monotonic()
    yield Progress(tuple(scheduler.points), 1, 0)


class _Scheduler:
    def __init__(self, points: Sequence[Point], pool: Pool) -> None:
        self.points, self._pool = list(points), pool
        self.queues = {
            place: _Queue(point.tally.batches)
            for place, point in enumerate(points)
            if not point.finished
        }
        self._plugins = {
            path: digest for point in points for path, digest in plugin_digests(point.setup).items()
        }
        self._running: dict[Future[list[Tally]], tuple[int, Task]] = {}

    def step(self) -> None:
        room = 2 * max(self._pool.workers, 1)  # each worker has its next task waiting
        while len(self._running) < room and (place := self._neediest(room)) is not None:
            self._submit(place, self._next_task(place))
        for future in wait(self._running, _REPORT_S, FIRST_COMPLETED).done:
            place, task = self._running.pop(future)
            try:
                tallies = self._pool.result(future)
            except (BrokenExecutor, CancelledError):
                self._submit(place, task)
            else:
                self._add(place, dict(enumerate(tallies, task.first)))

    def progress(self) -> Progress:
        points = tuple(self.points)
        spent = sum(point.tally.seconds for point in points)
        if not spent:
            return Progress(points)
        # A point without a batch yet is taken to cost what the others will.
        costs = [
            point.tally.seconds / point.tally.batches * point.expected_batches
            for point in points
            if point.tally.batches
        ]
        total = sum(costs) / len(costs) * len(points)
        return Progress(points, spent / total, (total - spent) / max(self._pool.workers, 1))

    def _neediest(self, room: int) -> int | None:
        """Give each point one batch, for a rough curve and a forecast, then finish each."""
        wanting = None
        for place, queue in self.queues.items():
            if not queue.issued:
                return place
            if wanting is None and queue.issued < self.points[place].expected_batches:
                stalled = len(queue.arrived) > 4 * room * _TASK_BATCHES  # behind one slow worker
                wanting = None if stalled else place
        return wanting

    def _next_task(self, place: int) -> Task:
        point, queue = self.points[place], self.queues[place]
        tally, size, first = point.tally, point.batch_frames, queue.issued
        affordable = int(_TASK_S * tally.batches / tally.seconds) if tally.seconds else 1
        queue.issued += max(min(affordable, _TASK_BATCHES, point.expected_batches - first), 1)
        frames = tuple(min(size, point.max_frames - n * size) for n in range(first, queue.issued))
        setup = point.setup.with_estimators(point.running) if tally.stopped else point.setup
        return Task(setup, point.sweep.probes, first, frames, dsp_digest(), self._plugins)

    def _submit(self, place: int, task: Task) -> None:
        self._running[self._pool.submit(task)] = place, task

    def _add(self, place: int, tallies: dict[int, Tally]) -> None:
        if place not in self.queues:
            return
        point, arrived = self.points[place], self.queues[place].arrived
        arrived |= tallies
        while not point.finished and point.tally.batches in arrived:
            point = point.having(point.tally + arrived.pop(point.tally.batches))
            if not point.running and (failure := plugin_failure([point])):
                raise failure
        self.points[place] = point
        if point.finished:
            del self.queues[place]
