"""What follows the preamble in a burst of a paper's system: markers, the blocks, markers."""

from dataclasses import dataclass

import numpy as np

from dsp.numerics.arrays import Complex, Real, power, refine_peak
from dsp.passband.band import TAIL, Band, Clock
from dsp.passband.markers import Markers
from dsp.waveforms.baseband import BasebandWaveform

GAIN = 0.31  # full scale is then 4.5 times the RMS, and what is clipped is 60 dB down
_PRECURSORS = 3  # taps kept before the strongest, for the pulse's leading sidelobes
_TAPS_FOR_A_PRECURSOR = 64  # a long window can spare more
_KEPT_ENERGY = 0.995  # of the best window's. Tuned on a synthetic booth


@dataclass(frozen=True)
class Body:
    """Places are in the sender's audio samples, from the preamble's end."""

    waveform: BasebandWaveform
    band: Band
    markers: Markers
    blocks: int

    @property
    def length(self) -> int:
        return self._closing + self.markers.length + self._opening

    @property
    def _opening(self) -> int:
        return TAIL * self.markers.band.factor

    @property
    def _closing(self) -> int:
        return self.start_of(self.blocks)

    def start_of(self, block: int) -> int:
        before = block * self.waveform.block_length * self.band.factor
        return self._opening + self.markers.length + before

    def blocks_in(self, length: float) -> int:
        """Return how many blocks lie in the first `length` samples, wherever the timing is."""
        spare = self.markers.period * self.markers.band.factor // 2 + TAIL * self.band.factor
        heard = (length - spare - self.start_of(0)) // (self.start_of(1) - self.start_of(0))
        return int(np.clip(heard, 0, self.blocks))

    def sound(self, samples: Complex) -> Real:
        """Turn (blocks, antennas, samples) into (antennas, audio samples)."""
        sound = np.zeros((self.waveform.antennas, self.length), np.float32)
        for band, baseband, first in (
            (self.markers.band, self.markers.samples, self._opening),
            (self.band, np.hstack(list(samples)), self.start_of(0)),
            (self.markers.band, self.markers.samples, self._closing),
        ):
            part = band.up(baseband, first)
            sound[:, first - TAIL * band.factor :][:, : part.shape[1]] += GAIN * part
        return np.clip(sound, -1, 1)

    def with_clock(self, sound: Real, rough: Clock) -> Clock:
        """Return a timing with the clock error that the two markers give, or raise BurstError."""
        places = self._opening, self._closing
        first, second = (self.markers.responses(sound, rough, place) for place in places)
        apart = self._closing - self._opening
        return Clock(rough.start, rough.ppm + 1e6 * self.markers.lag(first, second, apart) / apart)

    def energy(self, sound: Real, timing: Clock) -> float:
        """Return Σ|h|² from the baseband samples that were sent to those that are heard."""
        return self.markers.energy(self.markers.responses(sound, timing, self._opening), self.band)

    @property
    def noise_share(self) -> float:
        """What white noise at an Es/N0 of 0 dB adds to `energy`, as a share of it."""
        return self.markers.antennas * self.band.factor / self.markers.band.factor

    def aligned(self, sound: Real, timing: Clock) -> Clock:
        """Return a timing that puts the most of the channel's energy on the waveform's taps."""
        profile = power(self.markers.responses(sound, timing, self._opening)).sum(axis=0)
        factor, window = self.band.factor, self.waveform.sound_window
        # Sampling at the strongest path's peak keeps the band's edge out of a null.
        peak = float(refine_peak(profile[None] ** 0.5, profile.argmax(keepdims=True))[0])
        centred = np.roll(profile, len(profile) // 2 + factor // 2 - round(peak))
        early = _taps_before_peak(centred.reshape(-1, factor).sum(axis=1), len(window))
        late = peak - len(profile) // 2 - (early + window.start) * factor
        return Clock(float(timing.place(late)), timing.ppm)

    def samples(self, sound: Real, timing: Clock, blocks: range) -> Complex:
        """Return (blocks, samples)."""
        count = len(blocks) * self.waveform.block_length
        heard = self.band.down(sound, timing, self.start_of(blocks.start), count)
        return heard[:: self.band.factor].reshape(len(blocks), -1)


def _taps_before_peak(by_tap: Real, taps: int) -> int:
    """Return the fewest with which a run of `taps` misses next to nothing. The peak is midway."""
    middle = len(by_tap) // 2
    least = min(_PRECURSORS + taps // _TAPS_FOR_A_PRECURSOR, taps // 4)
    seen = min(taps, middle)
    choices = range(least, max(seen, least + 1))
    energies = np.array([by_tap[middle - early :][:seen].sum() for early in choices])
    return choices[int(np.argmax(energies >= _KEPT_ENERGY * energies.max()))]
