"""Predicting which modes a path carries, from the mutual information after equalisation.

A block decodes if its bits hold, on average, as much information as the code's rate. Each
subcarrier's SINR is that of the linear MMSE equaliser, and then of one round of soft cancellation.
"""

from functools import cache, cached_property

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.modulation.bit_loading import qam_with
from dsp.numerics.arrays import TINY, Mask, Real, decibels, smooth
from dsp.numerics.fft import rfft
from dsp.room.estimation.echo import TAPS, Echo
from dsp.room.estimation.equaliser import Equaliser
from dsp.room.estimation.span import NEIGHBOURS, Span
from dsp.room.format.modes import (
    AUDIBLE,
    BACKOFFS,
    DEFAULT_MODE,
    FFT_SIZE,
    FIRST_BIN,
    LOADS,
    MODES,
    RATES,
    SUB_BAND_WIDTH,
    SUB_BANDS,
    Mode,
)

_SNRS_DB = np.arange(-30.0, 51)
# The code needs 0.4 dB over the BICM limit (measured), and each block differs a little. The rest of
# these were tuned on synthetic rooms, still and drifting, at 15 to 30 dB.
_MARGIN_DB = 0.3
_GAP = 0.02  # of a bit's information. It also covers dead subcarriers, which no margin in dB does
# EM follows a strong drift better than a weak one, and a few seconds may show less of it than there
# is. So a drift of d times the noise counts as this weight times d / √(d + the second number).
_DRIFT_WEIGHT, _WEAK_DRIFT = 1.2, 0.3
_RINGING = 1e-3  # the error, over the signal, that a span's ends leave if the echo fills a preamble
_SOFT_VARIANCE = 8  # of the soft symbols, over the linear equaliser's
# How the noise grows with the taps to be learnt for each sample of the preamble: in a segment's
# second block and in its first, for a listener who has just joined.
_LEARNING = (1.0, 4.0)
_PRICES = np.linspace(0.2, 0.95, 76)  # the information that one more coded bit must bring


class Forecast:
    """`noise` and `drift_noise` are on the subcarriers of `ofdm`, of which some were `used`."""

    def __init__(
        self, mode: Mode, ofdm: AudioOfdm, echo: Echo, noise: Real, drift_noise: Real, used: Mask
    ) -> None:
        self._mode, self._span, self._echo, self._used = mode, Span(ofdm, 0, 0), echo, used
        self._noise = noise + _DRIFT_WEIGHT * drift_noise / np.sqrt(
            drift_noise / noise + _WEAK_DRIFT
        )

    @cached_property
    def _information(self) -> Real:
        """Return bits a subcarrier, shaped (later block or first, sub-bands, loads)."""
        ofdm = self._span.ofdm
        unknowns = self._echo.kept[:: TAPS // ofdm.size][ofdm.band] * TAPS / AUDIBLE.length
        bins = FIRST_BIN + np.arange(SUB_BANDS * SUB_BAND_WIDTH)
        nearest = np.rint(bins * ofdm.size / FFT_SIZE).astype(int) - ofdm.band.start
        measured = (nearest >= 0) & (nearest < ofdm.count) & self._used.take(nearest, mode="clip")
        floor = (
            MODES[DEFAULT_MODE].clipping[1] + _RINGING * unknowns.take(nearest, mode="clip") ** 2
        )
        table = np.zeros((2, SUB_BANDS, len(LOADS)))
        for row, learning in zip(table, _LEARNING, strict=True):
            sinr = self._sinr(self._noise * (1 + learning * unknowns)).take(nearest, mode="clip")
            for column, bits in enumerate(LOADS[1:], 1):
                sinr_db = decibels(1 / (1 / sinr + floor)) - _MARGIN_DB
                each = np.interp(sinr_db, _SNRS_DB, bit_information(bits)) * measured
                row[:, column] = bits * each.reshape(SUB_BANDS, -1).mean(axis=1)
        return table

    def _sinr(self, noise: Real) -> Real:
        span, variance = self._span, np.ones_like(noise)
        channel, occupied = rfft(self._echo.taps, span.size), span.occupied(self._used)
        linear = Equaliser(span, channel, occupied, noise, variance).error_variance
        variance = np.minimum(_SOFT_VARIANCE * smooth(np.minimum(linear, 1), NEIGHBOURS), 1)
        return 1 / (Equaliser(span, channel, occupied, noise, variance).error_variance + TINY)

    def _rates(self, loading: tuple[int, ...]) -> Real:
        """Return the highest code rates that a later block and a first one would bear."""
        loads = [LOADS.index(bits) for bits in loading]
        return self._information[:, range(SUB_BANDS), loads].sum(axis=1) / sum(loading) - _GAP

    def carries(self, mode: Mode) -> bool:
        later, first = self._rates(mode.loading)
        return bool(later >= mode.code_rate and first >= mode.lowered_rate)

    def best_named(self, worked: bool | None) -> Mode:
        """What really happened to the mode in use counts for more than the prediction."""
        modes = list(MODES.values())
        if worked is False:
            modes = [each for each in modes if each.bits_per_second < self._mode.bits_per_second]
        proven = self._mode if worked else None
        return next((each for each in modes if each is proven or self.carries(each)), MODES["1k"])

    def advice(self, worked: bool | None) -> Mode:
        """Load each sub-band with the bits that gain the most over a price, for many prices."""
        choices = [self.best_named(worked), *([self._mode] if worked else [])]
        for price in _PRICES:
            loads = (self._information[0] - price * np.array(LOADS)).argmax(axis=1)
            if loads.any() and (mode := self._fitted(tuple(LOADS[each] for each in loads))):
                choices.append(mode)
        if worked is False:
            slower = (each for each in choices if each.bits_per_second < self._mode.bits_per_second)
            choices = [choices[0], *slower]
        # A mode whose short blocks hold less than the default's would make a small file slower.
        default = MODES[DEFAULT_MODE]
        if (worked and self._mode is default) or (worked is not False and self.carries(default)):
            choices = [default, *(each for each in choices if _never_slower(each, default))]
        return max(choices, key=lambda each: each.bits_per_second)

    def _fitted(self, loading: tuple[int, ...]) -> Mode | None:
        later, first = self._rates(loading)
        rates = [rate for rate in RATES if rate / 36 <= later]
        modes = (Mode.loaded(loading, rates[-1], backoff) for backoff in BACKOFFS if rates)
        return next((each for each in modes if each.lowered_rate <= first), None)


def _never_slower(mode: Mode, other: Mode) -> bool:
    roomy = all(a >= b for a, b in zip(mode.capacities, other.capacities, strict=True))
    return roomy and mode.training_length <= other.training_length


@cache
def bit_information(bits: int) -> Real:
    """Return the mean information in one bit of a Gray QAM, against `_SNRS_DB`: the BICM limit."""
    levels = qam_with(bits).axes[0].real.astype(float)
    nodes, weights = np.polynomial.hermite.hermgauss(16)
    weights = weights / weights.sum() / len(levels)
    gain = 10 ** (_SNRS_DB[:, None, None, None] / 20)
    # Axes: SNR, level sent, noise, level supposed.
    metric = -((gain * (levels[:, None, None] - levels) + nodes[:, None]) ** 2)
    belief = np.exp(metric - metric.max(axis=-1, keepdims=True))
    differ = np.bitwise_xor.outer(*2 * [np.arange(len(levels))])
    same = 1 - (differ[..., None] >> np.arange(bits // 2) & 1)
    right = np.log2((belief @ same) / belief.sum(axis=-1, keepdims=True)).mean(axis=-1)
    return 1 + (right * weights).sum(axis=(1, 2))
