"""The Wiener filter over time and frequency, and learning the two profiles that it needs.

A packet's channel is a sum over Doppler shifts ν and delays τ, for symbol t and frequency f:

    H[t, f] = Σ h[ν, τ] exp(j2πνt) exp(−j2πτf),    E|h[ν, τ]|² = s[ν] γ[τ].

Each axis has a few strong modes, the eigenvectors of its covariance. In their products the normal
equations are diagonal if the known energy is a row times a column, as on a rectangle of pilots.
For any other, that diagonal is the preconditioner of conjugate gradients.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import toeplitz
from scipy.linalg.lapack import zpstrf

from dsp.numerics.arrays import TINY, Complex, Real, phasor, power
from dsp.numerics.conjugate_gradients import conjugate_gradients

_WEAKEST_MODE = 1e-3  # as an SNR. Leaving one out adds at most that share of a mode's noise
_RANK_TOLERANCE = 1e-10  # of the largest eigenvalue
_SOLVED = 0.003  # the error that is left, where noise makes an error of 1 in each strong mode
_LEAST_POWER = 1e-7  # of the strongest line's. From there the data can still bring a line back


@dataclass(frozen=True)
class Lines:
    """Evenly spaced Doppler shifts, in cycles a symbol, or delays, in samples."""

    numbers: range
    density: int  # lines to a unit

    @property
    def values(self) -> Real:
        return np.array(self.numbers) / self.density


@dataclass(frozen=True)
class Profiles:
    doppler: Real  # s: each Doppler shift's share of the power
    delay: Real  # γ: the power at each delay


@dataclass(frozen=True)
class Smoothed:
    """What the filter made of some packets."""

    weights: Complex  # of the modes: (time modes, packets, frequency modes)
    determined: Real  # of each weight, the share that the samples set and not the prior
    in_time: "_Modes"
    in_frequency: "_Modes"

    @property
    def response(self) -> Complex:
        """Shaped (packets, symbols, subcarriers)."""
        shapes = self.in_time.shapes(), self.in_frequency.shapes()
        return np.ascontiguousarray(_synthesis(self.weights, *shapes).swapaxes(0, 1))

    @property
    def freedom(self) -> Real:
        """How many unknowns each packet's samples have set. Each brings N₀ of error."""
        return np.asarray(self.determined.sum(axis=(0, 2)))

    def profiles(self) -> Profiles:
        """Return likelier ones, by MacKay's step: a line's power found, over its share set."""
        by_time = self.weights.reshape(len(self.weights), -1)
        by_frequency = self.weights.reshape(-1, self.weights.shape[2]).T
        doppler = self.in_time.likelier(by_time, self.determined.sum(axis=(1, 2)))
        delay = self.in_frequency.likelier(by_frequency, self.determined.sum(axis=(0, 1)))
        return Profiles(doppler / doppler.sum(), delay)


class DelayDopplerFilter:
    """The filter for one pattern of known energy E|X|², shaped (packets, symbols, subcarriers)."""

    def __init__(self, energy: Real, dopplers: Lines, delays: Lines) -> None:
        mean, (_, symbols, size) = energy.mean(axis=0, dtype=float), energy.shape
        by_symbol, by_subcarrier = mean.sum(axis=1) / mean.sum(), mean.sum(axis=0)
        self._time = _Axis(by_symbol, *_waves(symbols, dopplers, in_time=True))
        self._frequency = _Axis(by_subcarrier, *_waves(size, delays, in_time=False))
        self.energy = self.known(energy)

    def known(self, values: Complex) -> Complex:
        """Return the rows and the columns that hold any energy: (symbols, packets, subcarriers)."""
        return values.swapaxes(0, 1)[self._time.known].take(self._frequency.known, axis=2)

    def fitted(self, smoothed: Smoothed) -> Complex:
        """Return the `known` part of a response."""
        return _synthesis(smoothed.weights, smoothed.in_time.seen, smoothed.in_frequency.seen)

    def smooth(self, matched: Complex, noise: Real, profiles: Profiles) -> Smoothed:
        """Solve (G + N₀ I) g = b for the modes' weights g, from the `known` part of E[X]* Y."""
        weakest = _WEAKEST_MODE * noise.min() / (self._frequency.energy * profiles.delay.sum())
        time = self._time.modes(profiles.doppler, weakest)
        frequency = self._frequency.modes(profiles.delay, weakest)
        noise = noise.astype(np.float32).reshape(1, -1, 1)
        gains = np.multiply.outer(time.gains, frequency.gains).astype(np.float32)[:, None]
        inverse = 1 / (gains + noise)

        def product(weights: Complex) -> Complex:
            seen = self.energy * _synthesis(weights, time.seen, frequency.seen)
            return _analysis(seen, time.seen, frequency.seen) + noise * weights

        target, precondition = _analysis(matched, time.seen, frequency.seen), inverse.__mul__
        weights = conjugate_gradients(product, target, precondition, _inner, _SOLVED * noise)
        return Smoothed(weights, gains * inverse, time, frequency)


@lru_cache(maxsize=4)
def _waves(places: int, lines: Lines, in_time: bool) -> tuple[Complex, Complex]:
    """Return each line's wave, (places, lines), and exactly how it turns against the first's."""
    turns = np.outer(np.arange(places) if in_time else -np.fft.fftfreq(places), lines.values)
    return phasor(turns), np.exp(2j * np.pi * (turns - turns[:, :1]))


class _Axis:
    """Time or frequency: each line's wave along it, and the known energy at each place."""

    def __init__(self, energy: Real, waves: Complex, apart: Complex) -> None:
        self.waves, self.known, self.energy = waves, np.flatnonzero(energy), energy.sum()
        self.known_waves = waves[self.known]
        # A thin root of the waves' Gram matrix, whose rank is far below the number of lines.
        gram = toeplitz(energy @ apart).T
        root, order, rank, _ = zpstrf(gram, _RANK_TOLERANCE * self.energy)
        self._root = np.triu(root[:rank])[:, np.argsort(order)]

    def modes(self, powers: Real, weakest: float) -> "_Modes":
        """Return those that hold over `weakest` of the known energy, and always the strongest."""
        scaled = self._root * np.sqrt(powers)
        gains, vectors = np.linalg.eigh(scaled @ scaled.conj().T)
        kept = gains >= min(max(weakest, _RANK_TOLERANCE) * gains.sum(), gains[-1])
        lines = scaled.conj().T @ vectors[:, kept] / np.sqrt(gains[kept])
        amplitudes = (np.sqrt(powers)[:, None] * lines).astype(np.complex64)
        return _Modes(self, gains[kept], lines, amplitudes, self.known_waves @ amplitudes)


@dataclass(frozen=True)
class _Modes:
    axis: _Axis
    gains: Real  # the known energy in each
    lines: Complex  # (lines, modes), orthonormal
    amplitudes: Complex  # the same, times the root of each line's power
    seen: Complex  # (known places, modes)

    def shapes(self) -> Complex:
        return self.axis.waves @ self.amplitudes

    def likelier(self, weights: Complex, determined: Real) -> Real:
        """Take (modes, samples), and for each mode the sum of `determined` over those samples."""
        found = np.vecdot(self.amplitudes, self.amplitudes @ (weights @ weights.conj().T)).real
        powers = found / (power(self.lines) @ determined + TINY)
        return np.asarray(np.maximum(powers, _LEAST_POWER * powers.max() + TINY))


def _synthesis(weights: Complex, time: Complex, frequency: Complex) -> Complex:
    by_mode = weights.reshape(-1, weights.shape[2]) @ frequency.T
    return (time @ by_mode.reshape(len(weights), -1)).reshape(len(time), -1, len(frequency))


def _analysis(values: Complex, time: Complex, frequency: Complex) -> Complex:
    by_mode = time.conj().T @ values.reshape(len(values), -1)
    weights = by_mode.reshape(-1, len(frequency)) @ frequency.conj()
    return weights.reshape(len(by_mode), -1, frequency.shape[1])


def _inner(left: Complex, right: Complex) -> Real:
    return np.vecdot(left, right).real.sum(axis=0)[None, :, None]
