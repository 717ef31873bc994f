"""The engine, which the window and the command line share.

One thread takes jobs from the link, hands them to workers, and adds up their outcomes in the order
they were made, so that totals do not depend on the number of workers. It publishes an immutable
snapshot, which any thread may read at any time.
"""

import dataclasses
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from app.config.medium import Medium
from app.config.setup import Setup
from app.engine.auto_mode import ModeChooser
from app.engine.pictures import Pictures
from app.engine.snapshot import Snapshot, State
from app.errors import JobError
from app.links.audio import AudioLink
from app.links.link import Job, Link
from app.links.microphones import Microphones
from app.links.outcome import Outcome, ShownFrames
from app.links.recording import RecordingLink
from app.links.room import RoomLink
from app.links.simulated import SimulatedLink
from app.runtime.cancellation import unless
from app.runtime.processor import cores, prepare_for_work
from dsp.kernels import compile_kernels
from dsp.numerics.spectrum import Waterfall

_HISTORY_ROW_S = 0.05  # of a simulated channel's drift
_POLL_S = 0.01
_PATIENCE_S = 0.1
_REST_S = 0.05
_RECONNECT_S = 2
_FROZEN_COUNT_S = 3  # after a change to a frozen simulation. One batch is too few to compare


def _same_samples(before: Setup, after: Setup) -> bool:
    """Whether only the estimators or their iterations differ."""
    same = before.values | {"iterations": after.run.iterations} == after.values
    return same and before.route == after.route


class Engine:
    """Runs a set-up for `frames` frames, or if `live` for as long as a window shows it.

    `elsewhere` runs a simulation's jobs in other processes, which need not queue for the
    interpreter between kernels as threads do. `keep` is handed each outcome, in order.
    """

    def __init__(
        self,
        setup: Setup,
        frames: int | None = None,
        *,
        live: bool = False,
        workers: int | None = None,
        frozen_at_s: float | None = None,
        elsewhere: Callable[[Job], Future[Outcome]] | None = None,
        keep: Callable[[Outcome], None] | None = None,
    ) -> None:
        self.snapshot = self._totals = Snapshot(setup, 0, State.COMPILING, compiled=0)
        self.frozen = frozen_at_s is not None
        self.unwatched = False  # a simulation that nobody sees can wait. Sound goes on
        self.sparing = False  # while other work needs the processor, a simulation stops counting
        self._frames, self._live, self._elsewhere, self._keep = frames, live, elsewhere, keep
        # A live engine leaves a core to the window, and one to whatever else the machine is doing.
        self._workers = workers or (max(min(cores() - 2, 4), 1) if live else min(cores(), 8))
        self.microphones = Microphones()  # a window's messages and its check share them
        self._wanted = (0, setup)
        self._link: Link | None = None
        self._jobs: deque[Future[Outcome]] = deque()
        self._started = self._retry_at = self._count_until = 0.0
        self._pictures = Pictures(frozen_at_s or 0.0)
        self._held: ShownFrames | None = (
            None  # frozen frames from a link that cannot make them again
        )
        self._again: Future[Outcome] | None = None  # those, under a new set-up
        self._chooser = ModeChooser()
        self._closing = False
        self._wake, self._abandoned = threading.Event(), threading.Event()
        self._ended = threading.Event()  # a join that Ctrl-C breaks takes the thread for dead
        threading.Thread(target=self._run, name="engine", daemon=True).start()

    def change(self, setup: Setup) -> int:
        """Ask for another set-up. Return the generation that its snapshots will have."""
        self._wanted = (self._wanted[0] + 1, setup)
        self._wake.set()
        return self._wanted[0]

    def look(self, again_in_s: float) -> Snapshot:
        """Return the newest snapshot, and have the next picture ready for the next look."""
        snapshot = self.snapshot
        self._pictures.frame_s, self._pictures.wanted = again_in_s, True
        if snapshot.state is State.RUNNING:
            self._wake.set()
        return snapshot

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for a run to end, and return whether it has."""
        return self._ended.wait(timeout_s)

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
            prepare_for_work()
            self._reset(*self._wanted)
            while not self._closing and (self._live or self._totals.state is State.RUNNING):
                self._wake.clear()
                self._guarded_step(pool)
                # With no sound to serve, only a job's end or a look matters, and those wake us.
                polls = not self._totals.setup.medium.simulated
                running = self._totals.state is State.RUNNING
                self._wake.wait(_POLL_S if running and polls else _REST_S)
        finally:
            self._abandon_jobs()
            self._pictures.close()
            pool.shutdown(wait=False, cancel_futures=True)
            try:
                self._close_link()
            finally:
                self._ended.set()

    def _guarded_step(self, pool: ThreadPoolExecutor) -> None:
        try:
            if self._wanted[0] != self._totals.generation:
                self._begin(*self._wanted, pool)
            setup = self._totals.setup
            if self._link is None and self.frozen and setup.medium is Medium.SOUND_CARD:
                # The devices stay closed until the user asks for sound.
                self._totals = self.snapshot = dataclasses.replace(
                    self._totals, state=State.FROZEN, error=None
                )
                self._retry_at = 0.0
            elif self._link is None and time.monotonic() >= self._retry_at:
                self._link = self._new_link(setup)
            if self._link:
                self._step(self._link, pool)
        except Exception as error:  # it is the caller's to show, in words
            self._fail(error)

    def _new_link(self, setup: Setup) -> Link:
        kinds: dict[Medium, Callable[[Setup, int | None, bool], Link]] = {
            Medium.RADIO: SimulatedLink, Medium.ROOM: RoomLink, Medium.RECORDING: RecordingLink,
            Medium.SOUND_CARD: partial(AudioLink, microphones=self.microphones),
        }  # fmt: skip
        return kinds[setup.medium](setup, self._frames, self._live)

    def _begin(self, generation: int, setup: Setup, pool: ThreadPoolExecutor) -> None:
        before, show = self._totals.setup, self._totals.show or self._held
        if self._link and setup.with_route(volume=before.route.volume).same_as(before):
            self._link.setup = setup  # the volume alone: keep counting
            self._totals = dataclasses.replace(self._totals, setup=setup, generation=generation)
            return
        self._reset(generation, setup)
        if self.frozen and show and setup.medium.acoustic and _same_samples(before, setup):
            self._held = show
            self._again = self._submit(pool, partial(show.under, setup))
        if self._link and not self._link.retune(setup):
            self._close_link()

    def _reset(self, generation: int, setup: Setup) -> None:
        self._abandon_jobs()
        self._held = None
        self._totals = self.snapshot = Snapshot(setup, generation, State.RUNNING, setup.bounds)
        self._started, self._retry_at = time.monotonic(), 0.0
        self._pictures.restart()
        recount = generation and self.frozen and setup.medium.simulated
        self._count_until = self._started + _FROZEN_COUNT_S if recount else 0.0

    def _step(self, link: Link, pool: ThreadPoolExecutor) -> None:
        frozen = self.frozen or (self.unwatched and link.setup.medium.simulated)
        link.poll(frozen)
        if link.setup is not self._totals.setup:
            self._reset(self._totals.generation, link.setup)
        self._collect(frozen)
        if not frozen and (better := self._fitted() or self._in_better_mode()):
            self._begin(self._totals.generation, better, pool)
            return
        if self._live and isinstance(link, SimulatedLink):
            self._drift(link, frozen)
        # Even when frozen, a new set-up gets one job, so that the plots have something to show.
        idle = frozen or (self.sparing and link.setup.medium.simulated)
        needed = link.delivering or not (self._totals.scores or self._totals.lost)
        needed |= time.monotonic() < self._count_until
        room = int(needed) if idle else self._workers * (2 if self._elsewhere else 1) + 1
        while len(self._jobs) < room and (job := link.next_job()):
            self._jobs.append(self._submit(pool, job))
        state, failures = State.FROZEN if frozen else State.RUNNING, self._totals.failures
        if failures and len(failures) == len(link.setup.estimators):
            raise JobError(" ".join(failures.values()))
        if link.finished and not self._jobs:
            state = State.FINISHED
        if self._totals.state is not State.FINISHED:
            self._totals = dataclasses.replace(
                self._totals, seconds=time.monotonic() - self._started
            )
        self._totals = dataclasses.replace(self._totals, state=state, error=None)
        self.snapshot = dataclasses.replace(
            self._totals, lost=self._totals.lost + link.lost, sent=self._totals.sent + link.sent,
            level=link.level, advice=link.advice,
            waterfall=link.waterfall or self._totals.waterfall,
        )  # fmt: skip

    def _submit(self, pool: ThreadPoolExecutor, job: Job) -> Future[Outcome]:
        here = partial(unless, self._abandoned.is_set, job)
        future = self._elsewhere(job) if self._elsewhere else pool.submit(here)
        future.add_done_callback(lambda _: self._wake.set())
        return future

    def _fitted(self) -> Setup | None:
        setup, path = self._totals.setup, self._totals.path
        return setup.with_path(path) if self._live and setup.fit.probing and path else None

    def _in_better_mode(self) -> Setup | None:
        setup, quality = self._totals.setup, self._totals.quality
        if not (self._live and setup.route.auto_mode and quality) or setup.route.follows_sender:
            return None
        mode = self._chooser.after(quality)
        return setup.changed({"mode": mode.name}) if mode else None

    def _collect(self, frozen: bool) -> None:
        if self._again and self._again.done():
            self._totals = dataclasses.replace(self._totals, show=self._again.result().show)
            self._again = None
        while self._jobs and self._jobs[0].done():
            outcome = self._jobs.popleft().result()
            if frozen and (self._totals.show or self._again):
                outcome = dataclasses.replace(outcome, show=None)
            if self._keep:
                self._keep(outcome)
            self._totals = self._totals.plus(outcome)

    def _drift(self, link: SimulatedLink, frozen: bool) -> None:
        now = time.monotonic()

        def overtaken() -> bool:
            """A quick one is finished, or nothing would be seen while a slider is dragged."""
            changed = self._wanted[0] != self._totals.generation
            return self._closing or (changed and time.monotonic() > now + _PATIENCE_S)

        if picture := self._pictures.next(link.drifting, frozen, overtaken):
            totals, show, moment_s = self._totals, picture.show, picture.moment_s
            waterfall = totals.waterfall or Waterfall.of_baseband()
            if not totals.show or moment_s // _HISTORY_ROW_S != totals.moment_s // _HISTORY_ROW_S:
                totals = totals.showing(show)
            self._totals = dataclasses.replace(
                totals, show=show, moment_s=moment_s,
                waterfall=waterfall.after_baseband(show.trial.samples),
            )  # fmt: skip

    def _fail(self, error: Exception) -> None:
        self._abandon_jobs()
        setup = self._totals.setup
        if setup.route.record:  # a second start would overwrite it
            setup = setup.with_route(record=None)
        failed: dict[str, Any] = {"setup": setup, "state": State.FAILED, "error": error}
        # The frames that arrived stay counted, and so must those that this link sent and lost.
        counts: dict[str, Any] = {"sent": self.snapshot.sent, "lost": self.snapshot.lost}
        self._totals = dataclasses.replace(self._totals, **failed, **counts)
        self.snapshot = dataclasses.replace(self.snapshot, **failed, level=None)
        may_return = isinstance(error, JobError) and setup.medium is Medium.SOUND_CARD
        self._retry_at = time.monotonic() + _RECONNECT_S if may_return else float("inf")
        self._close_link()

    def _abandon_jobs(self) -> None:
        self._abandoned.set()
        self._abandoned, self._again = threading.Event(), None
        while self._jobs:
            self._jobs.pop().cancel()

    def _close_link(self) -> None:
        link, self._link = self._link, None
        try:
            if link:
                link.close()
        except JobError as error:
            self._fail(error)
