"""The sound path through an impulse response, simulated burst by burst."""

import itertools
from collections import Counter

from app.links.bursts import burst_header, new_listener, receive
from app.links.link import Job, Link, Outcome
from app.setup import Setup
from dsp.acoustic.listener import NO_PREAMBLE, Burst
from dsp.channels.air import through_air


class RoomLink(Link):
    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        self._indices = itertools.count()

    def next_job(self) -> Job | None:
        frames, index = self._allow(self.setup.header.frames), next(self._indices)
        return (lambda: self._carry(index, frames)) if frames else None

    def _carry(self, index: int, frames: int) -> Outcome:
        setup, listener = self.setup, new_listener()
        assert setup.route.room
        sound = burst_header(setup, index, frames).sound()
        heard = through_air(sound, setup.route.room.response, setup.run.clock_ppm)
        events = list(listener.hear([heard[:, None]]))
        for event in events:
            if isinstance(event, Burst):
                return receive(event, setup, frames, self.live)
        reasons = [event.reason for event in events if not isinstance(event, Burst)]
        return Outcome(lost=Counter({[*reasons, NO_PREAMBLE][0]: frames}))
