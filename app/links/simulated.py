"""The simulated radio channel."""

import itertools
import time
from collections.abc import Sequence
from functools import cached_property, partial

from app.config.payload import Payload
from app.config.setup import Setup
from app.links.link import Job, Link
from app.links.outcome import SHOWN_POINTS, Outcome, PayloadPart, ShownFrames, examine, shows_of
from dsp.link.transmitter import Transmission, transmit
from dsp.simulation.baseband import drift, simulate

_SHOWN_SAMPLES, _UNSEEN_SAMPLES = 18_000, 72_000
_HOLD_S = 8  # how long a payload stays on show before it is sent again
_FAR_APART_S = range(1000, 1360, 30)  # moments whose channels are independent


def _batch(setup: Setup, index: int, frames: int, payload: Payload | None) -> Outcome:
    radio, run = setup.radio, setup.run
    blocks, bits = -(-frames // radio.slots), payload.bits if payload else None
    trial = simulate(radio, run.snr, run.seed, index, blocks, bits)
    return examine(trial, setup, frames, part=PayloadPart.of(payload, trial) if payload else None)


class SimulatedLink(Link):
    """Counts frames with independent channels, and shows others whose channel drifts."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        self._indices = itertools.count()
        self._undelivered, self._delivered_at = 0, -1.0

    def next_job(self) -> Job | None:
        setup, slots = self.setup, self.setup.radio.slots
        frames = self._allow(setup.radio.batch_frames)
        if not frames:
            return None
        payload = setup.route.payload if self._undelivered > 0 else None
        if payload:
            bits = sum(chain.information_bits for chain in self._shown.plan.chains)
            self._undelivered -= -(-frames // slots) * bits
        return partial(_batch, setup, next(self._indices), frames, payload)

    def poll(self, frozen: bool) -> None:
        payload, now = self.setup.route.payload, time.monotonic()
        due = self._delivered_at < 0 or (now > self._delivered_at + _HOLD_S and not frozen)
        if payload and due and self._undelivered <= 0:
            self._undelivered, self._delivered_at = len(payload.bits), now

    @property
    def delivering(self) -> bool:
        return self._undelivered > 0

    def drifting(self, *times_s: float) -> list[ShownFrames]:
        """Return frames made for the eye, since those that are counted jump about too much."""
        setup, moments = self.setup, (*times_s, *self._unseen_s)
        trial = drift(setup.radio, self._shown, setup.run.snr, setup.run.seed, *moments)
        return shows_of(trial, setup, len(moments))[: len(times_s)]

    @property
    def _unseen_s(self) -> Sequence[float]:
        """A receiver that learns the channel's statistics needs other channels, as counts have."""
        waveform = self.setup.radio.waveform
        afforded = _FAR_APART_S[: _UNSEEN_SAMPLES // waveform.block_length]
        return () if waveform.knows_statistics else afforded

    @cached_property
    def _shown(self) -> Transmission:
        waveform = self.setup.radio.waveform
        blocks = min(
            SHOWN_POINTS // waveform.data_symbols[-1], _SHOWN_SAMPLES // waveform.block_length, 16
        )
        blocks //= 2 if self._unseen_s else 1  # to pay for those
        return transmit(waveform, self.setup.run.seed, 0, max(blocks, 1))
