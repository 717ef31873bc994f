"""The sound format's version 2: a preamble that is also the training, then bit-loaded blocks."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.coding.chain import Chain
from dsp.coding.long_ldpc import LongLdpcCode
from dsp.modulation.bit_loading import BitLoading
from dsp.numerics.arrays import Complex, Real, power
from dsp.numerics.randomness import Repeatable, Stream
from dsp.room.format.layout import BlockFormat, BlockLayout
from dsp.room.format.modes import SEGMENT, Mode

_INTERLEAVER, _PILOTS, _TRAINING = range(3)  # the seeds of their draws


@dataclass(frozen=True)
class Version2Format(BlockFormat):
    mode: Mode
    symbols: int
    rate: float
    place: int = 0  # in its segment, which its pilots tell

    @classmethod
    def longest(cls, mode: Mode, symbols: int) -> Self:
        symbols = min(max(symbols - SEGMENT[0], SEGMENT[0]), max(SEGMENT))
        return cls(mode, symbols, mode.block_rate(symbols))

    @property
    def rate_fraction(self) -> str:
        return self.mode.rate_fraction

    @property
    def ofdm(self) -> AudioOfdm:
        return self.mode.ofdm

    @property
    def training_length(self) -> int:
        return self.mode.training_length

    def chain(self, draw: Repeatable) -> Chain:
        return _chain(self.mode, self.symbols, self.rate)

    def draw_pilots(self, draw: Repeatable) -> Complex:
        """A shorter block has the same first symbols."""
        own = Repeatable(_PILOTS, self.place, Stream.LAYOUT)
        values = np.array([own.qpsk(self.ofdm.count) for _ in range(self.symbols)])
        return values[self.mode.pilot_mask(self.symbols)]

    def layout(self, pilots: Complex) -> BlockLayout:
        grid = np.zeros((self.symbols, self.ofdm.count), np.complex64)
        grid[self.mode.pilot_mask(self.symbols)] = pilots
        return BlockLayout(self.ofdm, self.mode.bits, grid, self.mode.clipping)

    def training(self, header: bytes, pilots: Complex) -> Real:
        """Known symbols fill the mode's subcarriers on either side of the preamble's."""
        mode, own = self.mode, self.mode.preamble.ofdm
        edges = min(own.low_hz, mode.ofdm.low_hz), max(own.high_hz, mode.ofdm.high_hz)
        both, rows = AudioOfdm(own.size, own.prefix, *edges), 1 + mode.preamble.symbols
        grid = np.zeros((rows, both.band.stop), np.complex64)
        filler = Repeatable(_TRAINING, 0, Stream.LAYOUT).qpsk(rows, mode.ofdm.count)
        grid[:, mode.ofdm.band] = filler * (mode.bits > 0)
        grid[:, own.band] = mode.preamble.grid(header)
        grid, used = grid[:, both.band], np.count_nonzero(mode.bits)
        grid *= min(used / power(grid).sum(axis=1).min(), 1) ** 0.5  # no louder than the blocks
        ratio = mode.clipping[0] * (used / both.count) ** 0.5
        return both.with_prefix(both.to_time(both.clipped(grid, ratio)))


@lru_cache(maxsize=6)
def _chain(mode: Mode, symbols: int, rate: float) -> Chain:
    bits = (~mode.pilot_mask(symbols) * mode.bits).ravel()
    length = int(bits.sum())
    code = LongLdpcCode(rate, length, Repeatable(_INTERLEAVER, 0, Stream.LAYOUT).order(length))
    return Chain(BitLoading(bits[bits > 0]), code, length, joint=True)
