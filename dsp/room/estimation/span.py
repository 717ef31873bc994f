"""The stretch of sound in which one block is equalised, and spectra on its one long FFT.

    | behind | training | block | ahead |

Behind lies whatever echoes into the rest. Ahead lies the block's own echo, under the next block.
Training is known sound, and is there only where no earlier block has been decoded.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.fft import next_fast_len

from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.numerics.arrays import Complex, Index, Real, phasor, power, smooth
from dsp.numerics.fft import irfft, rfft
from dsp.room.estimation.echo import EARLY, TAPS

BEHIND = TAPS
# An equaliser rings at the response's nulls, so the sound must reach well past the block and end
# softly. Tuned on synthetic halls, against the SINR of an endless equaliser.
AHEAD, _TAPER = 20_480, 12_288
LEAD = BEHIND + 2 * EARLY  # samples of a recording that a span may need before its training
_SIDELOBES = 8  # subcarriers beyond a band's edge that still hold some of its sound
NEIGHBOURS = 129  # subcarriers that share one measure of the noise
_SEGMENT = 1024  # samples in each FFT of a measure of the noise
_SMOOTHING = 65  # subcarriers, twice over


@cache
def _fade_in(samples: int) -> Real:
    return np.sin(np.pi / 2 * (np.arange(samples, dtype=np.float32) + 0.5) / samples) ** 2


@dataclass(frozen=True)
class Span:
    """Heard sound is `EARLY` samples later in it than sent sound, as g puts it."""

    ofdm: AudioOfdm
    training: int  # samples
    symbols: int

    @property
    def start(self) -> int:
        """Where the block starts."""
        return BEHIND + self.training

    @property
    def stop(self) -> int:
        return self.start + self.symbols * self.ofdm.period

    @property
    def length(self) -> int:
        return self.stop + AHEAD

    @cached_property
    def size(self) -> int:
        """Of the FFT."""
        return self.ofdm.size * int(next_fast_len(-(-self.length // self.ofdm.size), real=True))

    @cached_property
    def delay(self) -> Complex:
        """The spectrum of a delay by `EARLY`."""
        return phasor(-np.arange(self.size // 2 + 1) * EARLY / self.size)

    def between(self, start: int, stop: int, rise: int = RAMP, fall: int = RAMP) -> Real:
        """Return a window that is 0 outside these samples, and fades in and out inside them."""
        window = np.zeros(self.size, np.float32)
        window[start:stop] = 1
        window[start : start + rise] = _fade_in(rise)
        window[stop - fall : stop] *= _fade_in(fall)[::-1]
        return window

    def heard(self, *, behind: bool) -> Real:
        """Return the window over the sound that the equaliser takes in."""
        start, rise = (0, _TAPER) if behind else (BEHIND - EARLY, EARLY)
        return self.between(start, self.length, rise, _TAPER)

    def modulate(self, grid: Complex) -> Real:
        """Return the sound of (symbols, subcarriers), in the block's place."""
        sound = np.zeros(self.size, np.float32)
        sound[self.start : self.stop + RAMP] = self.ofdm.with_prefix(self.ofdm.to_time(grid))
        return sound

    def demodulate(self, sound: Real) -> Complex:
        return self.ofdm.to_frequency(self.ofdm.windows(sound[self.start :], self.symbols))

    def by_bin(self, by_subcarrier: Real, size: int | None = None) -> Real:
        """Spread values over the bins of an FFT of `size`. Those at the band's edges go on."""
        ofdm, size = self.ofdm, size or self.size
        fine = size // ofdm.size
        whole = np.pad(
            by_subcarrier, (ofdm.band.start, ofdm.size // 2 + 2 - ofdm.band.stop), "edge"
        )
        return np.repeat(whole, fine)[fine // 2 :][: size // 2 + 1]

    def occupied(self, used: Real) -> Real:
        """Return 1 at the bins on and beside the subcarriers that are `used`, and 0 elsewhere."""
        ofdm, fine = self.ofdm, self.size // self.ofdm.size
        whole = np.pad(used, (ofdm.band.start, ofdm.size // 2 + 1 - ofdm.band.stop))
        near = smooth(whole, 2 * _SIDELOBES + 1) > 0
        return np.repeat(near.astype(np.float32), fine)[: self.size // 2 + 1]

    def own_gain(self, spectrum: Complex) -> Complex:
        """Return each subcarrier's gain on itself through a filter: its spectrum under a sinc²."""
        size = self.ofdm.size
        lags = irfft(spectrum[:: self._stride], self.size // self._stride)
        overlap = 1 - np.arange(size, dtype=np.float32) / size
        return rfft(lags[:size] * overlap + lags[-size:] * (1 - overlap))[self.ofdm.band]

    @cached_property
    def _stride(self) -> int:
        """Four bins to a subcarrier are enough for `own_gain`."""
        fine = self.size // self.ofdm.size
        return max(
            each for each in range(1, fine // 4 + 2) if fine % each == 0 and fine >= 4 * each
        )

    def density(self, sound: Real) -> Real:
        """Return a sound's power in the band, by Welch's method: (segments, bins of a segment)."""
        segments = np.lib.stride_tricks.sliding_window_view(sound, _SEGMENT)[:: _SEGMENT // 2]
        window = np.hanning(_SEGMENT).astype(np.float32)
        inside = slice(self._nearest[0], self._nearest[-1] + 1)
        return power(rfft(segments * window)[:, inside]) / (window**2).sum()

    def by_subcarrier(self, density: Real) -> Real:
        """Return a smooth curve through one row of a `density`."""
        return smooth(smooth(density[self._nearest - self._nearest[0]], _SMOOTHING), _SMOOTHING)

    @cached_property
    def _nearest(self) -> Index:
        return np.rint(self.ofdm.bins * _SEGMENT / self.ofdm.size).astype(int)
