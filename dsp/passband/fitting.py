"""Choosing a paper's band, symbol, guard, pilots and constellation for a measured sound path."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from dsp.coding.chain import LDPC, TURBO, UNCODED, Chain
from dsp.modulation.constellation import CONSTELLATIONS
from dsp.numerics.arrays import decibels
from dsp.numerics.randomness import Repeatable, Stream
from dsp.passband.band import BANDWIDTHS, Band
from dsp.passband.fitting_rules import covered_taps, rule_for
from dsp.passband.header import PassbandHeader
from dsp.passband.path import PathProfile
from dsp.settings import SettingError
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.waveform import Waveform

WIRE = PathProfile.exponential(rt60_s=0.001, direct_db=0, snr_db=60)
# For a sender that cannot listen. Each is a little worse than most rooms of its kind.
PLACES = {
    "desk": PathProfile.exponential(rt60_s=0.3, direct_db=12, snr_db=25),
    "office": PathProfile.exponential(rt60_s=0.45, direct_db=0, snr_db=20),
    "hall": PathProfile.exponential(rt60_s=0.9, direct_db=-6, snr_db=15),
}
_TAPS = np.array([48, 64, 96, 128, 192, 256, 384, 512, 768, 1024])
_CENTRE_STEP_HZ = 1000
_STEPS_DOWN = ("64qam", "16qam", "qpsk", "bpsk")  # from the paper's own constellation
_WORTH_MORE_TAPS_DB = 1  # a longer guard is not tried once the whole echo would add less
_ECHO_SHARE = 0.95  # of the taps. The others lie before the first path
_PATIENCE_S = 0.25  # a guard this long halves the worth of a rate: its symbols are slow to show
# How far above Shannon's limit the SINR must be. Each is the textbook gap on Rayleigh subcarriers,
# for 1 bit in 100 wrong without a code and 1 frame in 100 with one, plus about 4 dB for the error
# of the estimate and for a path that worsens.
_GAPS_DB = {UNCODED: 16, TURBO: 10, LDPC: 10}
_CONVOLUTIONAL_GAP_DB = 11
_PUNCTURING_DB = 12  # more for each unit of code rate over one half, as fades go uncorrected
_LEAST_SINR_DB = 8  # below this the pilots' estimate is too poor for EM to start from
_SAMPLE_SYMBOLS = 1024  # enough for a code's tail not to count in its rate


@lru_cache(maxsize=8)
def fit(
    kind: type[BasebandWaveform], settings: frozenset[tuple[str, Any]], given: frozenset[str],
    path: PathProfile,
) -> Mapping[str, Any]:  # fmt: skip
    """Return what to change in a system's settings to suit a path. Those `given` are kept.

    Of the choices with enough SINR, it takes the fastest. If there is none, it takes the sturdiest.
    """
    own = kind.defaults() | Band.defaults() | dict(settings)
    kept = {key: own[key] for key in given}
    rule, choices = rule_for(kind()), []
    for band in _bands(Band.of(own), kept):
        most = min(rule.most_taps, math.sqrt(rule.most_work / band.bandwidth))
        usual = np.r_[min(most, _TAPS[0]), _TAPS[1:][most >= _TAPS[1:]]]
        all_taps = np.array([kept["taps"]]) if "taps" in kept else usual
        guards_s = np.minimum(all_taps, kept.get(rule.guard, math.inf)) / band.bandwidth
        sinrs_db = path.sinr_db(band, _ECHO_SHARE * guards_s)
        useful = sinrs_db.max() - np.r_[-np.inf, sinrs_db[:-1]] > _WORTH_MORE_TAPS_DB
        for modulation in _modulations(own["modulation"], kept):
            bits, needed_db = _demands(modulation, own["code"], own["rate"], rule.gain_db)
            for taps, guard_s, sinr_db in compress(
                zip(all_taps, guards_s, sinrs_db, strict=True), useful
            ):
                worth = bits * band.bandwidth / (1 + guard_s / _PATIENCE_S)
                shortfall_db = math.ceil(max(needed_db - sinr_db, 0))
                choices.append(((shortfall_db, -worth, -sinr_db), band, modulation, int(taps)))
    for _, band, modulation, taps in sorted(choices, key=lambda choice: choice[0]):
        chosen = {**vars(band), "modulation": modulation, **kept}
        rule.lay_out(chosen, own, taps, band.bandwidth)
        with suppress(SettingError):
            PassbandHeader.first(kind.with_channel(own | chosen)[0], band, 0)
            return {key: value for key, value in chosen.items() if key not in kept}
    return {}


def margin_db(waveform: Waveform, band: Band, path: PathProfile) -> float:
    """Return how much more SINR a system has on a path than fitting would ask for."""
    guard_s = _ECHO_SHARE * covered_taps(waveform) / band.bandwidth
    gain_db = rule_for(waveform).gain_db
    _, needed_db = _demands(waveform.modulation, waveform.code, waveform.rate, gain_db)
    return float(path.sinr_db(band, np.array([guard_s]))[0] - needed_db)


def _bands(whole: Band, kept: Mapping[str, Any]) -> Iterator[Band]:
    """Yield the parts of the band that was probed."""
    for width in BANDWIDTHS:
        spare = 0 if "centre" in kept else (whole.bandwidth - width) // 2
        if width == whole.bandwidth or (width < whole.bandwidth and "bandwidth" not in kept):
            for centre in range(whole.centre - spare, whole.centre + spare + 1, _CENTRE_STEP_HZ):
                yield Band(bandwidth=width, centre=centre)


def _modulations(own: str, kept: Mapping[str, Any]) -> list[str]:
    smaller = [name for name in _STEPS_DOWN if CONSTELLATIONS[name].bits < CONSTELLATIONS[own].bits]
    return [own] if "modulation" in kept else [own, *smaller]


@lru_cache(maxsize=32)
def _demands(modulation: str, code: str, rate: str, gain_db: float) -> tuple[float, float]:
    """Return the information bits in a symbol, and the SINR in dB that they need."""
    constellation = CONSTELLATIONS[modulation]
    chain = Chain.draw(constellation, code, rate, _SAMPLE_SYMBOLS, Repeatable(0, 0, Stream.LAYOUT))
    bits = chain.information_bits / _SAMPLE_SYMBOLS
    gap_db = _GAPS_DB.get(code, _CONVOLUTIONAL_GAP_DB)
    puncturing_db = _PUNCTURING_DB * max(bits / constellation.bits - 0.5, 0) * (code != UNCODED)
    needed_db = float(decibels(2**bits - 1)) + gap_db + puncturing_db - gain_db
    return bits, max(needed_db, _LEAST_SINR_DB)
