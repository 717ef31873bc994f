"""Scoring frames that a stream has reported, with every estimator."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from app.config.payload import BUILT_IN, Payload, blank_payload, picture_payload
from app.config.setup import Setup
from app.links.hearing import Heard, Hearing
from app.links.outcome import SHOWN_FRAMES, Outcome, PayloadPart, examine
from dsp.acoustic.detector import HISTORY, HOP
from dsp.acoustic.events import BAD_CHECKSUM, NO_PREAMBLE, Frames
from dsp.acoustic.header import MARGIN, BurstError, Header
from dsp.channels.air import Air
from dsp.constants import SAMPLE_RATE
from dsp.settings import SettingError
from dsp.trials.reception import UNKNOWN_PAYLOAD, Conditions, Reception

_CLOUD = 1200  # earlier symbols that a look takes in, to fill the constellation
_BEFORE = 5 * SAMPLE_RATE  # heard again before a frame: as far as its preamble can lie


@dataclass(frozen=True)
class HeardFrames:
    event: Frames
    heard: Heard  # in which it came
    air: Air | None = None  # the simulation that made the sound
    # Of a burst that is still arriving: its frames that are new, and the clock of the one before.
    fresh: int = 0
    earlier_ppm: float | None = None

    def score(self, setup: Setup, frames: int, shown: bool) -> Outcome:
        """Decode them all, and of the first `frames` score those whose bits are known."""
        try:
            reception, part = self._received(setup, 0)
        except BurstError as error:
            return Outcome(lost=Counter({str(error): frames}))
        trial, known, header = reception.trial, reception.known, self.event.arrival.header
        scored = int(known.repeat(len(trial.truths))[:frames].sum())
        if not known.all():
            order = np.argsort(~known, kind="stable")
            trial, part = trial.only(order), part and part.only(order)
        outcome = examine(trial, setup, scored, shown, part)
        show = outcome.show and replace(
            outcome.show, seconds=self.event.count * header.frame_s, quality=reception.quality,
            fresh=range(min(len(known), SHOWN_FRAMES))[::-1], checked=bool(known.all()),
        )  # fmt: skip
        return replace(
            outcome, scores=outcome.scores if scored else {}, show=show, clock_ppm=reception.ppm,
            lost=+Counter({BAD_CHECKSUM: frames - scored}), path=reception.path,
            quality=reception.quality, frame_s=header.frame_s,
            channels=outcome.channels if scored else {},
        )  # fmt: skip

    def look(self, setup: Setup) -> Outcome:
        """Show the newest blocks of a burst that is still arriving, and score the fresh ones."""
        header, slots = self.event.arrival.header, len(setup.waveform.data_symbols)
        fresh = min(self.fresh // slots, SHOWN_FRAMES)
        blocks = min(fresh + _CLOUD // setup.waveform.data_symbols[-1], SHOWN_FRAMES)
        try:
            reception, part = self._received(setup, blocks * slots)
        except BurstError:  # the whole burst will give the reason
            return Outcome(provisional=True)
        outcome = examine(reception.trial, setup, fresh * slots, True, part)
        show = outcome.show and replace(
            outcome.show, seconds=fresh * slots / header.frames * header.length / SAMPLE_RATE,
            fresh=range(fresh), checked=bool(reception.known.all()), arriving=True,
        )  # fmt: skip
        scores = outcome.scores if reception.known[:fresh].all() else {}
        return replace(outcome, scores=scores, show=show, provisional=True)

    def again(self, setup: Setup) -> Outcome:
        """Show the same frames under another set-up, whose noise may differ."""
        frames = self if setup.snr_db == self.heard.snr_db else self._heard_again(setup)
        if frames is None:
            return Outcome(lost=Counter({NO_PREAMBLE: self.fresh or self.event.count}))
        if frames.event.provisional:
            return frames.look(setup)
        return frames.score(setup, frames.event.count, shown=True)

    def _heard_again(self, setup: Setup) -> "HeardFrames | None":
        event, clean = self.event, self.heard.clean
        start = max(event.arrival.position, event.position - _BEFORE) - HISTORY
        start -= start % HOP  # so that the same frames are reported at the same places
        hearing = Hearing(snr_db=setup.snr_db, seed=(setup.run.seed,))
        for heard in hearing.through([clean.between(start, clean.position)]):
            for each in (each for each in heard.events if isinstance(each, Frames)):
                if (
                    each.provisional == event.provisional
                    and abs(start + each.end - event.end) < MARGIN
                ):
                    return replace(self, event=each, heard=heard)
        return None

    def _received(self, setup: Setup, newest: int) -> tuple[Reception, PayloadPart | None]:
        header = self.event.arrival.header
        own = _own_payload(header, setup)
        conditions = Conditions(
            self.heard.clean, self.heard.snr_db, self.air, own.bits if own else None,
            own.width if own else 0, [each for each in setup.estimators if not each.knows_channel],
            setup.run.iterations, newest, self.earlier_ppm,
        )  # fmt: skip
        reception = setup.system.modem.reception(self.event, setup.waveform, conditions)
        if reception.places is None:
            return reception, None
        try:
            payload = own or blank_payload(*reception.payload_shape, header.tag)
        except SettingError:
            raise BurstError(UNKNOWN_PAYLOAD) from None
        return reception, PayloadPart(
            payload, reception.places, reception.known, reception.first_bit
        )


def _own_payload(header: Header, setup: Setup) -> Payload | None:
    """Return what a burst carries, if it is our own payload or the picture that all have."""
    for payload in (setup.route.payload, picture_payload(BUILT_IN)) if header.tag else ():
        if payload and header.has(payload.bits):
            return payload
    return None
