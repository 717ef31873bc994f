"""Measuring a sound path from known samples: its echo by frequency and delay, and its noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Complex, Real, decibels, power
from dsp.numerics.fft import fft, ifft
from dsp.passband.band import Band

STEP_S = 0.002  # between a profile's delays. Its frequencies are then 250 Hz apart
_LONGEST_S = 0.4  # of echo that is measured. What comes later counts as noise
_EARLY_S = 0.04  # before the receiver's timing, which short taps put on the strongest path
_ONSET = 0.005  # of the energy: the echo's delays count from where this much has arrived
_ROWS_FOR_A_TAP = 2  # samples for each unknown, besides one echo's length at each end of them
_STEPS = 20  # of conjugate gradients. With that many rows, each gains over 3 dB
_ECHO_DB = -20  # an echo has ended when this much of the energy is still to come
DEAD = 1e-3  # of the mean gain: 30 dB down, past what a dull loudspeaker loses
_NULL = 1e-4  # of the mean gain: the least that a frequency is taken to have
# What recordings of real paths leave unexplained, even if a short probe does not: a floor, and a
# drift that grows by 6 dB an octave.
_FLOOR, _DRIFT, _DRIFT_HZ = 10**-2.6, 10**-2.4, 7000


def probe_s(antennas: int) -> float:
    """Return how much known sound measures the longest echo."""
    return _LONGEST_S * (2 + _ROWS_FOR_A_TAP * antennas)


@dataclass(frozen=True, eq=False)
class PathProfile:
    frequencies_hz: Real
    echo: Real  # (frequencies, delays): the share of |H|² that arrives in each `STEP_S`
    noise: Real  # (frequencies,): all else, for symbols of unit energy

    @classmethod
    def exponential(cls, rt60_s: float, direct_db: float, snr_db: float) -> Self:
        """Return a typical room: a direct path `direct_db` above an echo that decays evenly."""
        echo = 10 ** (-6 * np.arange(0, _LONGEST_S, STEP_S) / rt60_s)
        echo[0] += echo.sum() * 10 ** (direct_db / 10)
        hz = np.arange(0, SAMPLE_RATE / 2, 1 / (2 * STEP_S))
        noise = np.full(len(hz), 10 ** (-snr_db / 10))
        return cls(hz, np.tile(echo / echo.sum(), (len(hz), 1)), noise)

    @classmethod
    def measure(cls, sent: Complex, heard: Complex, band: Band) -> Self | None:
        """Fit (antennas, samples) to the (samples,) that were heard, if there are enough."""
        antennas, hop = len(sent), round(STEP_S * band.bandwidth)
        count = min(len(heard), round(probe_s(antennas) * band.bandwidth))
        length, early = count // (2 + _ROWS_FOR_A_TAP * antennas), round(_EARLY_S * band.bandwidth)
        if length < 3 * early:
            return None
        # The first rows would need what was sent before the blocks.
        rows = heard[length - early : count - early]
        taps, residual = _deconvolve(sent[:, :count], rows, length)
        spare = len(rows) - taps.size
        noise = _spectrogram(residual, hop).sum(axis=1) / spare
        echo = np.sum([_spectrogram(each, hop) for each in taps], axis=0)
        # Least squares puts some of the noise on every tap.
        echo -= noise[:, None] * taps.size / (spare * power(sent).mean() * echo.shape[1])
        arrived = echo.sum(axis=0).cumsum()
        before = min(int(np.argmax(arrived > _ONSET * arrived[-1])) + 1, early // hop)
        echo = np.hstack([echo[:, : before + 1].sum(axis=1, keepdims=True), echo[:, before + 1 :]])
        return cls(band.centre + np.fft.fftfreq(2 * hop) * band.bandwidth, echo, noise)

    @property
    def snr_db(self) -> float:
        return float(decibels(max(self.echo.sum(), TINY) / (self.noise.sum() + TINY)))

    @property
    def top_hz(self) -> float:
        """The highest frequency that got through."""
        gains = self.echo.sum(axis=1)
        alive = gains > np.maximum(self.noise, DEAD * gains.mean())
        return float(self.frequencies_hz[alive].max(initial=0))

    @property
    def echo_s(self) -> float:
        to_come = self.echo.sum(axis=0)[::-1].cumsum()[::-1]
        over = np.r_[to_come[1:], 0] <= to_come[0] * 10 ** (_ECHO_DB / 10)
        return STEP_S * int(np.argmax(over))

    def sinr_db(self, band: Band, guards_s: ArrayLike) -> Real:
        """Return the SINR in a band for each guard, if all that comes after it is interference.

        Errors come from the weakest frequencies, so the signal's mean is the harmonic one.
        """
        distances = np.abs(self.frequencies_hz - band.centre)
        inside = distances <= max(band.bandwidth / 2, distances.min())
        arrived = self.echo[inside].cumsum(axis=1)
        steps = np.clip(np.asarray(guards_s) / STEP_S - 1, 0, arrived.shape[1] - 1).astype(int)
        whole = np.maximum(arrived[:, -1], 0)
        signal = np.maximum(arrived[:, steps], _NULL * whole.mean() + TINY)
        drift = _FLOOR + _DRIFT * (self.frequencies_hz[inside] / _DRIFT_HZ) ** 2
        noise = max(self.noise[inside].mean(), np.mean(whole * drift))
        late = np.maximum(whole.mean() - signal.mean(axis=0), 0)
        return -decibels((noise + late + TINY) * np.mean(1 / signal, axis=0))


def _deconvolve(sent: Complex, rows: Complex, length: int) -> tuple[Complex, Complex]:
    """Return the least-squares taps and the residual, by conjugate gradients.

    The model is rows[k] = Σ taps[antenna, l] sent[antenna, k + length − l].
    """
    size = next_fast_len(sent.shape[1], real=True)
    spectra = fft(sent, size)

    def convolved(taps: Complex) -> Complex:
        return ifft((spectra * fft(taps, size)).sum(axis=0))[length : length + len(rows)]

    def correlated(residual: Complex) -> Complex:
        return ifft(spectra.conj() * fft(np.pad(residual, (length, 0)), size))[:, :length]

    taps, residual = np.zeros((len(sent), length), np.complex64), rows
    direction = gradient = correlated(residual)
    for _ in range(_STEPS):
        image, before = convolved(direction), float(power(gradient).sum())
        step = before / (float(power(image).sum()) + TINY)
        taps, residual = taps + step * direction, residual - step * image
        gradient = correlated(residual)
        direction = gradient + float(power(gradient).sum()) / (before + TINY) * direction
    return taps, residual


def _spectrogram(signal: Complex, hop: int) -> Real:
    """Return (frequencies, times). A row sums to the signal's |spectrum|² near that frequency."""
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    pieces = sliding_window_view(np.pad(signal, (hop, 2 * hop)), 2 * hop)[::hop]
    return power(fft(pieces * window)).T
