"""What the sound so far has shown of the path."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.constants import SAMPLE_RATE, SOUND_M_S
from dsp.numerics.arrays import Real, decibels, power, smooth
from dsp.room.estimation.echo import TAPS, Echo
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.format.modes import Mode
from dsp.room.receiver.advice import Forecast

_NEIGHBOURS = 65  # subcarriers over which a curve is smoothed
_ECHO_SHARE = 0.99  # of the energy, which defines the echo's length
_LEAST_SNR = 1 / 4  # −6 dB, under which no mode's code works
_LEAKAGE = 1e-4  # of the mean level: what the FFT window spills into a dead band
_MEMORY = 4  # blocks over which the noise is averaged


@dataclass(frozen=True, eq=False)
class LinkQuality:
    """Arrays have one value for each subcarrier of `ofdm`."""

    mode: Mode  # in which it was measured
    ofdm: AudioOfdm
    echo: Echo
    noise: Real  # with the drift known
    drift_noise: Real  # what the drift adds if it is not
    clock_ppm: float
    sway_cm: Real  # how the path's length changed over the latest block
    decoded: int = 0  # blocks
    lost: int = 0

    @classmethod
    def of(cls, estimate: RoomEstimate, mode: Mode) -> Self:
        timing = estimate.timing
        sway_cm = timing.sway[-len(estimate.drift) :] * 100 * SOUND_M_S / SAMPLE_RATE
        return cls(
            mode,
            estimate.ofdm,
            estimate.echo,
            estimate.noise,
            estimate.drift_noise,
            timing.ppm,
            sway_cm,
        )

    def after(self, earlier: Self | None, *, decoded: bool) -> Self:
        """Return the measure of one block, averaged with those before it: the noise in dB."""
        if earlier is None:
            return replace(self, decoded=int(decoded), lost=int(not decoded))
        share = 1 / min(earlier.decoded + earlier.lost + 1, _MEMORY)
        return replace(
            self,
            noise=earlier.noise * (self.noise / earlier.noise) ** share,
            drift_noise=earlier.drift_noise + share * (self.drift_noise - earlier.drift_noise),
            clock_ppm=earlier.clock_ppm + share * (self.clock_ppm - earlier.clock_ppm),
            decoded=earlier.decoded + decoded,
            lost=earlier.lost + (not decoded),
        )

    def with_margin(self, margin_db: float) -> Self:
        """Return it with more noise, and with no credit for the blocks that decoded."""
        noise, lost = self.noise * 10 ** (margin_db / 10), 0 if self._worked else self.lost
        return replace(self, noise=noise, decoded=0, lost=lost)

    @property
    def hz(self) -> Real:
        return self.ofdm.bins_hz

    @cached_property
    def signal(self) -> Real:
        """The power that arrives, with the echo counted as signal."""
        fine = TAPS // self.ofdm.size
        return smooth(power(self.echo.spectrum), fine | 1)[::fine][self.ofdm.band]

    @property
    def snr_db(self) -> float:
        """Over the band, with the echo counted as signal."""
        used = self._used
        return float(decibels(self.signal[used].sum() / self.noise[used].sum()))

    @property
    def _used(self) -> Real:
        return self.mode.bits > 0 if self.ofdm == self.mode.ofdm else np.ones(len(self.hz), bool)

    def snr_by_frequency_db(self, *, cancelled: bool) -> Real:
        """Return a smooth curve against `hz`, with the ISI and ICI counted as noise or not."""
        whole = smooth(self.signal, _NEIGHBOURS)
        own = np.minimum(smooth(power(self.echo.response(self.ofdm)), _NEIGHBOURS), whole)
        return decibels(whole / self.noise if cancelled else own / (self.noise + whole - own))

    @property
    def echo_ms(self) -> float:
        """The time after the strongest path by which 99% of the energy has arrived."""
        energy = np.cumsum(self.echo.taps.astype(float) ** 2)
        taps = np.searchsorted(energy, _ECHO_SHARE * energy[-1]) - np.abs(self.echo.taps).argmax()
        return float(max(taps, 0) * 1000 / SAMPLE_RATE)

    @property
    def top_hz(self) -> float:
        """The highest frequency that got through."""
        level = smooth(self.signal, _NEIGHBOURS)
        alive = (level > _LEAST_SNR * self.noise) & (level > _LEAKAGE * level.mean()) & self._used
        return float(self.hz[alive].max(initial=0))

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self.mode, self.ofdm, self.echo, self.noise, self.drift_noise, self._used)

    def carries(self, mode: Mode) -> bool:
        """Predict whether `echo-em` would decode `mode`. What was not measured counts as dead."""
        return self._forecast.carries(mode)

    @cached_property
    def best_mode(self) -> Mode:
        """The fastest named mode that it `carries`, or else the slowest."""
        return self._forecast.best_named(self._worked)

    @cached_property
    def advised_mode(self) -> Mode:
        """The fastest loading that it `carries`, and never a worse mode than `best_mode`."""
        return self._forecast.advice(self._worked)

    @property
    def _worked(self) -> bool | None:
        return None if not self.decoded + self.lost else self.decoded > self.lost
