"""The Zadoff-Chu markers before and after a burst's blocks, one from each antenna in turn.

They give the clock error, the timing and the level. They never equalise: the channel is left for
the estimators to find.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.acoustic.events import SAMPLES_DROPPED
from dsp.acoustic.header import BurstError, check_unbroken
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Complex, Real, phasor, power, refine_peak
from dsp.numerics.fft import correlate, fft
from dsp.passband.band import Band, Clock
from dsp.waveforms.baseband import BasebandWaveform

_PERIOD_S = 0.064  # holds a room's direct sound and its strongest reflections
_ROOT = 25  # prime to every period. A root of 1 is a chirp, which would pass for a preamble
_WIDE = Band(bandwidth=8000, centre=6000)  # its envelope is sharp enough to count carrier cycles by
_ROUGHNESS_PPM = 250  # how far out the preamble's own estimate of the clock error can be
_SEARCH_MARGIN = 1.2  # so that the largest error is a peak inside the search
_ALIKE = 0.2  # the least correlation between two responses. Unrelated ones stay under 0.15
_SILENT = 1e-9  # a marker this weak is only rounding error, since a burst's peak is 1


@dataclass(frozen=True)
class Markers:
    """A sequence that is sent twice over, so that it looks cyclic for ± half its period."""

    band: Band
    period: int  # baseband samples
    root: int
    antennas: int

    @classmethod
    def fixed(cls, waveform: BasebandWaveform, band: Band) -> Self:
        """Return those of format 2, which last as long and are as wide whatever the waveform."""
        wide = band.widened(_WIDE)
        return cls(wide, round(_PERIOD_S * wide.bandwidth), _ROOT, waveform.antennas)

    @classmethod
    def by_taps(cls, waveform: BasebandWaveform, band: Band) -> Self:
        """Return those of format 1."""
        period = max(128, 2 << len(waveform.sound_window).bit_length())
        return cls(band, period, 1, waveform.antennas)

    @property
    def length(self) -> int:
        """Audio samples."""
        return 2 * self.period * self.antennas * self.band.factor

    @property
    def samples(self) -> Complex:
        """(antennas, baseband samples)."""
        twice = self._sequence(-self.period // 2, 3 * self.period // 2)
        return np.kron(np.eye(self.antennas), twice)

    def responses(self, sound: Real, timing: Clock, first: int) -> Complex:
        """Return each antenna's impulse response at the audio rate, with delay 0 in the middle."""
        period, factor = self.period, self.band.factor
        heard = self.band.down(sound, timing, first, self.length // factor)
        by_phase = heard.reshape(self.antennas, 2 * period, factor).swapaxes(1, 2)
        responses = correlate(self._sequence(0, period), by_phase, period) / period
        return responses.swapaxes(1, 2).reshape(self.antennas, -1)

    def energy(self, responses: Complex, band: Band) -> float:
        """Return the channel's mean |H|² in a part of the markers' band, for all antennas."""
        offsets_hz = np.fft.fftfreq(responses.shape[1], 1 / SAMPLE_RATE)
        inside = np.abs(self.band.centre + offsets_hz - band.centre) < band.bandwidth / 2
        wire = self.band.factor * self.band.pulse(offsets_hz[inside]) ** 2
        return float(power(fft(responses)[:, inside]).sum() / np.sum(wire**2)) + TINY

    def lag(self, first: Complex, second: Complex, apart: int) -> float:
        """Return how many samples late the second responses are: by envelope, then by phase."""
        energies = power(first).sum(), power(second).sum()
        check_unbroken(max(energies[0], _SILENT), energies[1])
        most = apart * _ROUGHNESS_PPM * 1e-6
        reach = int(min(most * _SEARCH_MARGIN + 2, first.shape[1] / 2))
        match = correlate(first, np.pad(second, ((0, 0), (reach, 0))), 2 * reach + 1).sum(axis=0)
        best = np.abs(match).argmax(keepdims=True)
        lag = refine_peak(np.abs(match)[None], best)[0] - reach
        if abs(lag) > most or power(match[best]) <= _ALIKE**2 * energies[0] * energies[1]:
            raise BurstError(SAMPLES_DROPPED)
        cycles = self.band.centre / SAMPLE_RATE
        turn = np.angle(match[best[0]] * phasor(np.array(cycles * lag))) / (2 * np.pi)
        return float(lag - turn / cycles)

    def _sequence(self, start: int, stop: int) -> Complex:
        return phasor(self.root * np.arange(start, stop) ** 2 / (2 * self.period))
