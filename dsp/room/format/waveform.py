"""The room modem's settings, and what they tell estimators and plots."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from dsp.channels.channel import Channel
from dsp.coding.chain import LDPC, Chain
from dsp.estimation.priors import TapPrior
from dsp.modulation.bit_loading import qam_with
from dsp.modulation.constellation import Constellation
from dsp.numerics.arrays import Index, Real
from dsp.numerics.randomness import Repeatable, Stream
from dsp.room.format.layout import BlockFormat, BlockLayout
from dsp.room.format.modes import DEFAULT_MODE, MODES, SEGMENT, Mode, modulation_name, parse_mode
from dsp.room.format.version_1 import Version1Format
from dsp.room.format.version_2 import Version2Format
from dsp.settings import CODING, LAYOUT, Number, Text
from dsp.waveforms import fields
from dsp.waveforms.waveform import Waveform

_FORMATS: dict[int, type[BlockFormat]] = {1: Version1Format, 2: Version2Format}
_EARLY_SHARE, _FITTED_SHARE = 1 / 32, 0.4  # of a symbol: from 5 ms early to 68 ms late


@dataclass(frozen=True)
class FittedTaps:
    """The part of the response that the least-squares estimators fit."""

    carriers: int
    guard_interval = 0  # only estimators that a room refuses ask for it

    @property
    def noise_shares(self) -> Real:
        return np.full(len(self.delays), 1 / len(self.delays))

    @property
    def delays(self) -> range:
        return range(math.floor(-_EARLY_SHARE * self.carriers), int(_FITTED_SHARE * self.carriers))

    @property
    def blind_delays(self) -> range:
        return self.delays

    @property
    def prior(self) -> TapPrior:
        return TapPrior.flat(self.delays, self.carriers)


@dataclass(frozen=True, kw_only=True)
class RoomOfdm(Waveform):
    """Long-symbol OFDM for sound in a room. A frame is one block of a message."""

    name = "room-ofdm"
    on_air = ("mode", "symbols", "sound_format")
    error_measure = "fer"  # a block is long, so a limit on its bit errors says little
    frame_kind, knows_statistics = "block", False

    # fmt: off
    soft_symbols: fields.SoftSymbols = "joint"
    mode: Annotated[str, Text(
        "Mode", CODING, "The band, constellations and code rate: a name that gives the bit rate, "
        "or a code that `receive` or `check` advised.",
        lambda text: parse_mode(text).name, tuple(MODES),
    )] = DEFAULT_MODE
    symbols: Annotated[int, Number(
        "Data symbols", LAYOUT, "The length of each test message, in blocks of up to five. Later "
        "blocks start from the echo that earlier ones showed.", 4, 50,
    )] = sum(SEGMENT)
    sound_format: Annotated[int, Number(
        "Sound format", LAYOUT, "Version 1 has a longer cyclic prefix and more pilots. "
        "Recordings of it set this.", 1, 2,
    )] = 2
    # fmt: on

    def derived(self) -> dict[str, object]:
        return {
            "modulation": modulation_name(int(self._layout.bits.max())), "code": LDPC,
            "rate": self.format.rate_fraction, "carriers": self.format.ofdm.count,
            "noise": "estimated",
        }  # fmt: skip

    def idle(self) -> dict[str, str]:
        return super().idle() | dict.fromkeys(Waveform.on_air, "the mode sets it")

    @property
    def chosen(self) -> Mode:
        return parse_mode(self.mode)

    @cached_property
    def format(self) -> BlockFormat:
        """That of its longest block."""
        return _FORMATS[self.sound_format].longest(self.chosen, self.symbols)

    @cached_property
    def _layout(self) -> BlockLayout:
        """Only the values of its pilots depend on the draw."""
        return self.format.layout(self.format.draw_pilots(Repeatable(0, 0, Stream.LAYOUT)))

    def chains(self, draw: Repeatable) -> list[Chain]:
        return [self.format.chain(draw)]

    @property
    def constellation(self) -> Constellation:
        """The densest that any subcarrier has."""
        return qam_with(int(self._layout.bits.max()))

    @property
    def used_subcarriers(self) -> Index:
        return np.flatnonzero(self._layout.bits)

    @property
    def pilot_subcarriers(self) -> Index:
        return np.arange(self.carriers)

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return (int(self._layout.is_data.sum()),)

    @property
    def delays(self) -> range:
        return FittedTaps(self.carriers).delays

    @property
    def prior(self) -> TapPrior:
        return FittedTaps(self.carriers).prior

    def bounds(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """For the taps that the least-squares estimators fit, and with no ISI or ICI."""
        symbols = self.symbols + self.format.training_length / self.format.ofdm.period
        return {"mcrb": len(self.delays) * noise_variance / (symbols * self.carriers)}
