"""Gray constellations of unit energy: mapping, slicing, and exact soft demapping both ways.

An LLR is ln P(bit = 0) / P(bit = 1). A constellation is a sum of orthogonal *axes*, each with its
own bits. Square QAM has two, so 256-QAM costs 32 metrics a symbol and not 256.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numba import njit

from dsp.modulation.demapping import BLOCK, MOST_LLR, demap, expect, expect_jointly
from dsp.numerics.arrays import TINY, Bits, Complex, Index, Real, power
from dsp.numerics.batch import Batch


@dataclass(frozen=True)
class Equalised(Batch):
    """Received data symbols as `points` = sent + Gaussian noise of variance 1 / `precision`."""

    points: Complex  # (frames, symbols)
    precision: Real  # (frames, symbols)

    def distance(self, other: Self) -> Real:
        """Return how far each frame's likelihoods are from `other`'s, in noise variances."""
        distances = np.empty(len(self.points), np.float32)
        _distance(*_arrays(self), *_arrays(other), self.points.shape[1], distances)
        return distances


@dataclass(frozen=True)
class Symbols(Batch):
    """What a receiver believes the data symbols are: E[x] and E|x|², shaped (frames, symbols)."""

    mean: Complex
    energy: Real

    @classmethod
    def certain(cls, points: Complex) -> Self:
        return cls(points, power(points))

    @property
    def variance(self) -> Real:
        return np.maximum(self.energy - power(self.mean), 0)


@dataclass(frozen=True, eq=False)
class Constellation:
    label: str
    axes: Complex  # (axes, levels): what each label adds to the symbol, first bit most significant

    @property
    def bits(self) -> int:
        """Bits in one symbol."""
        return len(self.axes) * self._axis_bits

    @property
    def _axis_bits(self) -> int:
        return self.axes.shape[1].bit_length() - 1

    @cached_property
    def points(self) -> Complex:
        """Every point, in the order of its label."""
        return np.asarray(sum(np.ix_(*self.axes))).ravel()

    def first_bits(self, symbols: int) -> Index:
        """Return where each of a frame's symbols starts among its bits."""
        return self.bits * np.arange(symbols)

    def map(self, bits: Bits) -> Complex:
        """Turn (frames, symbols · bits) into (frames, symbols)."""
        symbols = np.empty((len(bits), bits.shape[1] // self.bits), np.complex64)
        _map(_flat(bits, np.uint8), self.points, self.bits, symbols.reshape(-1))
        return symbols

    def slice(self, points: Complex) -> Bits:
        """Return the bits of the nearest point to each of (frames, symbols)."""
        bits = np.empty((len(points), points.shape[1] * self.bits), np.uint8)
        _slice(_flat(points, np.complex64), self.axes, self._axis_bits, bits.reshape(-1, self.bits))
        return bits

    def nearest(self, points: Complex) -> Symbols:
        """Return hard decisions on (frames, symbols)."""
        return Symbols.certain(self.map(self.slice(points)))

    def demap(self, seen: Equalised, limit: float = MOST_LLR) -> Real:
        """Return each bit's exact LLR, held within ±`limit`, shaped (frames, symbols · bits)."""
        frames, count = len(seen.points), seen.points.size
        llrs = np.empty(max(count, BLOCK) * self.bits, np.float32)
        demap(*_arrays(seen), self.axes, float(limit), llrs)
        return llrs[: count * self.bits].reshape(frames, -1)

    def expect(self, llrs: Real, seen: Equalised | None = None) -> Symbols:
        """Return the symbols' moments given independent bits, times the likelihood of `seen`."""
        frames, count = len(llrs), llrs.size // self.bits
        mean, energy = (np.empty(max(count, BLOCK), kind) for kind in (np.complex64, np.float32))
        bits, moments = _flat(llrs, np.float32, BLOCK * self.bits), (mean.view(np.float32), energy)
        if seen is None:
            expect(self.axes, bits, *moments)
        else:
            expect_jointly(*_arrays(seen), self.axes, bits, *moments)
        return Symbols(mean[:count].reshape(frames, -1), energy[:count].reshape(frames, -1))


def _flat(values: Complex, dtype: type, least: int = 0) -> Complex:
    flat: Complex = np.ascontiguousarray(values, dtype).reshape(-1)
    return flat if len(flat) >= least else np.append(flat, np.zeros(least - len(flat), dtype))


def _arrays(seen: Equalised) -> tuple[Real, Real]:
    points = _flat(seen.points, np.complex64, BLOCK)
    return points.view(np.float32), _flat(seen.precision, np.float32, BLOCK)


def _gray(positions: Complex) -> Complex:
    """Reorder neighbouring positions so that their indices differ in one bit."""
    steps = np.arange(len(positions))
    return positions[np.argsort(steps ^ (steps >> 1))]


def _psk(label: str, order: int) -> Constellation:
    circle = np.exp(2j * np.pi * np.arange(order) / order).round(12)
    return Constellation(label, _gray(circle)[None].astype(np.complex64))


def square_qam(label: str, side: int) -> Constellation:
    levels = _gray(np.arange(side - 1, -side, -2) / np.sqrt(2 * (side**2 - 1) / 3))
    return Constellation(label, np.array([levels, 1j * levels], np.complex64))


CONSTELLATIONS = {
    "bpsk": _psk("BPSK", 2),
    "qpsk": square_qam("QPSK", 2),
    "8psk": _psk("8-PSK", 8),
    "16qam": square_qam("16-QAM", 4),
    "64qam": square_qam("64-QAM", 8),
    "256qam": square_qam("256-QAM", 16),
}


@njit(nogil=True, cache=True)
def _map(bits: Bits, points: Complex, each: int, symbols: Complex) -> None:
    at = np.uintp(0)
    for symbol in range(len(symbols)):
        label = 0
        for _ in range(each):
            label, at = 2 * label + bits[at], at + np.uintp(1)
        symbols[symbol] = points[np.uintp(label)]


@njit(nogil=True, cache=True)
def _slice(points: Complex, axes: Complex, axis_bits: int, bits: Bits) -> None:
    """The symbols of a block are the innermost loop, which the compiler turns into vectors."""
    best, nearest = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.int32)
    for first in range(0, len(points), BLOCK):
        block, found = points[first : first + BLOCK], bits[first : first + BLOCK]
        for axis in range(len(axes)):
            best[:], nearest[:] = -np.inf, 0
            for label, x in enumerate(axes[axis]):
                for n in range(len(block)):
                    z = block[n]
                    fit = (z.real + z.real - x.real) * x.real + (z.imag + z.imag - x.imag) * x.imag
                    nearest[n] = np.int32(label) if fit > best[n] else nearest[n]
                    best[n] = max(best[n], fit)
            for bit in range(axis_bits):
                place, shift = np.uintp(axis * axis_bits + bit), axis_bits - 1 - bit
                for n in range(len(block)):
                    found[n, place] = nearest[n] >> shift & 1


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _distance(
    points: Real, precision: Real, others: Real, their_precision: Real, symbols: int, result: Real
) -> None:
    for frame in range(len(result)):
        total = np.float32(0)
        for at in range(np.uintp(frame * symbols), np.uintp((frame + 1) * symbols)):
            real, imag = (
                points[at + at] - others[at + at],
                points[1:][at + at] - others[1:][at + at],
            )
            mine, theirs = precision[at], their_precision[at]
            change = (mine - theirs) / (mine + theirs + np.float32(TINY))
            total += mine * (real * real + imag * imag) + np.float32(4) * change * change
        result[frame] = total
