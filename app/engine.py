"""The engine, which the window and the command line share.

One thread takes jobs from the link, hands them to workers, and adds up their outcomes in the order
they were made, so that totals do not depend on the number of workers. It publishes an immutable
snapshot, which any thread may read at any time.
"""

import dataclasses
import os
import threading
import time
from collections import Counter, deque
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import Enum

from threadpoolctl import threadpool_limits

from app.audio.meter import Level
from app.errors import JobError
from app.links.audio import AudioLink
from app.links.link import Link, Outcome, Show
from app.links.recording import RecordingLink
from app.links.room import RoomLink
from app.links.simulated import SimulatedLink
from app.setup import AUDIO, RECORDING, Setup
from dsp.kernels import compile_kernels
from dsp.scoring import Score

_SHOW_S = 1 / 30
_POLL_S = 0.01
_RECONNECT_S = 2


class State(Enum):
    COMPILING = "Preparing"
    RUNNING = "Running"
    FROZEN = "Frozen"
    FINISHED = "Finished"
    FAILED = "Stopped"


@dataclass(frozen=True)
class Snapshot:
    setup: Setup
    generation: int  # counts the changes of set-up that have been asked for
    state: State
    bounds: Mapping[str, float] = field(default_factory=dict)
    scores: Mapping[str, Score] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)
    sent: int = 0  # frames played to a loudspeaker
    seconds: float = 0.0
    show: Show | None = None
    clock_ppm: float | None = None
    level: Level | None = None
    advice: str = ""
    error: Exception | None = None
    failures: Mapping[str, str] = field(default_factory=dict)  # of plugins, by estimator
    compiled: float = 1.0  # the share of the kernels that are ready

    @property
    def frames(self) -> int:
        return next((score.frames for score in self.scores.values()), 0)

    def plus(self, outcome: Outcome) -> "Snapshot":
        failures = {**outcome.failures, **self.failures}
        added = {
            name: self.scores[name] + score if name in self.scores else score
            for name, score in outcome.scores.items()
            if name not in failures
        }
        ppm = self.clock_ppm if outcome.clock_ppm is None else outcome.clock_ppm
        return dataclasses.replace(
            self, scores=added or self.scores, lost=self.lost + outcome.lost,
            show=outcome.show or self.show, clock_ppm=ppm, failures=failures,
        )  # fmt: skip


def cores() -> int:
    """Return how many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _link_for(setup: Setup) -> type[Link]:
    simulated = RoomLink if setup.over_sound else SimulatedLink
    return {AUDIO: AudioLink, RECORDING: RecordingLink}.get(setup.route.link, simulated)


class Engine:
    """Runs a set-up for `frames` frames, or if `live` for as long as a window shows it."""

    def __init__(
        self,
        setup: Setup,
        frames: int | None = None,
        *,
        live: bool = False,
        workers: int | None = None,
    ) -> None:
        self.snapshot = self._totals = Snapshot(setup, 0, State.COMPILING, compiled=0)
        self.frozen = False
        self._frames, self._live = frames, live
        # A live engine leaves a core to the window, and one to whatever else the machine is doing.
        self._workers = workers or (max(min(cores() - 2, 4), 1) if live else min(cores(), 8))
        self._wanted = (0, setup)
        self._link: Link | None = None
        self._jobs: deque[Future[Outcome]] = deque()
        self._started = self._ticked = self._next_show = self._retry_at = self._drift_s = 0.0
        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
        self._thread.start()

    def change(self, setup: Setup) -> int:
        """Ask for another set-up. Return the generation that its snapshots will have."""
        self._wanted = (self._wanted[0] + 1, setup)
        self._wake.set()
        return self._wanted[0]

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for a run to end, and return whether it has."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def close(self, timeout_s: float = 1.5) -> None:
        """Stop the sound and finish any recording. Work in hand is abandoned."""
        self._closing = True
        self._wake.set()
        self.wait(timeout_s)

    def _run(self) -> None:
        pool = ThreadPoolExecutor(self._workers, "worker")
        try:
            for share in compile_kernels():
                self.snapshot = dataclasses.replace(self._totals, compiled=share)
                if self._closing:
                    return
            threadpool_limits(1)  # BLAS threads would only fight the workers
            self._begin(*self._wanted)
            while not self._closing and (self._live or self._totals.state is State.RUNNING):
                self._wake.clear()
                self._guarded_step(pool)
                self._wake.wait(_POLL_S if self._totals.state is State.RUNNING else 3 * _POLL_S)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            self._close_link()

    def _guarded_step(self, pool: ThreadPoolExecutor) -> None:
        try:
            if self._wanted[0] != self._totals.generation:
                self._begin(*self._wanted)
            if self._link is None and time.monotonic() >= self._retry_at:
                setup = self._totals.setup
                self._link = _link_for(setup)(setup, self._frames, self._live)
            if self._link:
                self._step(self._link, pool)
        except Exception as error:  # it is the caller's to show, in words
            self._fail(error)

    def _begin(self, generation: int, setup: Setup) -> None:
        before = self._totals.setup
        if self._link and setup.with_route(volume=before.route.volume).same_as(before):
            self._link.setup = setup  # the volume alone: keep counting
            self._totals = dataclasses.replace(self._totals, setup=setup, generation=generation)
            return
        self._reset(generation, setup)
        if self._link and not self._link.retune(setup):
            self._close_link()

    def _reset(self, generation: int, setup: Setup) -> None:
        self._abandon_jobs()
        self._totals = self.snapshot = Snapshot(setup, generation, State.RUNNING, setup.bounds)
        self._started = self._ticked = time.monotonic()
        self._next_show = self._retry_at = 0.0

    def _step(self, link: Link, pool: ThreadPoolExecutor) -> None:
        link.poll(self.frozen)
        if link.setup is not self._totals.setup:
            self._reset(self._totals.generation, link.setup)
        while self._jobs and self._jobs[0].done():
            self._totals = self._totals.plus(self._jobs.popleft().result())
        self._drift(link)
        # Even when frozen, a new set-up gets one job, so that the plots have something to show.
        room = int(not self._totals.scores) if self.frozen else self._workers + 1
        while len(self._jobs) < room and (job := link.next_job()):
            self._jobs.append(pool.submit(job))
            self._jobs[-1].add_done_callback(lambda _: self._wake.set())
        state, failures = State.FROZEN if self.frozen else State.RUNNING, self._totals.failures
        if failures and len(failures) == len(link.setup.estimators):
            raise JobError(" ".join(failures.values()))
        if link.finished and not self._jobs:
            state = State.FINISHED
        else:
            self._totals = dataclasses.replace(
                self._totals, seconds=time.monotonic() - self._started
            )
        self._totals = dataclasses.replace(self._totals, state=state, error=None)
        self.snapshot = dataclasses.replace(
            self._totals, lost=self._totals.lost + link.lost, sent=link.sent, level=link.level,
            advice=link.advice,
        )  # fmt: skip

    def _drift(self, link: Link) -> None:
        now = time.monotonic()
        if not self._live or now < self._next_show or (self.frozen and self._totals.show):
            return
        self._drift_s += 0 if self.frozen else min(now - self._ticked, 0.25)
        self._ticked = now
        if show := link.drifting(self._drift_s):
            self._totals = dataclasses.replace(self._totals, show=show)
        # A heavy system is shown less often, so that the counting still gets most of the time.
        self._next_show = now + max(_SHOW_S - _POLL_S / 2, 2 * (time.monotonic() - now))

    def _fail(self, error: Exception) -> None:
        self._abandon_jobs()
        self._totals = dataclasses.replace(self._totals, state=State.FAILED, error=error)
        self.snapshot = dataclasses.replace(
            self.snapshot, state=State.FAILED, error=error, level=None
        )
        route = self._totals.setup.route
        # A device may come back. A second start would overwrite what was being recorded.
        may_return = isinstance(error, JobError) and route.link == AUDIO and not route.record
        self._retry_at = time.monotonic() + _RECONNECT_S if may_return else float("inf")
        self._close_link()

    def _abandon_jobs(self) -> None:
        while self._jobs:
            self._jobs.pop().cancel()

    def _close_link(self) -> None:
        link, self._link = self._link, None
        try:
            if link:
                link.close()
        except JobError as error:
            self._fail(error)
