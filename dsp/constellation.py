"""Gray constellations of unit energy: mapping, slicing, and exact soft demapping both ways.

An LLR is ln P(bit = 0) / P(bit = 1). A constellation is a sum of orthogonal *axes*, each with its
own bits. Square QAM has two, so 256-QAM costs 32 metrics a symbol and not 256.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numba import njit

from dsp import lanes
from dsp.arrays import Bits, Complex, Real, power
from dsp.lanes import WIDTH, Lanes, exp, load, log_ratio, maximum, splat, store


@dataclass(frozen=True)
class Equalised:
    """Received data symbols as `points` = sent + Gaussian noise of variance 1 / `precision`."""

    points: Complex  # (frames, symbols)
    precision: Real  # (frames, symbols)


@dataclass(frozen=True)
class Symbols:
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

    def map(self, bits: Bits) -> Complex:
        """Turn (frames, symbols · bits) into (frames, symbols)."""
        labels = bits[:, :: self.bits].copy()
        for position in range(1, self.bits):
            labels += labels + bits[:, position :: self.bits]
        return self.points.take(labels)

    def slice(self, points: Complex) -> Bits:
        """Return the bits of the nearest point to each of (frames, symbols)."""
        bits = np.empty((len(points), points.shape[1] * self.bits), np.uint8)
        _slice(_flat(points, np.complex64), self.axes, self._axis_bits, bits.reshape(-1))
        return bits

    def nearest(self, points: Complex) -> Symbols:
        """Return hard decisions on (frames, symbols)."""
        return Symbols.certain(self.map(self.slice(points)))

    def demap(self, seen: Equalised) -> Real:
        """Return each bit's exact LLR, shaped (frames, symbols · bits). It saturates near ±85."""
        llrs = np.empty((len(seen.points), seen.points.shape[1] * self.bits), np.float32)
        _demap(*_arrays(seen), self.axes, self._axis_bits, llrs.reshape(-1), *self._scratch())
        return llrs

    def expect(self, llrs: Real, seen: Equalised | None = None) -> Symbols:
        """Return the symbols' moments given independent bits, times the likelihood of `seen`."""
        shape = (len(llrs), llrs.shape[1] // self.bits)
        seen = seen or Equalised(np.zeros(shape, np.complex64), np.zeros(shape, np.float32))
        result = Symbols(np.empty(shape, np.complex64), np.empty(shape, np.float32))
        _expect(
            *_arrays(seen), self.axes, self._axis_bits, _flat(llrs, np.float32),
            result.mean.reshape(-1), result.energy.reshape(-1), *self._scratch(),
        )  # fmt: skip
        return result

    def _scratch(self) -> tuple[Real, Real, Real]:
        return lanes.rows(3), lanes.rows(self.axes.shape[1]), lanes.rows(self.bits)


def _flat(values: Complex, dtype: type) -> Complex:
    return np.ascontiguousarray(values, dtype).reshape(-1)


def _arrays(seen: Equalised) -> tuple[Complex, Real]:
    return _flat(seen.points, np.complex64), _flat(seen.precision, np.float32)


def _gray(positions: Complex) -> Complex:
    """Reorder neighbouring positions so that their indices differ in one bit."""
    steps = np.arange(len(positions))
    return positions[np.argsort(steps ^ (steps >> 1))]


def _psk(label: str, order: int) -> Constellation:
    circle = np.exp(2j * np.pi * np.arange(order) / order).round(12)
    return Constellation(label, _gray(circle)[None].astype(np.complex64))


def _qam(label: str, side: int) -> Constellation:
    levels = _gray(np.arange(side - 1, -side, -2) / np.sqrt(2 * (side**2 - 1) / 3))
    return Constellation(label, np.array([levels, 1j * levels], np.complex64))


CONSTELLATIONS = {
    "bpsk": _psk("BPSK", 2),
    "qpsk": _qam("QPSK", 2),
    "8psk": _psk("8-PSK", 8),
    "16qam": _qam("16-QAM", 4),
    "64qam": _qam("64-QAM", 8),
    "256qam": _qam("256-QAM", 16),
}


@njit(nogil=True, cache=True)
def _slice(points: Complex, axes: Complex, axis_bits: int, bits: Bits) -> None:
    at = 0
    for z in points:
        for axis in range(len(axes)):
            best, nearest = np.float32(-np.inf), 0
            for label in range(axes.shape[1]):
                x = axes[axis, label]
                fit = (z.real + z.real - x.real) * x.real + (z.imag + z.imag - x.imag) * x.imag
                nearest = label if fit > best else nearest
                best = max(best, fit)
            for bit in range(axis_bits):
                bits[at] = nearest >> (axis_bits - 1 - bit) & 1
                at += 1


@njit(forceinline=True)
def _gather(points: Complex, precision: Real, first: int, count: int, seen: Real) -> None:
    for lane in range(WIDTH):
        source = first + min(lane, count - 1)
        seen[0, lane], seen[1, lane] = points[source].real, points[source].imag
        seen[2, lane] = precision[source]


@njit(forceinline=True)
def _log_likelihood(seen: Real, x: complex) -> Lanes:
    """Return −precision · |z − x|², less the part that is the same for every x."""
    real, imag = load(seen, 0), load(seen, 1)
    return load(seen, 2) * ((real + real - x.real) * x.real + (imag + imag - x.imag) * x.imag)


@njit(forceinline=True)
def _exponentiate(weights: Real) -> None:
    """Turn log weights into weights, the largest of them 1."""
    top = load(weights, 0)
    for label in range(1, len(weights)):
        top = maximum(top, load(weights, label))
    for label in range(len(weights)):
        store(weights, label, exp(maximum(load(weights, label) - top, -84.0)))


@njit(nogil=True, cache=True)
def _demap(
    points: Complex, precision: Real, axes: Complex, axis_bits: int, llrs: Real,
    seen: Real, weights: Real, by_bit: Real,
) -> None:  # fmt: skip
    bits = len(by_bit)
    for first in range(0, len(points), WIDTH):
        count = min(WIDTH, len(points) - first)
        _gather(points, precision, first, count, seen)
        for axis in range(len(axes)):
            for label in range(len(weights)):
                store(weights, label, _log_likelihood(seen, axes[axis, label]))
            _exponentiate(weights)
            for bit in range(axis_bits):
                zero, one = splat(0.0), splat(0.0)
                for label in range(len(weights)):
                    if label >> (axis_bits - 1 - bit) & 1:
                        one += load(weights, label)
                    else:
                        zero += load(weights, label)
                store(by_bit, axis * axis_bits + bit, log_ratio(zero, one))
        for bit in range(bits):
            for lane in range(count):
                llrs[np.uintp((first + lane) * bits + bit)] = by_bit[bit, lane]


@njit(nogil=True, cache=True)
def _expect(
    points: Complex, precision: Real, axes: Complex, axis_bits: int, llrs: Real,
    mean: Complex, energy: Real, seen: Real, weights: Real, by_bit: Real,
) -> None:  # fmt: skip
    bits = len(by_bit)
    for first in range(0, len(points), WIDTH):
        count = min(WIDTH, len(points) - first)
        _gather(points, precision, first, count, seen)
        for bit in range(bits):
            for lane in range(WIDTH):
                by_bit[bit, lane] = llrs[np.uintp((first + min(lane, count - 1)) * bits + bit)]
        real, imag, square = splat(0.0), splat(0.0), splat(0.0)
        for axis in range(len(axes)):
            for label in range(len(weights)):
                weight = _log_likelihood(seen, axes[axis, label])
                for bit in range(axis_bits):
                    if label >> (axis_bits - 1 - bit) & 1:
                        weight -= load(by_bit, axis * axis_bits + bit)
                store(weights, label, weight)
            _exponentiate(weights)
            total = splat(0.0)
            for label in range(len(weights)):
                total += load(weights, label)
            scale = 1.0 / total
            for label in range(len(weights)):
                x, probability = axes[axis, label], load(weights, label) * scale
                real += probability * x.real
                imag += probability * x.imag
                square += probability * (x.real * x.real + x.imag * x.imag)
        store(seen, 0, real)
        store(seen, 1, imag)
        store(seen, 2, square)
        for lane in range(count):
            mean[first + lane] = complex(seen[0, lane], seen[1, lane])
            energy[first + lane] = seen[2, lane]
