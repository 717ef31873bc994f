"""The two-way receiver's half: an answer to each request."""

from collections.abc import Iterator

import numpy as np

from app.transfer.control import Reply, Request
from app.transfer.inbox import Inbox
from app.transfer.sending import LEAD_S, lead
from dsp.numerics.arrays import Real
from dsp.room.format.message import Content
from dsp.room.format.modes import DEFAULT_MODE, MODES, Mode
from dsp.room.receiver.link_quality import LinkQuality


class Responder:
    def __init__(self, inbox: Inbox) -> None:
        self.asked = False  # whether a sender is waiting for answers
        self._inbox, self._turn = inbox, -1
        self._measured: LinkQuality | None = None  # the latest that an earlier turn brought
        self._advice = MODES[DEFAULT_MODE]

    def answers(self) -> Iterator[Real]:
        """Yield the sound of a reply to each request that has arrived, as (samples, 1)."""
        for data, mode in self._inbox.take_controls(Content.REQUEST):
            if request := Request.unpack(data):
                self.asked = request.ceiling > 0
                if self.asked:
                    reply = self._reply(request, mode).packed()
                    yield np.vstack([lead(mode, LEAD_S), *reply.in_mode(mode).chunks()])

    def _reply(self, request: Request, heard_in: Mode) -> Reply:
        quality, message = self._inbox.quality, request.message
        if quality is not self._measured and quality:
            self._advice = _fastest_under(request.ceiling, quality)
        elif request.turn != self._turn:  # none of its data were heard, but its request was
            self._advice = heard_in
        self._measured, self._turn = quality, request.turn
        missing = self._inbox.missing(message)
        received = message.size - sum(map(len, missing))
        return Reply(message.digest, request.turn, received, self._advice, tuple(missing))


def _fastest_under(ceiling: int, quality: LinkQuality) -> Mode:
    if quality.advised_mode.bits_per_second <= ceiling:
        return quality.advised_mode
    slower = (mode for mode in MODES.values() if mode.bits_per_second <= ceiling)
    return next(filter(quality.carries, slower), quality.mode)
