"""Three ways for echoes to act on samples. Each antenna's paths have gains of their own.

Samples are (blocks, samples), and gains are (blocks, steps, paths), where the steps divide a block
evenly. Each block follows the one before it.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dsp.channels.fading import convolve, step_edges
from dsp.numerics.arrays import Complex, Real, phasor
from dsp.numerics.fft import fft, ifft, response_of, with_prefix, without_prefix


@dataclass(frozen=True)
class Numerology:
    """All that a channel knows of a waveform."""

    carriers: int
    prefix: int  # samples before each FFT window
    symbols: int  # in a block
    antennas: int

    def fills(self, samples: Complex) -> bool:
        """Whether a block is nothing but symbols, each behind its cyclic prefix."""
        return samples.shape[-1] == self.symbols * (self.prefix + self.carriers)


@dataclass(frozen=True, eq=False)
class Echoes:
    """A tap on each sample from 0."""

    numerology: Numerology
    delays: Real  # in samples
    powers: Real  # each path's mean power, from one antenna
    fades: bool = field(default=True, kw_only=True)  # otherwise the gains are fixed
    direct: float = field(default=0, kw_only=True)  # the share of all power in a line of sight

    def with_line_of_sight(self, k_factor_db: float) -> Self:
        """Add a direct ray, so much stronger than all that fades. The energy stays the same."""
        lit = replace(self, direct=1 / (1 + 10 ** (-k_factor_db / 10)))
        return replace(lit, powers=self.powers * (1 - lit.direct) + lit.ray_powers)

    @property
    def ray_powers(self) -> Real:
        """The direct ray's part of `powers`. It arrives with the earliest path."""
        earliest = np.arange(len(self.powers)) == self.delays.argmin()
        return self.direct * self.powers.sum() * earliest

    @property
    def fading_powers(self) -> Real:
        """The rest of `powers`."""
        return np.maximum(self.powers - self.ray_powers, 0)

    def through(self, sent: Complex, gains: Complex) -> Complex:
        return convolve(sent, gains)

    def response(self, gains: Complex) -> Complex:
        """Turn (..., paths) into (..., subcarriers)."""
        return response_of(gains, range(len(self.delays)), self.numerology.carriers)

    @property
    def energy(self) -> float:
        """The mean of Σ|h|² over all antennas, which Es/N₀ does not count."""
        return float(self.powers.sum()) * self.numerology.antennas

    @property
    def eigenvalues(self) -> Real:
        """Those of the covariance between one antenna's subcarriers, given the direct ray."""
        return np.linalg.svdvals(self.response(np.diag(self.fading_powers**0.5))) ** 2

    @property
    def delay_spread(self) -> float:
        """The RMS delay spread, in samples."""
        return float(np.cov(self.delays, aweights=self.powers, ddof=0) ** 0.5)


class EchoesBetweenSamples(Echoes):
    """Paths at any delays. It matters that the upper half of an FFT is the negative frequencies."""

    def through(self, sent: Complex, gains: Complex) -> Complex:
        """Delay each symbol as the sum of sinusoids that it is, so that no filter approximates.

        A path at τ is the symbol advanced by ⌈τ⌉ − τ within itself, and then ⌈τ⌉ samples late.
        A block that symbols with a cyclic prefix do not fill counts as one long symbol.
        """
        grid, length = self.numerology, sent.shape[1]
        size, prefix = (grid.carriers, grid.prefix) if grid.fills(sent) else (length, 0)
        symbols = fft(without_prefix(sent, size, prefix), unitary=True)
        step_lengths, received = np.diff(step_edges(length, gains.shape[1])), np.zeros_like(sent)
        for path, delay in enumerate(self.delays):
            advance = phasor(-delay % 1 * np.fft.fftfreq(size))
            late = np.roll(with_prefix(symbols * advance, prefix), int(np.ceil(delay)))
            received += late * gains[..., path].repeat(step_lengths, axis=1)
        return received

    def response(self, gains: Complex) -> Complex:
        turns = np.outer(self.delays, np.fft.fftfreq(self.numerology.carriers))
        return gains.astype(np.complex64) @ phasor(-turns)


@dataclass(frozen=True, eq=False)
class EchoesBySubcarrier(Echoes):
    """A continuum of paths, as the terms of its Karhunen-Loève expansion.

    Each term spreads over every delay, so `delays` holds only the last. A step is a symbol.
    """

    shapes: Complex  # (terms, subcarriers), each of unit mean power

    def with_line_of_sight(self, k_factor_db: float) -> Self:
        """The ray is a first term of its own, with no delay."""
        shapes = np.pad(self.shapes, ((1, 0), (0, 0)), constant_values=1)
        with_term = replace(self, powers=np.pad(self.powers, (1, 0)), shapes=shapes)
        return Echoes.with_line_of_sight(with_term, k_factor_db)

    def through(self, sent: Complex, gains: Complex) -> Complex:
        """A block that symbols with a cyclic prefix do not fill meets the same response as taps."""
        grid, response = self.numerology, self.response(gains)
        if grid.fills(sent):
            symbols = fft(without_prefix(sent, grid.carriers, grid.prefix), unitary=True)
            return with_prefix(response * symbols, grid.prefix)
        early = grid.carriers // 2
        taps = np.roll(ifft(response), early, axis=-1)
        return convolve(np.pad(sent, ((0, 0), (0, early))), taps)[:, early:]

    def response(self, gains: Complex) -> Complex:
        return gains.astype(np.complex64) @ self.shapes.astype(np.complex64)
