"""Frames through a simulated channel."""

import numpy as np

from dsp.link.transmitter import Transmission, transmit
from dsp.numerics.arrays import Bits
from dsp.numerics.randomness import Gaussians, Stream, drifting_gaussians, gaussians
from dsp.simulation.scoring import Trial
from dsp.waveforms.baseband import BasebandWaveform

_BATCH_SAMPLES = 73_728  # 512 frames of coded-ofdm. Seeded results depend on it
_LANES = 16  # likewise, so it does not follow the kernels' width
_FADING_S, _NOISE_S = 6, 0.9  # time scales of the frames on show, slow enough for an eye to follow


def noise_variance_at(snr_db: float) -> float:
    """Return N₀ for this Es/N₀, with Es = 1."""
    return float(10 ** (-snr_db / 10))


def batch_blocks(waveform: BasebandWaveform) -> int:
    """Return a batch size that fills the decoder's lanes and stays in the processor's cache."""
    per_slot = waveform.block_length // len(waveform.data_symbols)
    return _LANES * int(np.clip(_BATCH_SAMPLES // (_LANES * per_slot), 1, 32))


def simulate(
    waveform: BasebandWaveform, snr_db: float, seed: int = 1, index: int = 0,
    blocks: int | None = None, payload: Bits | None = None,
) -> Trial:  # fmt: skip
    """Return batch number `index`, in which every block has its own independent channel."""
    sent = transmit(waveform, seed, index, blocks or batch_blocks(waveform), payload)
    fading, noise = (gaussians(seed, index, stream) for stream in (Stream.FADING, Stream.NOISE))
    return _deliver(waveform, sent, snr_db, fading, noise)


def drift(
    waveform: BasebandWaveform, sent: Transmission, snr_db: float, seed: int, *times_s: float
) -> Trial:
    """Return frames for an eye to follow, for one moment after another.

    Those of a moment share one channel, which moves slowly with time.
    """
    blocks = sent.plan.blocks
    fading = drifting_gaussians(seed, Stream.FADING, [each / _FADING_S for each in times_s])
    noise = drifting_gaussians(seed, Stream.NOISE, [each / _NOISE_S for each in times_s])
    return _deliver(
        waveform,
        sent.only(np.tile(np.arange(blocks), len(times_s))),
        snr_db,
        lambda shape: fading(shape[1:]).repeat(blocks, axis=0),
        lambda shape: noise((blocks, *shape[1:])).reshape(shape),
    )


def _deliver(
    waveform: BasebandWaveform,
    sent: Transmission,
    snr_db: float,
    fading: Gaussians,
    noise: Gaussians,
) -> Trial:
    variance = noise_variance_at(snr_db)
    by_block = np.full((sent.plan.blocks, 1), variance, np.float32)
    samples, truths = waveform.propagate(sent.samples, fading, by_block)
    samples += noise(samples.shape) * np.float32(variance**0.5)
    return Trial(sent, samples, truths, waveform.side_information(truths[0]))
