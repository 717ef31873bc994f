"""The radio channels that the papers' systems are studied in, and their settings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.echoes import Echoes, EchoesBetweenSamples, EchoesBySubcarrier, Numerology
from dsp.channels.multipath import LTE_PROFILES, NO_PATHS, TDL_PROFILES, Paths, tidy_paths
from dsp.channels.profiles import COST_207, TAP_PROFILES, eigen_prior
from dsp.settings import CHANNEL, Choice, Number, SettingError, Switch, Text

_STANDARD = LTE_PROFILES | TDL_PROFILES
_MOST_TAPS = 8192
_SHARE_OF_PREFIX = 0.4  # where the last path lies by default: about as in Liu, Brunel and Boutros
_LEAST_RATE_HZ, _LEAST_SPREAD_NS = 1000, 1  # a smaller number was meant in another unit

# A waveform whose receiver assumes one of these has it as a setting too.
# fmt: off
Profile = Annotated[str, Choice(
    "Profile", CHANNEL,
    "How the channel's energy is spread over its taps. Estimators with a prior assume it too.",
    {name: profile.label for name, profile in TAP_PROFILES.items()},
)]
Cost207Profile = Annotated[str, Choice(
    "Profile", CHANNEL, "The COST 207 delay profile, at 0.5625 µs a sample.",
    {name: profile.label for name, profile in COST_207.items()},
)]
Taps = Annotated[int, Number(
    "Taps", CHANNEL, "The channel's length, which the receiver knows.", 1, _MOST_TAPS
)]
Decay = Annotated[float, Number(
    "Decay", CHANNEL, "The exponential profile's power falls by 1/e over this.", 0.1, 1000, 0.5,
    "samples",
)]
_Doppler = Annotated[float, Number(
    "Doppler", CHANNEL, "The Doppler frequency times the symbol length.", 0, 0.5, 0.005
)]
# fmt: on


@dataclass(frozen=True, kw_only=True)
class TapChannel(Channel):
    """Taps on samples."""

    channel: Profile = "uniform"
    taps: Taps = 6
    decay: Decay = 1.0
    doppler: _Doppler = 0.0
    ici: Annotated[bool, Switch(
        "Change within a symbol", CHANNEL,
        "Let Doppler act inside each symbol too, so that subcarriers interfere. The papers do not.",
    )] = False  # fmt: skip

    def idle(self) -> dict[str, str]:
        return {} if self.channel == "exponential" else {"decay": "it needs channel = exponential"}

    def echoes(self, grid: Numerology) -> Echoes:
        profile = TAP_PROFILES[self.channel]
        powers = profile.powers(self.taps, self.decay) / grid.antennas
        return Echoes(grid, np.arange(self.taps), powers, fades=profile.fades)


@dataclass(frozen=True, kw_only=True)
class DelayedTapChannel(TapChannel):
    """Guenach and others': the taps arrive late, and the first of decaying ones has unit power."""

    delay: Annotated[int, Number(
        "Delay", CHANNEL, "When the frame arrives.", 0, 255, unit="samples"
    )] = 0  # fmt: skip

    def echoes(self, grid: Numerology) -> Echoes:
        echoes = super().echoes(grid)
        first = echoes.powers[0] * grid.antennas if self.channel == "exponential" else 1
        return replace(echoes, powers=echoes.powers / first)


@dataclass(frozen=True, kw_only=True)
class MultipathChannel(TapChannel):
    """Taps on samples, or in their place listed or standard paths, which need not be."""

    # fmt: off
    channel: Annotated[str, Choice(
        "Profile", CHANNEL,
        "Taps on samples, whose profile estimators with a prior assume, or 3GPP's paths.",
        {name: profile.label for name, profile in TAP_PROFILES.items()}
        | {name: f"3GPP {name.upper()}" for name in _STANDARD},
    )] = "uniform"
    taps: Annotated[int, Number(
        "Taps", CHANNEL,
        "The channel's length. With paths or a 3GPP profile, only what the receiver assumes.",
        1, _MOST_TAPS,
    )] = 6
    paths: Annotated[str, Text(
        "Paths", CHANNEL,
        "In place of the profile: Rayleigh paths' delays in samples, each with an optional :dB.",
        tidy_paths, (NO_PATHS, "0,0.7,1.5,2.4,3.6,4.5", "0,2.5:-3,11.3:-6"),
    )] = NO_PATHS
    sample_rate: Annotated[float, Number(
        "Sample rate", CHANNEL,
        "Turns a 3GPP profile's delays into samples. 0 fits them into the cyclic prefix.",
        0, 1e10, 1.92e6, "Hz",
    )] = 0.0
    delay_spread: Annotated[float, Number(
        "Delay spread", CHANNEL,
        "A TDL profile's RMS delay spread. 0 fits the profile into the cyclic prefix.",
        0, 1e6, 10.0, "ns",
    )] = 0.0
    # fmt: on

    def check(self) -> None:
        if 0 < self.sample_rate < _LEAST_RATE_HZ:
            raise SettingError(
                f"sample_rate = {self.sample_rate:g} is in Hz. Use at least {_LEAST_RATE_HZ}, "
                "such as 1.92e6, or 0 to fit the cyclic prefix."
            )
        if 0 < self.delay_spread < _LEAST_SPREAD_NS:
            raise SettingError(
                f"delay_spread = {self.delay_spread:g} is in ns. Use at least {_LEAST_SPREAD_NS}, "
                "such as 300, or 0 to fit the cyclic prefix."
            )

    def check_on(self, grid: Numerology) -> None:
        if self._paths and (last := self.echoes(grid).delays.max()) > grid.carriers:
            shorter = "a lower sample_rate" if self.paths == NO_PATHS else "earlier paths"
            raise SettingError(
                f"The last path is {last:.4g} samples late, which is more than the symbol of "
                f"{grid.carriers} subcarriers. Use {shorter}, or more subcarriers."
            )

    def idle(self) -> dict[str, str]:
        idle = super().idle()
        if self.channel not in TDL_PROFILES:
            idle["delay_spread"] = "it needs channel = tdl-a, tdl-b or tdl-c"
        if self.channel not in _STANDARD:
            idle["sample_rate"] = "it needs a 3GPP profile"
        if self.paths != NO_PATHS:
            replaced = ["channel", "decay", "sample_rate", "delay_spread"]
            idle |= dict.fromkeys(replaced, "paths takes the profile's place")
        return idle

    @cached_property
    def _paths(self) -> Paths | None:
        return _STANDARD.get(self.channel) if self.paths == NO_PATHS else Paths.parse(self.paths)

    @property
    def assumed(self) -> dict[str, object]:
        """Of paths, the receiver knows nothing: it assumes equal taps."""
        return {"channel": "uniform"} if self._paths else {}

    def echoes(self, grid: Numerology) -> Echoes:
        if not self._paths:
            return super().echoes(grid)
        delays = np.array(self._paths.delays, float)
        if self.paths == NO_PATHS:
            unit_ns = self.delay_spread if self.channel in TDL_PROFILES else 1
            fitting = _SHARE_OF_PREFIX * grid.prefix / delays.max()
            delays *= unit_ns * 1e-9 * self.sample_rate or fitting
        return EchoesBetweenSamples(grid, delays, self._paths.powers / grid.antennas)


@dataclass(frozen=True, kw_only=True)
class Cost207Channel(Channel):
    """A continuous profile, which holds still within each symbol."""

    channel: Cost207Profile = "tu"
    doppler: _Doppler = 0.0

    def check_on(self, grid: Numerology) -> None:
        if grid.prefix < (span := math.ceil(COST_207[self.channel].span)):
            raise SettingError(
                f"prefix = {grid.prefix} is shorter than the {self.channel} profile, which is "
                f"applied by subcarrier and must fit. Use a cyclic prefix of at least {span}."
            )

    def steps(self, grid: Numerology) -> int:
        """Even without Doppler. Seeded results depend on it."""
        return grid.symbols

    def echoes(self, grid: Numerology) -> Echoes:
        profile = COST_207[self.channel]
        terms = eigen_prior(profile, grid.carriers, 1 / grid.antennas)
        powers, shapes = terms.variances / grid.carriers, terms.basis.T * grid.carriers**0.5
        return EchoesBySubcarrier(grid, np.array([profile.span]), powers, shapes)
