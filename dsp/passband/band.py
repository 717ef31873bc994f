"""Baseband samples as sound, and back: a root-raised-cosine pulse on a carrier."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from scipy.fft import next_fast_len

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Complex, Real, phasor
from dsp.numerics.fft import fft, ifft
from dsp.numerics.resampling import sample_at
from dsp.settings import Number, SettingError, Settings

SOUND = "Sound band"
BANDWIDTHS = (1000, 2000, 3000, 4000, 6000, 8000, 12000)
TAIL = 16  # baseband samples on each side of a pulse, in which it dies away
_ROLL_OFF = 0.25
_TOP_HZ = 21_000  # as far as the resampler is flat


@dataclass(frozen=True)
class Clock:
    """Where a sender's samples are in a recording."""

    start: float  # the place of the sender's sample 0
    ppm: float  # how fast the recorder's clock runs

    def place(self, sample: Real | float) -> Real:
        return self.start + np.asarray(sample) * (1 + self.ppm * 1e-6)


@dataclass(frozen=True, kw_only=True)
class Band(Settings):
    """Where in the audio band a waveform goes."""

    # fmt: off
    bandwidth: Annotated[int, Number(
        "Bandwidth", SOUND, "Baseband samples a second. The sound is a quarter wider than this.",
        1000, 12000, 1000, "Hz", BANDWIDTHS,
    )] = 6000
    centre: Annotated[int, Number(
        "Centre", SOUND, "The frequency that subcarrier 0 is sent on.", 700, 20000, 100, "Hz"
    )] = 5000
    # fmt: on

    def check(self) -> None:
        if self.bandwidth not in BANDWIDTHS:
            raise SettingError(
                f"bandwidth = {self.bandwidth} does not suit the sample rate of {SAMPLE_RATE}. "
                f"Use one of {', '.join(map(str, BANDWIDTHS))}."
            )
        half = round(self.bandwidth * (1 + _ROLL_OFF) / 2)
        if not half <= self.centre <= _TOP_HZ - half:
            raise SettingError(
                f"centre = {self.centre} puts part of the band outside 0 to {_TOP_HZ // 1000} kHz. "
                f"Use {half} to {_TOP_HZ - half}, or a narrower band."
            )

    @property
    def factor(self) -> int:
        """Audio samples in one baseband sample."""
        return SAMPLE_RATE // self.bandwidth

    @property
    def edges_hz(self) -> tuple[float, float]:
        return self.centre - self.bandwidth / 2, self.centre + self.bandwidth / 2

    def widened(self, wide: Self) -> Self:
        """Return a band that holds this one, is no narrower than `wide`, and lies near to it."""
        spare = (wide.bandwidth - self.bandwidth) // 2
        if spare <= 0:
            return self
        half = round(wide.bandwidth * (1 + _ROLL_OFF) / 2)
        centre = np.clip(wide.centre, self.centre - spare, self.centre + spare)
        return wide.changed({"centre": np.clip(centre, half, _TOP_HZ - half)})

    def pulse(self, offsets_hz: Real) -> Real:
        """Return the pulse's spectrum at these distances from the centre."""
        past_flat = np.abs(offsets_hz) / self.bandwidth - (1 - _ROLL_OFF) / 2
        return np.cos(np.pi / 2 * np.clip(past_flat / _ROLL_OFF, 0, 1), dtype=np.float32)

    def up(self, baseband: Complex, first: int) -> Real:
        """Return the sound of samples from audio sample `first` on, with a `TAIL` each side."""
        factor, tail = self.factor, TAIL * self.factor
        pulses = np.zeros((len(baseband), baseband.shape[1] * factor + 2 * tail), np.complex64)
        pulses[:, tail:-tail:factor] = factor * baseband
        times = first - tail + np.arange(pulses.shape[1])
        return (self._filter(pulses) * self.carrier(times)).real

    def down(self, sound: Real, timing: Clock, first: int, count: int) -> Complex:
        """Undo `up` for `count` baseband samples. The result is still at the audio rate."""
        tail = TAIL * self.factor
        times = first + np.arange(-tail, count * self.factor + tail)
        steady = sample_at(sound, timing.place(times))
        return self._filter(2 * steady * self.carrier(-times))[tail:-tail]

    def carrier(self, times: Real) -> Complex:
        return phasor(times * (self.centre / SAMPLE_RATE))

    def _filter(self, signal: Complex) -> Complex:
        size = next_fast_len(signal.shape[-1] + 2 * TAIL * self.factor, real=True)
        pulse = self.pulse(np.fft.fftfreq(size, 1 / SAMPLE_RATE))
        return ifft(fft(signal, size) * pulse)[..., : signal.shape[-1]]
