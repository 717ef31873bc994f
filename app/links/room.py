"""The sound path through a room, simulated burst by burst."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from app.config.setup import Setup
from app.links.hearing import Hearing
from app.links.link import Job, Link
from app.links.outcome import Outcome
from app.links.reception import HeardFrames
from dsp.acoustic.events import NO_PREAMBLE, FrameLost, Frames, TransmissionEnded, Unreadable
from dsp.channels.air import Air
from dsp.channels.rooms import SyntheticRoom


def air_of(setup: Setup, index: int) -> Air:
    """Return the path that burst number `index` crosses."""
    room, run, measured = setup.part(SyntheticRoom), setup.run, setup.route.room
    response = measured.response if measured else room.response(run.seed, index)[:, None]
    return Air(response, run.clock_ppm, room.sway, room.drift, (run.seed, index))


def carry(setup: Setup, index: int, frames: int) -> Outcome:
    """Play burst number `index` through the room, and score its first `frames` as one trial."""
    return reduce(Outcome.with_same_trial, _outcomes(setup, index, frames, live=False))


def _outcomes(setup: Setup, index: int, frames: int, live: bool) -> Iterator[Outcome]:
    """Yield what becomes of a burst's first `frames`, as the stream reports them."""
    air, sound = air_of(setup, index), setup.header.numbered(index, frames).sound
    hearing, reason = Hearing(snr_db=setup.snr_db, seed=(setup.run.seed, index)), NO_PREAMBLE
    since = []  # the sound since the last outcome
    for heard in hearing.through([air.carry(sound(setup.route.payload_bits))[:, None]]):
        since += [heard.sound] * live
        for event in heard.events:
            match event:
                case Unreadable() | TransmissionEnded():
                    reason = event.reason
                case FrameLost():
                    frames -= 1
                    yield Outcome(lost=Counter([event.reason]))
                case Frames(count=count, provisional=False) if count:
                    outcome = HeardFrames(event, heard, air).score(setup, min(count, frames), live)
                    yield replace(outcome, heard=np.vstack(since)) if since else outcome
                    frames, since = frames - count, []
            if frames <= 0:
                return
    yield Outcome(lost=Counter({reason: frames}))


class RoomLink(Link):
    """A job is a whole burst or, for a window, the next frames that the stream reports."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        self._indices, self._working = itertools.count(), False
        self._outcomes = itertools.chain.from_iterable(
            _outcomes(setup, index, setup.header.frames, live) for index in itertools.count()
        )

    def next_job(self) -> Job | None:
        if not self.live:
            frames = self._allow(self.setup.header.frames)
            return partial(carry, self.setup, next(self._indices), frames) if frames else None
        if self._working:
            return None
        self._working = True
        return self._next_outcome

    def _next_outcome(self) -> Outcome:
        try:
            return next(self._outcomes)
        finally:
            self._working = False
