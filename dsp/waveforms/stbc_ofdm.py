"""Alamouti's code across two antennas and two OFDM symbols. On each subcarrier,

    R₀ = Xe H₁ + Xo H₂ + noise,    R₁ = −Xo* H₁ + Xe* H₂ + noise.

Doğan, Çırpan and Panayırcı, "An efficient joint channel estimation and decoding algorithm for
turbo-coded space-time orthogonal frequency division multiplexing receivers", IET Communications
2(7), 886–894, 2008.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.models import Cost207Channel, Cost207Profile
from dsp.channels.profiles import COST_207, SAMPLE_US, Cluster, ContinuousProfile, eigen_prior
from dsp.estimation.estimate import Estimate, SideInformation
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.priors import EigenPrior
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import TINY, Complex, Index, Real, power
from dsp.numerics.fft import fft, with_prefix, without_prefix
from dsp.numerics.randomness import Repeatable
from dsp.settings import RECEIVER, Number, SettingError, Text
from dsp.waveforms import fields
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.subcarriers import Comb, prefix_delays
from dsp.waveforms.waveform import KnownSignals, Observation, Waveform

MATCHED = "matched"
_LONGEST_PRIOR = 256
_LEAKAGE = 8  # samples either side over which a path between two samples spreads
# A receiver with no profile assumes that the power falls by 1/e so many times along the prefix.
# Measured on 3GPP's profiles: with 4, the pilots mistake the first paths for the last.
_DECAYS_IN_PREFIX = 8


def _tidy_covariance(text: str) -> str:
    found = re.fullmatch(r"uniform:(\d{1,3})", text)
    if found and 1 <= int(found[1]) <= _LONGEST_PRIOR:
        return f"uniform:{int(found[1])}"
    if text == MATCHED:
        return text
    raise SettingError(
        f"covariance = {text!r:.40} is not known. Use {MATCHED}, or uniform: and a length of 1 to "
        f"{_LONGEST_PRIOR} samples, such as uniform:13."
    )


def _alamouti(even: Complex, odd: Complex) -> Complex:
    """Return what is sent, shaped (frames, antennas, symbols, subcarriers)."""
    first, second = np.stack([even, -odd.conj()], axis=1), np.stack([odd, even.conj()], axis=1)
    return np.stack([first, second], axis=1)


@dataclass(frozen=True, kw_only=True)
class StbcOfdm(BasebandWaveform[Estimate]):
    """A frame is one Alamouti pair. Each antenna's channel has a mean energy of one half."""

    name = "stbc-ofdm"
    first_equation = r"\hat{H} = C_{\cdot p}\,(2\,C_{pp} + N_0 I)^{-1}\,b_p"
    first_notation = "H: channel; C: its covariance; p: the pilots; b: received × pilots; N₀: noise"
    antennas = 2
    on_air = (*Waveform.on_air, "prefix", "pilot_spacing", "covariance", "channel")
    paper_channel = Cost207Channel
    channel_defaults: ClassVar = {"doppler": 0.0328}  # 100 Hz for 328 µs

    # fmt: off
    code: fields.CodeName = "turbo"
    carriers: fields.Subcarriers = 512
    prefix: fields.Prefix = 71
    pilot_spacing: fields.PilotSpacing = 8
    channel: Cost207Profile = "tu"
    rank: Annotated[int, Number(
        "Rank", RECEIVER, "How many eigenvalues the EM step keeps. 0 keeps them all.", 0, 512
    )] = 0
    covariance: Annotated[str, Text(
        "Covariance", RECEIVER,
        "What the receiver assumes: the true COST 207 profile, or a uniform one this many samples "
        "long. It is never told 3GPP's paths.",
        _tidy_covariance, (MATCHED, "uniform:4", "uniform:13", "uniform:26"),
    )] = MATCHED
    # fmt: on

    def check(self) -> None:
        if self.pilot_spacing > self.carriers:
            raise SettingError(
                f"pilot_spacing = {self.pilot_spacing} is more than the {self.carriers} "
                "subcarriers. Use a closer spacing, or more subcarriers."
            )
        super().check()

    @cached_property
    def comb(self) -> Comb:
        spacing = self.pilot_spacing
        return Comb(self.carriers, np.arange(spacing // 2, self.carriers, spacing))

    @property
    def pilot_subcarriers(self) -> Index:
        return self.comb.pilots

    @property
    def pilot_symbols(self) -> list[bool]:
        return [True, True]

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return (2 * len(self.comb.data),)

    @property
    def sound_window(self) -> range:
        return range(math.ceil(self._assumed.span))

    @property
    def delays(self) -> range:
        early = min(_LEAKAGE, self.carriers // 8)
        return range(-early, min(self.sound_window.stop + early, self.carriers // 2))

    @property
    def blind_delays(self) -> range:
        return prefix_delays(self.prefix, 1, self.carriers)

    @property
    def guard_interval(self) -> int:
        return self.prefix

    @property
    def _assumed(self) -> ContinuousProfile:
        """Of 3GPP's paths it knows only that they die away within the cyclic prefix."""
        if self.covariance != MATCHED:
            length_us = int(self.covariance.partition(":")[2]) * SAMPLE_US
            return ContinuousProfile("Uniform", (Cluster(0, length_us, math.inf),))
        span_us = min(max(self.prefix, 1), _LONGEST_PRIOR) * SAMPLE_US
        decaying = Cluster(0, span_us, span_us / _DECAYS_IN_PREFIX)
        return COST_207.get(self.channel, ContinuousProfile("Decaying", (decaying,)))

    @property
    def full_prior(self) -> EigenPrior:
        """The assumed covariance, before `rank` truncates it.

        The paper's band runs from subcarrier 0 to N − 1. That of 3GPP's paths is centred on 0.
        """
        prior = eigen_prior(self._assumed, self.carriers, 1 / self.antennas)
        if self.channel in COST_207:
            return prior
        return replace(prior, basis=np.fft.ifftshift(prior.basis, axes=0))

    @property
    def prior(self) -> EigenPrior:
        return self.full_prior.truncated(self.rank) if self.rank else self.full_prior

    def bounds(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """The receiver assumes no finite number of taps, so the bound is the Bayesian one.

        That needs a Gaussian channel, so it takes a direct ray as known.
        """
        variances = channel.echoes(self.numerology).eigenvalues
        errors = variances / (2 * variances / noise_variance + 1)
        return {"mcrb": float(2 * errors.sum() / self.carriers)}

    def likelihood_caveat(self, channel: Channel) -> str | None:
        still = channel.orthogonal_on(self.numerology) and not channel.doppler
        own = None if still else "it takes the channel as still"
        return super().likelihood_caveat(channel) or own

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        theory = self.uncoded_theory(channel, 1 / noise_variance, self.comb.data)
        return {} if channel.doppler else theory

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        return KnownSignals(draw.qpsk(blocks, len(self.comb.pilots)))

    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        even, odd = (self.comb.fill(known.pilots, half) for half in np.split(data[0], 2, axis=1))
        return with_prefix(_alamouti(even, odd), self.prefix)

    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> list[Observation]:
        received = fft(without_prefix(samples, self.carriers, self.prefix), unitary=True)
        return [_Pair(self, known.pilots, received)]


@dataclass(frozen=True)
class _Pair(Observation[Estimate, SubcarrierStatistics]):
    waveform: StbcOfdm
    pilots: Complex  # (frames, pilots), the same in both streams
    received: Complex  # R₀ and R₁: (frames, 2, subcarriers)

    def first_estimate(self, noise_variance: Real) -> Estimate:
        """The pilots' linear minimum mean square error estimate."""
        known = self.waveform.comb.moments(self.pilots)
        response, _ = self.waveform.full_prior.posterior(
            self._combine(known, known, noise_variance), noise_variance
        )
        return Estimate(response, noise_variance)

    def demodulate(self, estimate: Estimate) -> Equalised:
        (h1, h2), (r0, r1) = estimate.response.swapaxes(0, 1), self.received.swapaxes(0, 1)
        later = r1.conj()
        matched = np.stack([h1.conj() * r0 + h2 * later, h2.conj() * r0 - h1 * later], axis=1)
        error = 0 if estimate.error_variance is None else 2 * estimate.error_variance
        gain = np.asarray(power(estimate.response).sum(axis=1) + error, np.float32)
        gain, matched = (each.take(self.waveform.comb.data, -1) for each in (gain, matched))
        points = matched * (1 / (gain[:, None] + TINY))
        return Equalised(
            points.reshape(len(points), -1), np.tile(gain / estimate.noise_variance, 2)
        )

    def statistics(self, symbols: Symbols, estimate: Estimate) -> SubcarrierStatistics:
        even, odd = self._streams(symbols)
        return self._combine(even, odd, estimate.noise_variance)

    def noise_variance(self, symbols: Symbols, estimate: Estimate) -> Real:
        even, odd = self._streams(symbols)
        expected = (_alamouti(even.mean, odd.mean) * estimate.response[:, :, None]).sum(axis=1)
        uncertain = (even.variance + odd.variance) * power(estimate.response).sum(axis=1)
        total = (power(self.received - expected).sum(axis=1) + uncertain).sum(axis=1, keepdims=True)
        fitted = min(len(self.waveform.sound_window), self.waveform.carriers // 2)
        return total / (2 * (self.waveform.carriers - fitted))

    def log_likelihood(self, estimate: Estimate, equalised: Equalised) -> Real:
        """Alamouti's combiner is a rotation, so the equalised symbols lose nothing."""
        waveform, pilots = self.waveform, self.waveform.comb.pilots
        sent = _alamouti(self.pilots, self.pilots)
        expected = (sent * estimate.response[:, :, None, pilots]).sum(axis=1)
        received, noise = self.received[..., pilots], estimate.noise_variance[:, 0]
        gaussian = gaussian_log_likelihood(received, expected, noise, 2 * waveform.carriers)
        return gaussian + data_log_likelihood(waveform.constellation, equalised)

    def _streams(self, symbols: Symbols) -> list[Symbols]:
        halves = zip(np.split(symbols.mean, 2, 1), np.split(symbols.energy, 2, 1), strict=True)
        return [self.waveform.comb.moments(self.pilots, Symbols(*half)) for half in halves]

    def _combine(self, even: Symbols, odd: Symbols, noise_variance: Real) -> SubcarrierStatistics:
        """The code is orthogonal, so the two antennas' channels separate."""
        r0, r1 = self.received.swapaxes(0, 1)
        matched = [even.mean.conj() * r0 - odd.mean * r1, odd.mean.conj() * r0 + even.mean * r1]
        return SubcarrierStatistics(
            self.waveform.model, np.stack(matched, axis=1), even.energy + odd.energy,
            noise_variance=noise_variance,
        )  # fmt: skip
