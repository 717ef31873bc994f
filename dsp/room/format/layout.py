"""Where a block's pilots and data lie, and the sound that they make."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.coding.chain import Chain
from dsp.numerics.arrays import Complex, Index, Mask, Real
from dsp.numerics.randomness import Repeatable
from dsp.room.format.modes import Mode

_REGROWTH = 0.55  # times the RMS by which filtering lifts clipped peaks, at most (measured)


@dataclass(frozen=True, eq=False)
class BlockLayout:
    """One block: some OFDM symbols that share one codeword. Grids are (symbols, subcarriers)."""

    ofdm: AudioOfdm
    bits: Index  # (subcarriers,): coded bits on each; 0 where it is off
    pilots: Complex  # a grid, zero under the data
    clipping: tuple[float, float]  # the ratio of peak to RMS, and the distortion that it adds

    @property
    def symbols(self) -> int:
        return len(self.pilots)

    @property
    def length(self) -> int:
        """Samples from its start to the next block's."""
        return self.symbols * self.ofdm.period

    @property
    def rms(self) -> float:
        return float((2 * np.count_nonzero(self.bits) / self.ofdm.size) ** 0.5)

    @property
    def peak(self) -> np.float32:
        """Of its sound. The transmitter brings that to full scale."""
        return np.float32((self.clipping[0] + _REGROWTH) * self.rms)

    @cached_property
    def is_pilot(self) -> Mask:
        return self.pilots != 0

    @cached_property
    def is_data(self) -> Mask:
        return ~self.is_pilot & (self.bits > 0)

    @cached_property
    def _places(self) -> Index:
        """Where each data symbol lies in a flattened grid, the smallest constellations first."""
        places = np.flatnonzero(self.is_data)
        return places[np.argsort(self.bits[places % len(self.bits)], kind="stable")]

    def data(self, grid: Complex) -> Complex:
        """Return the data's places in a grid, as (1, data symbols)."""
        return grid.take(self._places)[None]

    def grid(self, data: Complex, rest: Complex) -> Complex:
        """The reverse of `data`: `rest`, with `data` in its places."""
        grid = rest.copy()
        grid.put(self._places, data)
        return grid

    def as_sent(self, data: Complex) -> Complex:
        """Return the grid with its pilots, after the peaks of its sound are cut."""
        ratio = self.clipping[0] * self.rms / self.ofdm.rms
        return self.ofdm.clipped(self.grid(data, self.pilots), ratio)

    def sound(self, grid: Complex) -> Real:
        return self.ofdm.with_prefix(self.ofdm.to_time(grid))


class BlockFormat(ABC):
    """A version of the sound format's way to lay out a header and the block after it."""

    symbols: int

    @classmethod
    @abstractmethod
    def longest(cls, mode: Mode, symbols: int) -> Self:
        """Return a transmission's longest block, or raise SettingError for a mode it lacks."""

    @property
    @abstractmethod
    def rate_fraction(self) -> str:
        """The mode's code rate."""

    @property
    @abstractmethod
    def ofdm(self) -> AudioOfdm: ...

    @property
    @abstractmethod
    def training_length(self) -> int:
        """Samples from the preamble's start to the block's."""

    @abstractmethod
    def chain(self, draw: Repeatable) -> Chain: ...

    @abstractmethod
    def draw_pilots(self, draw: Repeatable) -> Complex:
        """Return every known symbol, in one row."""

    @abstractmethod
    def layout(self, pilots: Complex) -> BlockLayout: ...

    @abstractmethod
    def training(self, header: bytes, pilots: Complex) -> Real:
        """Return all the sound before the block. Its last `RAMP` samples overlap the block's."""


def overlapped(earlier: Real, later: Real) -> Real:
    """Join two sounds, of which one fades out while the other fades in."""
    return np.r_[earlier[:-RAMP], earlier[-RAMP:] + later[:RAMP], later[RAMP:]]
