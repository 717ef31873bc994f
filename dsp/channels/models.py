"""The radio channels that the papers' systems are studied in, and their settings."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.echoes import Echoes, EchoesBetweenSamples, EchoesBySubcarrier, Numerology
from dsp.channels.multipath import LTE_PROFILES, TDL_PROFILES, Paths, tidy_paths
from dsp.channels.profiles import COST_207, TAP_PROFILES, eigen_prior
from dsp.settings import CHANNEL, NONE, Choice, Number, NumberOrNone, SettingError, Switch, Text

_STANDARD = LTE_PROFILES | TDL_PROFILES
_STANDARD_LABELS = {name: f"3GPP {name.upper()}" for name in _STANDARD}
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
    "Profile", CHANNEL, "A COST 207 delay profile, at 0.5625 µs a sample, or 3GPP's paths.",
    {name: profile.label for name, profile in COST_207.items()} | _STANDARD_LABELS,
)]
Taps = Annotated[int, Number(
    "Taps", CHANNEL, "The channel's length, which the receiver knows.", 1, _MOST_TAPS
)]
Decay = Annotated[float, Number(
    "Decay", CHANNEL, "The exponential profile's power falls by 1/e over this.", 0.1, 1000, 0.5,
    "samples",
)]
# fmt: on


@dataclass(frozen=True, kw_only=True)
class FadingChannel(Channel, ABC):
    """The echoes of a delay profile, and perhaps a line of sight."""

    # fmt: off
    k_factor: Annotated[float | Literal["none"], NumberOrNone(
        "K-factor", CHANNEL,
        "A direct ray's power over that of all the fading paths. With none, only TDL-D and TDL-E "
        "have such a ray.", -30, 60, 1.0, "dB", examples=(NONE, "0", "6", "10", "20"),
    )] = NONE
    doppler: Annotated[float, Number(
        "Doppler", CHANNEL, "The Doppler frequency times the symbol length.", 0, 0.5, 0.005
    )] = 0.0
    # fmt: on

    @abstractmethod
    def scattered(self, grid: Numerology) -> Echoes:
        """Return the profile's echoes, without a line of sight."""

    def echoes(self, grid: Numerology) -> Echoes:
        return self._in_sight(self.scattered(grid))

    def _in_sight(self, echoes: Echoes, usual_db: float | None = None) -> Echoes:
        """Add the direct ray that `k_factor` asks for, or else the profile's usual one."""
        k_factor_db = usual_db if self.k_factor == NONE else self.k_factor
        if k_factor_db is None or not echoes.fades:
            return echoes
        return echoes.with_line_of_sight(k_factor_db)


@dataclass(frozen=True, kw_only=True)
class StandardChannel(FadingChannel):
    """3GPP's paths, if `channel` names them. A subclass adds profiles of its own."""

    # fmt: off
    channel: Annotated[str, Choice("Profile", CHANNEL, "3GPP's paths.", _STANDARD_LABELS)] = "eva"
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
            shorter = "a lower sample_rate" if self._is_standard else "earlier paths"
            raise SettingError(
                f"The last path is {last:.4g} samples late, which is more than the symbol of "
                f"{grid.carriers} subcarriers. Use {shorter}, or more subcarriers."
            )

    def idle(self) -> dict[str, str]:
        idle = super().idle()
        if self.channel not in TDL_PROFILES:
            idle["delay_spread"] = "it needs a TDL profile, such as channel = tdl-a"
        if self.channel not in _STANDARD:
            idle["sample_rate"] = "it needs a 3GPP profile"
        return idle

    @property
    def _paths(self) -> Paths | None:
        return _STANDARD.get(self.channel)

    @property
    def _is_standard(self) -> bool:
        """Whether the paths are 3GPP's, whose delays are not yet in samples."""
        return self._paths is _STANDARD.get(self.channel)

    def echoes(self, grid: Numerology) -> Echoes:
        """A TDL profile keeps its delay spread under any `k_factor`: TR 38.901, section 7.7.6."""
        if not (paths := self._paths):
            return super().echoes(grid)
        delays, powers = np.array(paths.delays, float), paths.powers / grid.antennas
        echoes = self._in_sight(EchoesBetweenSamples(grid, delays, powers), paths.k_factor_db)
        if not self._is_standard:
            return echoes
        unit_ns = 1.0
        if self.channel in TDL_PROFILES:
            unit_ns = self.delay_spread / (1 if self.k_factor == NONE else echoes.delay_spread)
        fitting = _SHARE_OF_PREFIX * grid.prefix / delays.max()
        return replace(echoes, delays=delays * (unit_ns * 1e-9 * self.sample_rate or fitting))


@dataclass(frozen=True, kw_only=True)
class TapChannel(FadingChannel):
    """Taps on samples."""

    channel: Profile = "uniform"
    taps: Taps = 6
    decay: Decay = 1.0
    ici: Annotated[bool, Switch(
        "Change within a symbol", CHANNEL,
        "Let Doppler act inside each symbol too, so that subcarriers interfere. The papers do not.",
    )] = False  # fmt: skip

    def idle(self) -> dict[str, str]:
        return {} if self.channel == "exponential" else {"decay": "it needs channel = exponential"}

    def scattered(self, grid: Numerology) -> Echoes:
        profile = TAP_PROFILES[self.channel]
        powers = profile.powers(self.taps, self.decay) / grid.antennas
        return Echoes(grid, np.arange(self.taps), powers, fades=profile.fades)


@dataclass(frozen=True, kw_only=True)
class DelayedTapChannel(TapChannel):
    """Guenach and others': the taps arrive late, and the first of decaying ones has unit power."""

    delay: Annotated[int, Number(
        "Delay", CHANNEL, "When the frame arrives.", 0, 255, unit="samples"
    )] = 0  # fmt: skip

    def scattered(self, grid: Numerology) -> Echoes:
        echoes = super().scattered(grid)
        first = echoes.powers[0] * grid.antennas if self.channel == "exponential" else 1
        return replace(echoes, powers=echoes.powers / first)


@dataclass(frozen=True, kw_only=True)
class MultipathChannel(StandardChannel, TapChannel):
    """Taps on samples, or in their place listed or standard paths, which need not be."""

    # fmt: off
    channel: Annotated[str, Choice(
        "Profile", CHANNEL,
        "Taps on samples, whose profile estimators with a prior assume, or 3GPP's paths.",
        {name: profile.label for name, profile in TAP_PROFILES.items()} | _STANDARD_LABELS,
    )] = "uniform"
    taps: Annotated[int, Number(
        "Taps", CHANNEL,
        "The channel's length. With paths or a 3GPP profile, only what the receiver assumes.",
        1, _MOST_TAPS,
    )] = 6
    paths: Annotated[str, Text(
        "Paths", CHANNEL,
        "In place of the profile: Rayleigh paths' delays in samples, each with an optional :dB.",
        tidy_paths, (NONE, "0,0.7,1.5,2.4,3.6,4.5", "0,2.5:-3,11.3:-6"),
    )] = NONE
    # fmt: on

    def idle(self) -> dict[str, str]:
        idle = super().idle()
        if self.paths != NONE:
            replaced = ["channel", "decay", "sample_rate", "delay_spread"]
            idle |= dict.fromkeys(replaced, "paths takes the profile's place")
        return idle

    @cached_property
    def _paths(self) -> Paths | None:
        return _STANDARD.get(self.channel) if self.paths == NONE else Paths.parse(self.paths)

    @property
    def assumed(self) -> dict[str, object]:
        """Of paths, the receiver knows nothing: it assumes equal taps."""
        return {"channel": "uniform"} if self._paths else {}


@dataclass(frozen=True, kw_only=True)
class UntoldChannel(MultipathChannel):
    """The same, for a receiver that is not told how many taps there are."""

    taps: Annotated[int, Number("Taps", CHANNEL, "The channel's length.", 1, _MOST_TAPS)] = 6

    def idle(self) -> dict[str, str]:
        return super().idle() | ({"taps": "the channel has paths"} if self._paths else {})


@dataclass(frozen=True, kw_only=True)
class Cost207Channel(StandardChannel):
    """A continuous profile, or in its place standard paths. It holds still within each symbol."""

    channel: Cost207Profile = "tu"

    def check_on(self, grid: Numerology) -> None:
        super().check_on(grid)
        if not self._paths and grid.prefix < (span := math.ceil(COST_207[self.channel].span)):
            raise SettingError(
                f"prefix = {grid.prefix} is shorter than the {self.channel} profile, which is "
                f"applied by subcarrier and must fit. Use a cyclic prefix of at least {span}."
            )

    def steps(self, grid: Numerology) -> int:
        """Even without Doppler. Seeded results depend on it."""
        return grid.symbols

    def scattered(self, grid: Numerology) -> Echoes:
        profile = COST_207[self.channel]
        terms = eigen_prior(profile, grid.carriers, 1 / grid.antennas)
        powers, shapes = terms.variances / grid.carriers, terms.basis.T * grid.carriers**0.5
        return EchoesBySubcarrier(grid, np.array([profile.span]), powers, shapes)
