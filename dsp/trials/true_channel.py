"""The channel that a simulated room puts between a waveform's samples and its FFT windows."""

import numpy as np

from dsp.channels.air import Air
from dsp.constants import SAMPLE_RATE
from dsp.estimation.estimate import Estimate
from dsp.numerics.arrays import phasor, power
from dsp.numerics.fft import fft
from dsp.passband.band import TAIL, Clock
from dsp.passband.body import GAIN
from dsp.passband.header import PassbandHeader
from dsp.waveforms.baseband import BasebandWaveform

_EARLY_S = 0.05  # as far ahead of the receiver's timing as any sound can arrive


def true_channels(
    header: PassbandHeader, waveform: BasebandWaveform, air: Air, timing: Clock, gain: float,
    noise_variance: float,
) -> list[Estimate]:  # fmt: skip
    """Return each slot's truth, for a receiver with this timing in the recording and this gain.

    The truth is what an FFT window sees. Of a tap that is d samples outside the guard, that is
    1 − d/N. The rest of its energy is ISI and ICI, and counts as noise.
    """
    band, body, size = header.band, header.body, waveform.carriers
    slots, window = len(waveform.data_symbols), waveform.sound_window
    symbols = body.blocks * waveform.numerology.symbols
    # How much later than each symbol's middle was sent does the receiver look for it?
    middles = np.linspace(body.start_of(0), body.start_of(body.blocks), 2 * symbols + 1)[1::2]
    late = timing.place(middles) / (1 + air.ppm * 1e-6) - header.preamble.length - middles

    early = round(_EARLY_S * band.bandwidth)
    delays = np.arange(-early, len(air.room) // band.factor + TAIL)
    pulse = GAIN * gain * band.up(np.ones((1, 1)), 0).T
    at = Clock(TAIL * band.factor + late.mean() + window.start * band.factor, 0)
    taps = np.array([
        band.down(Air(path[:, None]).carry(pulse), at, -early * band.factor, len(delays))
        for path in np.resize(air.room.T, (waveform.antennas, len(air.room)))
    ])[:, :: band.factor] * band.carrier(np.array(-window.start * band.factor))  # fmt: skip
    outside = np.maximum(np.maximum(delays - waveform.guard_interval, -delays), 0)
    seen = taps * np.maximum(1 - outside / size, 0)
    wrapped = np.zeros((size, len(seen)), np.complex64)
    np.add.at(wrapped, delays % size, seen.T)

    turns = np.outer(late - late.mean(), header.subcarriers_hz / SAMPLE_RATE)
    responses = fft(wrapped.T) * phasor(turns)[:, None]
    responses = responses.reshape(body.blocks, slots, -1, waveform.antennas, size)
    noise = noise_variance + max(power(taps).sum() - power(seen).sum(), 0)
    by_block = np.full((body.blocks, 1), noise, np.float32)
    return [waveform.truth_over_sound(responses[:, slot], by_block) for slot in range(slots)]
