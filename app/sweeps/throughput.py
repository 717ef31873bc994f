"""Throughput: the information bits of frames without an error, for each sample sent."""

import numpy as np

from app.config.setup import Setup
from app.sweeps.tally import Tally
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.numerics.intervals import frame_error_interval
from dsp.simulation.scoring import Score

THROUGHPUT = ("throughput", "throughput_low", "throughput_high")


def throughput(score: Score, tally: Tally, setup: Setup) -> dict[str, Real]:
    """Return it and its 95% limits, by iteration. Lost frames take samples and bring no bits."""
    ceiling = score.bits / score.frames / _samples_per_frame(setup)
    whole = 1 - _failed_share(score)[[0, 2, 1]]
    return dict(zip(THROUGHPUT, ceiling * whole * _arrived_share(tally)[:, None], strict=True))


def _samples_per_frame(setup: Setup) -> float:
    if setup.medium.acoustic:
        return setup.header.frame_s * SAMPLE_RATE
    return setup.radio.waveform.block_length / setup.radio.slots


def _failed_share(score: Score) -> Real:
    """Return the share of the bits that lie in failed frames, and its limits: (3, iterations).

    The frames of one block differ in size, and the one with the pilots is the least likely to fail.
    """
    if score.blocks == score.frames:
        return np.array([score.rates["fer"], *score.intervals["fer"]])
    moments = score.failed_bits
    shares = [moments[0] / score.bits, *frame_error_interval(moments, score.blocks, score.bits)]
    return np.where(np.isnan(moments[0]), np.nan, shares)


def _arrived_share(tally: Tally) -> Real:
    """Return the share of the frames that were not lost, and its limits. Each burst is a trial."""
    if not tally.lost.total():
        return np.ones(3)
    share, bursts = 1 - tally.lost.total() / tally.frames, tally.batches
    return np.array([share, *frame_error_interval(np.full(2, share * bursts), bursts, bursts)])
