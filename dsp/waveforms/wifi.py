"""The grid, pilots and interleaver of IEEE 802.11a, clause 17.3.

A packet is the two long training symbols and the data. It has no short training or SIGNAL field,
and each training symbol has a cyclic prefix of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.numerics.arrays import Index, Real
from dsp.numerics.randomness import Repeatable
from dsp.settings import SettingError
from dsp.waveforms import fields
from dsp.waveforms.packets import Packets, PacketSymbols
from dsp.waveforms.subcarriers import Comb, in_order_of_frequency
from dsp.waveforms.waveform import KnownSignals

_SIZE, _TRAINING_SYMBOLS, _COLUMNS = 64, 2, 16
_USED = in_order_of_frequency(_SIZE, nulls=12)
_LONG_TRAINING = "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++"  # subcarriers −26 to 26
_PILOTS = {-21: 1, -7: 1, 7: 1, 21: -1}
_DATA = _USED[~np.isin(_USED, np.array(list(_PILOTS)) % _SIZE)]


@dataclass(frozen=True, kw_only=True)
class Wifi(Packets):
    """The defaults are 24 Mbit/s, for about 240 bytes."""

    name = "wifi"
    channel_defaults = {"channel": "tdl-b", "phase_noise": 2.0}  # noqa: RUF012

    carriers: fields.Subcarriers = _SIZE
    prefix: fields.Prefix = 16
    symbols: PacketSymbols = _TRAINING_SYMBOLS + 20

    def check(self) -> None:
        if self.carriers != _SIZE:
            raise SettingError(
                f"carriers = {self.carriers} is not 802.11a's {_SIZE}. For another size, use "
                "packet-ofdm with pilot_pattern = training."
            )
        super().check()

    @cached_property
    def comb(self) -> Comb:
        return Comb.of_grid(self._pilots != 0, _USED)

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        return KnownSignals(np.tile(self._pilots[self.pilot_mask], (blocks, 1)))

    def interleaver(self, draw: Repeatable, symbols: int) -> Index:
        """Within each symbol: neighbouring bits go far apart, and take turns at being reliable."""
        bits = self.constellation.bits
        size, group = len(_DATA) * bits, max(bits // 2, 1)
        coded = np.arange(size)
        apart = size // _COLUMNS * (coded % _COLUMNS) + coded // _COLUMNS
        sent = group * (apart // group) + (apart + size - _COLUMNS * apart // size) % group
        # The standard fills subcarriers in order of frequency, and a comb in the FFT's order.
        order = np.argsort(sent).reshape(-1, bits)[np.argsort(_DATA)].ravel()
        return np.add.outer(size * np.arange(symbols // len(_DATA)), order).ravel()

    @cached_property
    def _pilots(self) -> Real:
        grid = np.zeros((self.symbols, _SIZE), np.complex64)
        grid[:_TRAINING_SYMBOLS, _USED] = [int(f"{sign}1") for sign in _LONG_TRAINING]
        later = grid[_TRAINING_SYMBOLS:]  # the first polarity belongs to SIGNAL
        later[:, list(_PILOTS)] = np.outer(_polarities(len(later) + 1)[1:], list(_PILOTS.values()))
        return grid


def _polarities(count: int) -> Index:
    """Return the output of the scrambler x⁷ + x⁴ + 1, from all ones, with −1 for a one."""
    bits = [1] * 7
    for _ in range(count):
        bits.append(bits[-7] ^ bits[-4])
    return 1 - 2 * np.array(bits[7:])
