"""How each system is laid out around a number of taps.

A rule fills in the settings that it is not given. Every one has a guard as long as the taps, and
little more than one pilot for each tap: the pilots' estimate is then about as noisy as the samples,
and EM, which has four times as many symbols, has something to do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.ksp_ofdm import KspOfdm
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.packet_ofdm import PacketOfdm
from dsp.waveforms.stbc_ofdm import StbcOfdm
from dsp.waveforms.waveform import Waveform

Values = dict[str, Any]

_SPACING = 4  # subcarriers for each pilot
_BLOCK_S = 1.0  # symbols that share pilots last about this long, since a room drifts in a second
_FEWEST_SHARING = 2  # where the paper has several
_FEWEST_CDMA_SYMBOLS = 6  # with fewer, the data hold too little energy to better the training
_DESPREADING_DB = 5  # 5 users on 32 chips gain 8 dB, but the channel's estimate gains nothing
_KSP_WORK = 256**2 * 4000  # measured: about a fifth of one core
_PACKET_TAPS = 256  # measured: about half of one core, and 384 cannot keep up
_FOLDING_DB = -2  # a guard of a quarter of the symbol is folded onto it, with its noise
_CDMA_TRAINING = 2  # pilots for each tap. MC-CDMA measures the noise on what they leave over


@dataclass(frozen=True)
class Rule:
    # Given the settings so far, which it adds to, the system's own, the taps and the bandwidth.
    lay_out: Callable[[Values, Values, int, int], None]
    most_taps: int
    guard: str = "prefix"  # the setting that holds the guard's length
    most_work: float = math.inf  # taps² × bandwidth, if each block costs the receiver taps³
    gain_db: float = 0  # of SINR, between the samples and the symbols


def _choose(chosen: Values, key: str, value: int) -> int:
    """Return a setting, which takes this value unless it already has one."""
    return int(chosen.setdefault(key, value))


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


def _symbols_in_block(chosen: Values, bandwidth: int, fewest: int, most: int) -> int:
    symbol_s = (chosen["carriers"] + chosen["prefix"]) / bandwidth
    return min(max(int(_BLOCK_S / symbol_s), fewest), most)


def _keep_layout(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    """Choose nothing."""


def _cp_ofdm(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    taps = _choose(chosen, "taps", min(taps, chosen.get("pilots", taps)))
    prefix = _choose(chosen, "prefix", taps)
    pilots = _choose(chosen, "pilots", _power_of_two(taps))
    _choose(chosen, "carriers", _power_of_two(max(_SPACING * pilots, prefix)))
    _choose(
        chosen,
        "pilot_period",
        _symbols_in_block(chosen, bandwidth, _FEWEST_SHARING, own["pilot_period"]),
    )


def _ksp_ofdm(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    taps = _choose(chosen, "taps", min(taps, chosen.get("guard", taps) + 1))
    guard = _choose(chosen, "guard", max(taps - 1, 1))
    pilots = _choose(chosen, "pilots", guard + _power_of_two(taps))
    _choose(chosen, "carriers", _power_of_two(_SPACING * max(pilots - guard, guard)))


def _stbc_ofdm(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    chosen.setdefault("covariance", f"uniform:{taps}")
    prefix = _choose(chosen, "prefix", taps + taps // 8)  # ML-EM looks a ninth of it early
    spacing = _choose(chosen, "pilot_spacing", _SPACING)
    _choose(chosen, "carriers", _power_of_two(max(spacing * taps, prefix)))


def _mc_cdma(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    taps = _choose(chosen, "taps", taps)
    prefix = _choose(chosen, "prefix", taps)
    least = _CDMA_TRAINING * own["pilot_spacing"] * taps
    _choose(chosen, "carriers", _power_of_two(max(least, prefix, own["chips"])))
    _choose(
        chosen,
        "symbols",
        _symbols_in_block(chosen, bandwidth, _FEWEST_CDMA_SYMBOLS, own["symbols"]),
    )


def _packet_ofdm(chosen: Values, own: Values, taps: int, bandwidth: int) -> None:
    prefix = _choose(chosen, "prefix", taps)
    spacing = _choose(chosen, "pilot_spacing", _SPACING)
    _choose(chosen, "carriers", _power_of_two(spacing * max(taps, prefix)))
    _choose(chosen, "nulls", 0)  # the pulse keeps the sound in its band, and there is no DC
    _choose(
        chosen, "symbols", _symbols_in_block(chosen, bandwidth, own["pilot_period"], own["symbols"])
    )


_RULES = {
    CpOfdm.name: Rule(_cp_ofdm, 1024),
    KspOfdm.name: Rule(_ksp_ofdm, 512, "guard", _KSP_WORK, _FOLDING_DB),
    StbcOfdm.name: Rule(_stbc_ofdm, 256),
    McCdma.name: Rule(_mc_cdma, 256, gain_db=_DESPREADING_DB),
    PacketOfdm.name: Rule(_packet_ofdm, _PACKET_TAPS),
}


def rule_for(waveform: Waveform) -> Rule:
    """A waveform with none keeps its layout, and has only its band and constellation fitted."""
    return _RULES.get(waveform.name) or Rule(_keep_layout, covered_taps(waveform))


def covered_taps(waveform: Waveform) -> int:
    """Return how many taps the guard holds and the receiver models."""
    return min(waveform.guard_interval + 1, len(waveform.sound_window))
