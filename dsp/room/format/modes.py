"""Modes: how many bits each sub-band carries, and at what code rate.

A mode has a name from the ladder below, or is a short code that spells out its loading.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import RAMP, AudioOfdm
from dsp.acoustic.preamble import Preamble
from dsp.coding.long_ldpc import long_ldpc_information_bits
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Index, Mask
from dsp.numerics.randomness import Repeatable, Stream
from dsp.room.format.mode_code import from_code, is_like_code, to_code
from dsp.settings import SettingError, match_name

HEADER_BYTES = 16
AUDIBLE = Preamble(AudioOfdm(8192, 1024, 1000, 7000), symbols=1, capacity=HEADER_BYTES)
INAUDIBLE = Preamble(AudioOfdm(8192, 1024, 17_000, 20_000), symbols=2, capacity=HEADER_BYTES)

FFT_SIZE, CYCLIC_PREFIX = 8192, 256
SUB_BANDS, SUB_BAND_WIDTH, FIRST_BIN = 16, 200, 120  # 703 Hz to 19.45 kHz
SEGMENT = (4, 5, 5, 5, 5)  # symbols in each block from one preamble to the next: 4.6 s in all
SHORTEST_BLOCK = 2  # symbols: one alone cannot show how the timing moves
FRAMING_BYTES = 11  # of a block that holds one run of bytes
LOADS = range(0, 11, 2)  # bits on a subcarrier: off, then QPSK to 1024-QAM
RATES = range(9, 33)  # code rates, in 36ths
BACKOFFS = range(8)
_BACKOFF_STEP = 0.06  # of the code rate
_NAMED = 64  # numbers below this are kept for the ladder

# Peaks are cut at so many times the RMS, which adds this share of distortion (measured). It stays
# well under the noise that the densest constellation bears.
CLIPPING = {2: (2.2, 8e-3), 4: (2.7, 1.4e-3), 6: (3.1, 3e-4)}
_LIGHT_CLIPPING = (3.3, 1.3e-4)
# Pilots in a symbol, by the information bits on a subcarrier: a noisier path needs more of them to
# follow the timing. Tuned on synthetic rooms with a swaying microphone.
_PILOTS = ((3.0, 64), (1.5, 110), (0.0, 200))
_CLOSEST_PILOTS = 4


@dataclass(frozen=True)
class Mode:
    name: str  # or its code
    number: int  # in a header; never reused
    loading: tuple[int, ...]  # bits on each subcarrier of each sub-band
    rate: int  # in 36ths
    backoff: int  # steps by which a block's code rate is lowered while the echo is being learnt
    clipping: tuple[float, float] = _LIGHT_CLIPPING

    @classmethod
    def loaded(cls, loading: tuple[int, ...], rate: int, backoff: int) -> Self:
        """Return a mode that is named by its code."""
        value = RATES.index(rate) * len(BACKOFFS) + backoff
        for bits in loading:
            value = value * len(LOADS) + LOADS.index(bits)
        return cls(to_code(_NAMED + value), _NAMED + value, loading, rate, backoff)

    @cached_property
    def ofdm(self) -> AudioOfdm:
        """It runs from the first sub-band in use to the last."""
        used = np.flatnonzero(self.loading)
        edges = FIRST_BIN + SUB_BAND_WIDTH * np.array([used[0], used[-1] + 1])
        return AudioOfdm(FFT_SIZE, CYCLIC_PREFIX, *(edges * SAMPLE_RATE / FFT_SIZE).tolist())

    @cached_property
    def bits(self) -> Index:
        """Coded bits on each subcarrier of `ofdm`."""
        return np.repeat(np.trim_zeros(np.array(self.loading)), SUB_BAND_WIDTH)

    @property
    def preamble(self) -> Preamble:
        return INAUDIBLE if self.ofdm.low_hz >= INAUDIBLE.ofdm.low_hz else AUDIBLE

    @property
    def modulation(self) -> str:
        """The densest constellation that it uses."""
        return modulation_name(max(self.loading))

    @property
    def rate_fraction(self) -> str:
        return str(Fraction(self.rate, 36))

    @property
    def code_rate(self) -> float:
        return self.rate / 36

    @property
    def lowered_rate(self) -> float:
        return self.code_rate * (1 - _BACKOFF_STEP * self.backoff)

    @cached_property
    def pilot_spacing(self) -> int:
        used = self.bits[self.bits > 0]
        count = next(count for least, count in _PILOTS if used.mean() * self.code_rate >= least)
        return max(len(used) // count, _CLOSEST_PILOTS)

    def pilot_mask(self, symbols: int) -> Mask:
        """Return one pilot in each run of `pilot_spacing` subcarriers, at a random place in it.

        An even comb would sound the same at many delays, and so could not be searched for.
        """
        used, spacing = np.flatnonzero(self.bits), self.pilot_spacing
        runs, draw = len(used) // spacing, Repeatable(spacing, 0, Stream.LAYOUT)
        mask = np.zeros((symbols, len(self.bits)), bool)
        for row in mask:
            row[used[spacing * np.arange(runs) + draw.order(runs) % spacing]] = True
        return mask

    def block_rate(self, symbols: int) -> float:
        """A short block is a segment's first or a message's last. It has less to learn from."""
        return self.code_rate if symbols == max(SEGMENT) else self.lowered_rate

    @cached_property
    def capacities(self) -> list[int]:
        """The bytes in a block, by its number of symbols, before any are spent on framing."""
        coded = np.cumsum([0, *(~self.pilot_mask(max(SEGMENT)) * self.bits).sum(axis=1)])
        return [
            long_ldpc_information_bits(int(length), self.block_rate(symbols)) // 8
            for symbols, length in enumerate(coded)
        ]

    @property
    def training_length(self) -> int:
        """Samples from a preamble's start to its first block's."""
        return self.preamble.length - RAMP

    @property
    def bits_per_second(self) -> int:
        """Payload bits for each second of sound, in a long transfer."""
        payload = sum(self.capacities[symbols] - FRAMING_BYTES for symbols in SEGMENT)
        return 8 * payload * SAMPLE_RATE // (self.training_length + sum(SEGMENT) * self.ofdm.period)


def modulation_name(bits: int) -> str:
    return "qpsk" if bits == 2 else f"{2**bits}qam"


def _named(number: int, name: str, sub_bands: range, bits: int, rate: int) -> Mode:
    loading = tuple(bits * (each in sub_bands) for each in range(SUB_BANDS))
    return Mode(name, number, loading, rate, 3, CLIPPING.get(bits, _LIGHT_CLIPPING))


_FULL, _WIDE, _NARROW = range(16), range(13), range(6)  # up to 19.5, 15.9 and 7.7 kHz
DEFAULT_MODE = "10k"
_LADDER = (  # fastest first
    _named(24, "140k", _FULL, 10, 32),
    _named(25, "125k", _FULL, 10, 29),
    _named(26, "110k", _FULL, 8, 32),
    _named(27, "100k", _FULL, 8, 29),
    _named(28, "90k", _WIDE, 8, 32),
    _named(1, "80k", _WIDE, 8, 29),
    _named(2, "75k", _WIDE, 8, 27),
    _named(3, "68k", _WIDE, 8, 24),
    _named(4, "60k", _WIDE, 6, 29),
    _named(5, "57k", _WIDE, 6, 27),
    _named(6, "51k", _WIDE, 6, 24),
    _named(7, "45k", _WIDE, 6, 22),
    _named(8, "42k", _WIDE, 6, 20),
    _named(9, "34k", _WIDE, 4, 25),
    _named(10, "30k", _WIDE, 4, 22),
    _named(11, "26k", _WIDE, 4, 19),
    _named(17, "narrow-25k", _NARROW, 6, 27),
    _named(12, "21k", _WIDE, 4, 16),
    _named(13, "16k", _WIDE, 2, 25),
    _named(18, "narrow-15k", _NARROW, 4, 25),
    _named(14, "14k", _WIDE, 2, 21),
    # The sub-bands under 7.8 kHz are enough to decode it, and the rest measure the path. It is
    # clipped like a coded mode, so that what it measures holds for the mode that it advises.
    Mode(DEFAULT_MODE, 15, (4,) * 6 + (2,) * 10, 9, 0),
    _named(19, "narrow-10k", _NARROW, 4, 17),
    _named(16, "7k", _WIDE, 2, 11),
    _named(20, "narrow-5k", _NARROW, 2, 18),
    _named(21, "sturdy", range(5), 2, 11),
    _named(22, "inaudible", range(14, 16), 2, 20),
    _named(23, "1k", range(3), 2, 9),
)
MODES = {mode.name: mode for mode in _LADDER}
_BY_NUMBER = {mode.number: mode for mode in _LADDER}


def numbered_mode(number: int) -> Mode | None:
    """Return the mode that a header or a code names, if there is one."""
    if number < _NAMED:
        return _BY_NUMBER.get(number)
    shape = (len(RATES), len(BACKOFFS), *[len(LOADS)] * SUB_BANDS)
    if number - _NAMED >= math.prod(shape):
        return None
    rate, backoff, *loads = map(int, np.unravel_index(number - _NAMED, shape))
    loading = tuple(LOADS[each] for each in loads)
    return Mode.loaded(loading, RATES[rate], backoff) if any(loading) else None


@lru_cache(maxsize=16)
def parse_mode(text: str) -> Mode:
    """Return the mode with this name or code."""
    number = from_code(text)
    if number is not None and (mode := numbered_mode(number)):
        return mode
    if is_like_code(text):
        raise SettingError(
            f"Unknown mode {text!r}. If it is a code from `receive` or `check`, a character of it "
            "is wrong. `ofdmscope modes` lists the names."
        )
    return MODES[match_name(text, MODES, "mode")]
