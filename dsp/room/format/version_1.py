"""The sound format's version 1, so that recordings of it still open.

A burst is a preamble, a gap, a training symbol and one long block, all with one constellation.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.acoustic.preamble import Preamble
from dsp.coding.chain import LDPC, Chain
from dsp.modulation.bit_loading import qam_with
from dsp.numerics.arrays import Complex, Mask, Real
from dsp.numerics.randomness import Repeatable
from dsp.room.format.layout import BlockFormat, BlockLayout
from dsp.room.format.modes import AUDIBLE, CLIPPING, INAUDIBLE, Mode
from dsp.settings import SettingError

_GAP = 1024  # samples of silence after the preamble
_PREAMBLE_GAIN = 1.05  # on a subcarrier, at most
_COMB_STEP = 7  # subcarriers from one symbol's pilots to the next's
_CLIPPING = {**CLIPPING, 8: (3.4, 8e-5)}
_WIDE = AudioOfdm(8192, 1024, 700, 16_000)
_NARROW = AudioOfdm(8192, 1024, 700, 8200)
_HIGH = AudioOfdm(8192, 1024, 17_000, 20_000)

# Each mode's symbols, bits on a subcarrier, code rate and pilot spacing.
VERSION_1_MODES = {
    "80k": (_WIDE, 8, "8/9", 16),
    "75k": (_WIDE, 8, "5/6", 16),
    "68k": (_WIDE, 8, "3/4", 16),
    "60k": (_WIDE, 8, "2/3", 16),
    "57k": (_WIDE, 6, "5/6", 16),
    "51k": (_WIDE, 6, "3/4", 16),
    "45k": (_WIDE, 6, "2/3", 16),
    "42k": (_WIDE, 6, "3/5", 16),
    "34k": (_WIDE, 4, "3/4", 16),
    "30k": (_WIDE, 4, "2/3", 16),
    "26k": (_WIDE, 4, "3/5", 8),
    "21k": (_WIDE, 4, "1/2", 8),
    "16k": (_WIDE, 4, "2/5", 8),
    "14k": (_WIDE, 2, "2/3", 8),
    "10k": (_WIDE, 2, "1/2", 8),
    "7k": (_WIDE, 2, "1/3", 8),
    "narrow-25k": (_NARROW, 6, "3/4", 16),
    "narrow-15k": (_NARROW, 4, "2/3", 16),
    "narrow-10k": (_NARROW, 4, "1/2", 8),
    "narrow-5k": (_NARROW, 2, "1/2", 8),
    "sturdy": (AudioOfdm(4096, 1024, 1000, 7000), 2, "1/3", 4),
    "inaudible": (_HIGH, 2, "1/2", 4),
    "1k": (AudioOfdm(8192, 1024, 1000, 4750), 2, "1/4", 4),
}


@dataclass(frozen=True)
class Version1Format(BlockFormat):
    name: str
    symbols: int

    @classmethod
    def longest(cls, mode: Mode, symbols: int) -> Self:
        if mode.name not in VERSION_1_MODES:
            raise SettingError(f"Sound format 1 has no mode {mode.name}. Use sound_format = 2.")
        return cls(mode.name, symbols)

    @property
    def rate_fraction(self) -> str:
        return VERSION_1_MODES[self.name][2]

    @property
    def ofdm(self) -> AudioOfdm:
        return VERSION_1_MODES[self.name][0]

    @property
    def _bits(self) -> int:
        return VERSION_1_MODES[self.name][1]

    @property
    def _preamble(self) -> Preamble:
        return INAUDIBLE if self.ofdm is _HIGH else AUDIBLE

    @cached_property
    def _is_pilot(self) -> Mask:
        spacing, count = VERSION_1_MODES[self.name][3], self.ofdm.count
        known, comb = np.zeros((self.symbols, count), bool), spacing * np.arange(count // spacing)
        for symbol in range(self.symbols):
            known[symbol, comb + _COMB_STEP * symbol % spacing] = True
        return known

    @property
    def training_length(self) -> int:
        return self._preamble.length + _GAP + self.ofdm.period

    def chain(self, draw: Repeatable) -> Chain:
        rate, count = self.rate_fraction, int((~self._is_pilot).sum())
        return Chain.draw(qam_with(self._bits), LDPC, rate, count, draw, joint=True)

    def draw_pilots(self, draw: Repeatable) -> Complex:
        """The training symbol comes first."""
        return draw.qpsk(self.ofdm.count + int(self._is_pilot.sum()))

    def layout(self, pilots: Complex) -> BlockLayout:
        grid = np.zeros(self._is_pilot.shape, np.complex64)
        grid[self._is_pilot] = pilots[self.ofdm.count :]
        return BlockLayout(
            self.ofdm, np.full(self.ofdm.count, self._bits), grid, _CLIPPING[self._bits]
        )

    def training(self, header: bytes, pilots: Complex) -> Real:
        ofdm, preamble = self.ofdm, self._preamble
        rms = np.float32(min(ofdm.rms, _PREAMBLE_GAIN * preamble.ofdm.rms))
        symbol = ofdm.clipped(pilots[None, : ofdm.count], _CLIPPING[self._bits][0])
        sound = np.pad(preamble.sound(header) * rms, (0, _GAP + ofdm.period + RAMP))
        sound[-(ofdm.period + RAMP) :] = ofdm.with_prefix(ofdm.to_time(symbol))
        return sound
