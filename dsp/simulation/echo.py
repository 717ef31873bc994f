"""One OFDM symbol in time, and what the symbol before leaves in it. It looks at the truth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.channels.channel import Channel
from dsp.numerics.arrays import Complex
from dsp.simulation.scoring import Trial
from dsp.waveforms.waveform import Waveform


@dataclass(frozen=True, eq=False)
class SymbolInTime:
    """Each starts at the first sample of the cyclic prefix."""

    sent: Complex
    received: Complex
    echo: Complex  # the part of `received` that the symbol before made, for as long as it lasts

    @classmethod
    def of(
        cls, trial: Trial, waveform: Waveform, channel: Channel, frame: int, row: int = 0
    ) -> Self:
        """Return a symbol of a block's last frame. A path between samples counts as taps."""
        size, prefix, truth = waveform.carriers, waveform.guard_interval, trial.truths[-1]
        last = int(np.ceil(channel.echoes(waveform.numerology).delays.max()))
        stream, length = trial.sent.samples[:, 0].ravel(), prefix + size
        start = (frame + 1) * trial.samples.shape[1] - (truth.rows - row) * length
        lags = np.arange(min(last + 1, size))
        # The truth is what the FFT window sees, which is only a part of a late tap.
        inside = 1 - np.maximum(lags - prefix, 0) / size
        taps = np.fft.ifft(truth.response[frame * truth.rows + row, 0])[lags] / inside
        before = stream.take(np.arange(start - len(lags), start), mode="wrap")
        echo = np.convolve(before, taps)[len(lags) :]
        own = slice(start, start + length)
        return cls(stream[own], trial.samples.ravel()[own], echo)
