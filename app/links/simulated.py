"""The simulated radio channel."""

import itertools
from functools import cached_property

from app.links.link import SHOWN_POINTS, Job, Link, Show, examine
from app.setup import Setup
from dsp.simulation import batch_blocks, drift, simulate
from dsp.transmitter import Transmission, transmit

_SHOWN_SAMPLES = 18_000


class SimulatedLink(Link):
    """Counts frames with independent channels, and shows others whose channel drifts."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        self._indices = itertools.count()

    def next_job(self) -> Job | None:
        setup, waveform = self.setup, self.setup.waveform
        slots = len(waveform.data_symbols)
        frames = self._allow(batch_blocks(waveform) * slots)
        if not frames:
            return None
        batch = (waveform, setup.run.snr, setup.run.seed, next(self._indices), -(-frames // slots))
        return lambda: examine(simulate(*batch), setup, frames)

    def drifting(self, time_s: float) -> Show | None:
        run = self.setup.run
        return examine(drift(self._shown, run.snr, run.seed, time_s), self.setup, show_s=0).show

    @cached_property
    def _shown(self) -> Transmission:
        waveform = self.setup.waveform
        blocks = min(
            SHOWN_POINTS // waveform.data_symbols[-1], _SHOWN_SAMPLES // waveform.block_length, 16
        )
        return transmit(waveform, self.setup.run.seed, 0, max(blocks, 1))
