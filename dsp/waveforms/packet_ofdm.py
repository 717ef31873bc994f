"""Packets with a regular pattern of pilots."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from dsp.settings import LAYOUT, Choice, Number, SettingError
from dsp.waveforms import fields
from dsp.waveforms.packets import Packets
from dsp.waveforms.subcarriers import Comb, in_order_of_frequency

_TRAINING_SYMBOLS = 2


@dataclass(frozen=True, kw_only=True)
class PacketOfdm(Packets):
    """The defaults are a subframe of LTE at 1.4 MHz, with one antenna's reference signals."""

    name = "packet-ofdm"
    on_air = (*Packets.on_air, "nulls", "pilot_pattern", "pilot_spacing", "pilot_period")
    channel_defaults = {"channel": "tdl-c", "doppler": 0.02}  # noqa: RUF012

    # fmt: off
    nulls: fields.Nulls = 56
    pilot_pattern: Annotated[str, Choice(
        "Pilot pattern", LAYOUT,
        "Scattered is a comb twice in each period, shifted the second time. Training is two full "
        "symbols, and then a comb.",
        {"scattered": "Scattered", "comb": "Comb", "block": "Block", "training": "Training"},
    )] = "scattered"
    pilot_spacing: fields.PilotSpacing = 6
    pilot_period: Annotated[int, Number(
        "Pilot period", LAYOUT, "After this many symbols the pilots repeat.", 2, 2048,
        unit="symbols",
    )] = 7
    # fmt: on

    def check(self) -> None:
        if self.nulls > self.carriers - 2:
            raise SettingError(
                f"nulls = {self.nulls} leaves too few of the {self.carriers} subcarriers for "
                f"pilots and data. Use at most {self.carriers - 2} nulls, or more subcarriers."
            )
        super().check()

    def idle(self) -> dict[str, str]:
        idle = super().idle()
        if self.pilot_pattern in ("comb", "training"):
            idle["pilot_period"] = "every symbol has pilots"
        if self.pilot_pattern == "block":
            idle["pilot_spacing"] = "a block's pilots fill their symbol"
        return idle

    @cached_property
    def comb(self) -> Comb:
        order, times = in_order_of_frequency(self.carriers, self.nulls), np.arange(self.symbols)
        place, phase = (
            np.arange(len(order)) % self.pilot_spacing,
            times[:, None] % self.pilot_period,
        )
        comb, shifted = place == 0, place == self.pilot_spacing // 2
        mask = np.zeros((self.symbols, self.carriers), bool)
        mask[:, order] = {
            "scattered": (phase == 0) & comb | (phase == (self.pilot_period + 1) // 2) & shifted,
            "comb": comb,
            "block": phase == 0,
            "training": (times[:, None] < _TRAINING_SYMBOLS) | shifted,
        }[self.pilot_pattern]
        return Comb.of_grid(mask, order)
