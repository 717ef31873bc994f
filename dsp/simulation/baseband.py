"""Frames through a simulated channel."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.channels.channel import Channel
from dsp.link.transmitter import Transmission, transmit
from dsp.numerics.arrays import Bits
from dsp.numerics.randomness import Gaussians, Stream, drifting_gaussians, gaussians
from dsp.settings import match_name
from dsp.simulation.scoring import Trial
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.table import BASEBAND_WAVEFORMS

_BATCH_SAMPLES = 73_728  # 512 frames of coded-ofdm. Seeded results depend on it
_LANES = 16  # likewise, so it does not follow the kernels' width
_FADING_S, _NOISE_S = 6, 0.9  # time scales of the frames on show, slow enough for an eye to follow


def noise_variance_at(snr_db: float) -> float:
    """Return N₀ for this Es/N₀, with Es = 1."""
    return float(10 ** (-snr_db / 10))


@dataclass(frozen=True)
class Radio:
    """Any baseband waveform in any radio channel."""

    waveform: BasebandWaveform
    channel: Channel

    def __post_init__(self) -> None:
        self.waveform.check_channel(self.channel)

    @classmethod
    def of(cls, waveform: str, /, **settings: object) -> Self:
        """Return a waveform in its paper's channel. Settings may be as a user typed them."""
        kind = BASEBAND_WAVEFORMS[match_name(waveform, BASEBAND_WAVEFORMS, "waveform")]
        named = {match_name(key, kind.defaults(), "setting"): raw for key, raw in settings.items()}
        return cls(*kind.with_channel(named))

    @property
    def slots(self) -> int:
        """Frames in a block."""
        return len(self.waveform.data_symbols)

    @property
    def batch_frames(self) -> int:
        """A batch size that fills the decoder's lanes and stays in the processor's cache."""
        per_slot = self.waveform.block_length // self.slots
        return self.slots * _LANES * int(np.clip(_BATCH_SAMPLES // (_LANES * per_slot), 1, 32))


def simulate(
    radio: Radio, snr_db: float, seed: int = 1, index: int = 0, blocks: int | None = None,
    payload: Bits | None = None,
) -> Trial:  # fmt: skip
    """Return batch number `index`, in which every block has its own independent channel."""
    blocks = blocks or radio.batch_frames // radio.slots
    sent = transmit(radio.waveform, seed, index, blocks, payload)
    fading, noise = (gaussians(seed, index, stream) for stream in (Stream.FADING, Stream.NOISE))
    return _deliver(radio, sent, snr_db, fading, noise)


def drift(radio: Radio, sent: Transmission, snr_db: float, seed: int, *times_s: float) -> Trial:
    """Return frames for an eye to follow, for one moment after another.

    Those of a moment share one channel, which moves slowly with time.
    """
    blocks = sent.plan.blocks
    fading = drifting_gaussians(seed, Stream.FADING, [each / _FADING_S for each in times_s])
    noise = drifting_gaussians(seed, Stream.NOISE, [each / _NOISE_S for each in times_s])
    return _deliver(
        radio,
        sent.only(np.tile(np.arange(blocks), len(times_s))),
        snr_db,
        lambda shape: fading(shape[1:]).repeat(blocks, axis=0),
        lambda shape: noise((blocks, *shape[1:])).reshape(shape),
    )


def _deliver(
    radio: Radio, sent: Transmission, snr_db: float, fading: Gaussians, noise: Gaussians
) -> Trial:
    waveform, variance = radio.waveform, noise_variance_at(snr_db)
    samples, drawn = radio.channel.propagate(sent.samples, waveform.numerology, fading)
    samples += noise(samples.shape) * np.float32(variance**0.5)
    truths = waveform.truths(drawn, np.full((sent.plan.blocks, 1), variance, np.float32))
    return Trial(sent, samples, truths, waveform.side_information(truths[0]))
