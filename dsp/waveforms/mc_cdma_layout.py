"""MC-CDMA's settings, and the frame that both ends build from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.models import Decay, DelayedTapChannel, Profile, Taps
from dsp.estimation.synchronisation import SyncEstimate
from dsp.numerics.arrays import Complex, Index, Real
from dsp.numerics.fft import with_prefix
from dsp.settings import CODING, LAYOUT, RECEIVER, Choice, Number, SettingError, Text, match_name
from dsp.waveforms import fields
from dsp.waveforms.baseband import AssumesTaps
from dsp.waveforms.spreading import spread
from dsp.waveforms.subcarriers import Comb

_MOST_TAPS = 256
_ERROR_MARGIN = 3  # for the first passes and the offset. Tuned on the preset at 40 dB
UNKNOWNS = ("channel", "timing", "cfo")


def _tidy_unknown(text: str) -> str:
    named = {match_name(part, UNKNOWNS, "unknown quantity") for part in text.split(",")}
    return ",".join(name for name in UNKNOWNS if name in named)


@dataclass(frozen=True, kw_only=True)
class McCdmaLayout(AssumesTaps[SyncEstimate]):
    """A frame is a header symbol, the data symbols, and silence for the latest echo to end in."""

    on_air = (
        *AssumesTaps.on_air, "prefix", "pilot_spacing", "symbols", "chips", "users", "header",
        "max_delay",
    )  # fmt: skip
    paper_channel = DelayedTapChannel
    channel_defaults: ClassVar = {"cfo_spread": 0.0048, "delay": 17}

    # fmt: off
    modulation: fields.Modulation = "8psk"
    code: fields.CodeName = "23,35"
    carriers: fields.Subcarriers = 256
    channel: Profile = "exponential"
    taps: Taps = 15
    decay: Decay = 2.5
    soft_symbols: fields.SoftSymbols = "joint"
    embedded: fields.Embedded = True
    prefix: fields.Prefix = 16
    pilot_spacing: fields.PilotSpacing = 4
    symbols: Annotated[int, Number(
        "Data symbols", LAYOUT, "Multi-carrier symbols after the header.", 1, 64
    )] = 20
    chips: Annotated[int, Number(
        "Spreading", CODING, "The length of the Walsh codes, a power of two.", 2, 256,
        stops=fields.POWERS_OF_TWO[:8], unit="chips",
    )] = 32
    users: Annotated[int, Number(
        "Users", CODING, "Users of equal power. The receiver decodes one.", 1, 256
    )] = 5
    header: Annotated[str, Choice(
        "Header energy", LAYOUT,
        "Each header subcarrier has a whole symbol's energy, or a chip's.",
        {"full": "One symbol", "chip": "One chip"},
    )] = "full"
    max_delay: Annotated[int, Number(
        "Latest delay", RECEIVER, "The timing search runs from 0 to here.", 0, 255,
        unit="samples",
    )] = 30
    unknown: Annotated[str, Text(
        "Unknown", RECEIVER, "What the receiver must estimate. It is told the rest.",
        _tidy_unknown, ("channel,timing,cfo", "channel,timing", "channel", "timing", "cfo"),
    )] = "channel,timing,cfo"
    gram: Annotated[str, Choice(
        "Gram matrix", RECEIVER,
        "From the soft symbols' means alone, or their variances too.",
        {"approximate": "Approximate", "exact": "Exact"},
    )] = "approximate"
    search: Annotated[str, Choice(
        "Search", RECEIVER, "Search for the delay and then the offset, or for both at once.",
        {"1d": "One after the other", "2d": "Both at once"},
    )] = "1d"
    # fmt: on

    def check(self) -> None:
        if self.chips.bit_count() != 1 or self.carriers % self.chips:
            raise SettingError(
                f"chips = {self.chips} must be a power of two that divides the {self.carriers} "
                "subcarriers. Use powers of two for both."
            )
        if self.users > self.chips:
            raise SettingError(
                f"users = {self.users} is more than the {self.chips} Walsh codes. "
                "Use fewer users, or more chips."
            )
        if self.taps >= (training := len(self.comb.pilots)):
            raise SettingError(
                f"pilot_spacing = {self.pilot_spacing} gives {training} training subcarriers, too "
                f"few for {self.taps} taps. Use a closer spacing, more subcarriers or fewer taps."
            )
        if self.taps > _MOST_TAPS:
            raise SettingError(
                f"taps = {self.taps} is too many for the timing search, which inverts a matrix. "
                f"Use at most {_MOST_TAPS}."
            )
        if self.max_delay + self.taps > self.carriers:
            raise SettingError(
                f"max_delay = {self.max_delay} and {self.taps} taps reach past one symbol of "
                f"{self.carriers} subcarriers. Use a smaller max_delay, or more subcarriers."
            )
        super().check()

    def check_channel(self, channel: Channel) -> None:
        if channel.delay > self.max_delay:
            raise SettingError(
                f"delay = {channel.delay} is outside the timing search. "
                f"Use at most {self.max_delay}, or a larger max_delay."
            )
        super().check_channel(channel)

    def idle(self) -> dict[str, str]:
        idle = super().idle()
        if "timing" not in self.unknown or "cfo" not in self.unknown:
            idle["search"] = "it needs both timing and cfo to be unknown"
        return idle

    @cached_property
    def comb(self) -> Comb:
        """The header's layout."""
        return Comb(self.carriers, np.arange(0, self.carriers, self.pilot_spacing))

    @property
    def gain(self) -> float:
        """The prefix takes its share of a symbol's energy."""
        return float(np.sqrt(self.carriers / (self.carriers + self.prefix)))

    @property
    def header_level(self) -> float:
        return 1.0 if self.header == "full" else self.chips**-0.5

    @property
    def pilot_subcarriers(self) -> Index:
        return self.comb.pilots

    @property
    def pilot_symbols(self) -> list[bool]:
        return [True] + [False] * self.symbols

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return (self.symbols * self.carriers // self.chips,)

    @property
    def frame_length(self) -> int:
        return (1 + self.symbols) * (self.prefix + self.carriers)

    @property
    def block_length(self) -> int:
        return self.frame_length + self.max_delay + self.taps - 1

    @property
    def blind_delays(self) -> range:
        return range(min(max(self.prefix + 1, self.taps), self.carriers))

    @property
    def guard_interval(self) -> int:
        return self.prefix

    @property
    def known_energies(self) -> dict[str, float]:
        return {"mcrb": len(self.comb.pilots) * self.header_level**2 + self.data_symbols[0]}

    @property
    def estimation_noise(self) -> float:
        """What the channel estimate's error adds to a chip at any SNR, since other users blur it.

        An equaliser that left it out would invert fades that the estimate has wrong.
        """
        others = (self.users - 1) / self.chips * self.channel_energy
        error = self.taps * others / self.known_energies["mcrb"]
        return _ERROR_MARGIN * error * self.users / self.chips

    def frame(self, header: Complex, data: Complex, spreading: Real) -> Complex:
        """Return the samples of a header, and then of `data` shaped (blocks, users, symbols)."""
        chips = spread(self.gain * data.reshape(*data.shape[:2], self.symbols, -1), spreading)
        return with_prefix(np.hstack([self.gain * header[:, None], chips]), self.prefix)
