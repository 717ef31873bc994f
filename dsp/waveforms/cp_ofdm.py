"""OFDM with a cyclic prefix and a comb of pilots.

Y = diag(X) Ω h + noise,   Ω[k, l] = exp(−j2πkl/N)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from scipy.special import softmax

from dsp.channels.channel import Channel
from dsp.channels.models import MultipathChannel
from dsp.estimation.estimate import Estimate, SideInformation
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.statistics import ChannelModel, SubcarrierStatistics
from dsp.modulation.constellation import Constellation, Equalised, Symbols
from dsp.numerics.arrays import Complex, Index, Real
from dsp.numerics.fft import fft, response_of, with_prefix, without_prefix
from dsp.numerics.randomness import Repeatable
from dsp.settings import LAYOUT, RECEIVER, Number, SettingError
from dsp.waveforms import fields
from dsp.waveforms.baseband import AssumesTaps
from dsp.waveforms.subcarriers import Comb, prefix_delays, unexplained
from dsp.waveforms.waveform import KnownSignals, Observation


@dataclass(frozen=True, kw_only=True)
class CpOfdm(AssumesTaps[Estimate]):
    """A frame is one symbol. The defaults are those of Liu, Brunel and Boutros."""

    name = "cp-ofdm"
    first_equation = r"\hat{h} = \arg\min_h\, \Vert y_p - X_p\,\Omega_p h \Vert^2"
    first_notation = "h: channel taps; Xₚ, yₚ: pilots, sent and received; Ωₚ: Fourier matrix"
    on_air = (*AssumesTaps.on_air, "prefix", "pilots", "pilot_period", "nulls")
    paper_channel = MultipathChannel

    modulation: fields.Modulation = "16qam"
    code: fields.CodeName = "133,171"
    prefix: fields.Prefix = 16
    pilots: Annotated[
        int,
        Number("Pilots", LAYOUT, "Evenly spaced subcarriers with known symbols.", 1, 8192),
    ] = 8
    pilot_period: Annotated[
        int,
        Number(
            "Pilot period", LAYOUT,
            "One symbol in this many has pilots. The others start from the estimate before.",
            1, 32, unit="symbols",
        ),
    ] = 1  # fmt: skip
    nulls: fields.Nulls = 0
    beta_ratio: Annotated[
        float,
        Number(
            "Noise split", RECEIVER,
            "In NCD-EM, each tap's share β of the noise over that of the tap before. 1 is β = 1/L.",
            0.1, 10, 0.1,
        ),
    ] = 1.0  # fmt: skip

    def check(self) -> None:
        if self.pilots < self.taps:
            raise SettingError(
                f"pilots = {self.pilots} cannot resolve {self.taps} taps. "
                f"Use at least {self.taps} pilots, or fewer taps."
            )
        self.check_room_for_data()
        super().check()

    def check_room_for_data(self) -> None:
        if self.pilots >= self.carriers:
            raise SettingError(
                f"pilots = {self.pilots} leaves none of the {self.carriers} subcarriers for data. "
                "Use fewer pilots, or more subcarriers."
            )
        if self.pilots + self.nulls >= self.carriers:
            raise SettingError(
                f"nulls = {self.nulls} and {self.pilots} pilots leave none of the {self.carriers} "
                f"subcarriers for data. Use at most {self.carriers - self.pilots - 1} nulls."
            )

    @cached_property
    def combs(self) -> list[Comb]:
        """Each slot's layout."""
        first, later = (Comb.even(self.carriers, pilots, self.nulls) for pilots in (self.pilots, 0))
        return [first] + [later] * (self.pilot_period - 1)

    @property
    def pilot_subcarriers(self) -> Index:
        return self.combs[0].pilots

    @cached_property
    def used_subcarriers(self) -> Index | slice:
        return np.flatnonzero(self.combs[0].used) if self.nulls else slice(None)

    @property
    def pilot_symbols(self) -> list[bool]:
        return [True] + [False] * (self.pilot_period - 1)

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return tuple(len(comb.data) for comb in self.combs)

    @property
    def blind_delays(self) -> range:
        return prefix_delays(self.prefix, self.taps, self.carriers)

    @property
    def guard_interval(self) -> int:
        return self.prefix

    @property
    def noise_shares(self) -> Real:
        return softmax(np.arange(self.taps) * np.log(self.beta_ratio))

    @property
    def known_energies(self) -> dict[str, float]:
        """`data_aided` needs pilots all round the FFT."""
        data_aided = {} if self.nulls else {"data_aided": self.pilots}
        return {"mcrb": self.carriers - self.nulls, **data_aided}

    def orthogonal(self, channel: Channel) -> bool:
        return channel.orthogonal_on(self.numerology)

    def likelihood_caveat(self, channel: Channel) -> str | None:
        own = None if self.orthogonal(channel) else "it leaves out ISI and ICI"
        return super().likelihood_caveat(channel) or own

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        data = np.concatenate([comb.data for comb in self.combs])
        return self.uncoded_theory(channel, 1 / noise_variance, data)

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        return KnownSignals(draw.qpsk(blocks, self.pilots))

    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        symbols = [
            comb.fill(known.pilots[:, : len(comb.pilots)], slot)
            for comb, slot in zip(self.combs, data, strict=True)
        ]
        return with_prefix(np.stack(symbols, axis=1), self.prefix)[:, None]

    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> list[Observation]:
        received = fft(without_prefix(samples, self.carriers, self.prefix), unitary=True)
        return [
            ReceivedSymbol(
                self.model,
                self.constellation,
                comb,
                known.pilots[:, : len(comb.pilots)],
                received[:, slot],
            )
            for slot, comb in enumerate(self.combs)
        ]


@dataclass(frozen=True)
class ReceivedSymbol(Observation[Estimate, SubcarrierStatistics]):
    """One OFDM symbol of each frame, after the FFT."""

    waveform: ChannelModel
    constellation: Constellation
    comb: Comb
    pilots: Complex  # (frames, pilots)
    received: Complex  # Y: (frames, subcarriers)

    def first_estimate(self, noise_variance: Real) -> Estimate:
        delays = self.waveform.delays
        taps = self.statistics_of(None, noise_variance).normal_equations(delays).solve()
        return Estimate(response_of(taps, delays, self.waveform.carriers), noise_variance)

    def demodulate(self, estimate: Estimate) -> Equalised:
        return self.comb.equalise(self.received, estimate)

    def statistics(self, symbols: Symbols, estimate: Estimate) -> SubcarrierStatistics:
        return self.statistics_of(symbols, estimate.noise_variance)

    def noise_variance(self, symbols: Symbols, estimate: Estimate) -> Real:
        """Nulls do not count. They may hold a DC offset or a neighbour, or be filtered away."""
        every = self.comb.moments(self.pilots, symbols)
        freedom = max(np.count_nonzero(self.comb.used) - len(self.waveform.delays), 1)
        return unexplained(self.received * self.comb.used, every, estimate.response[:, 0]) / freedom

    def log_likelihood(self, estimate: Estimate, equalised: Equalised) -> Real:
        known, noise = self.comb.known, estimate.noise_variance[:, 0]
        sent = np.zeros((len(self.pilots), len(known)), np.complex64)  # nulls follow the pilots
        sent[:, : self.pilots.shape[1]] = self.pilots
        received, response = self.received.take(known, 1), estimate.response[:, 0].take(known, 1)
        gaussian = gaussian_log_likelihood(received, sent * response, noise, self.comb.carriers)
        return gaussian + data_log_likelihood(self.constellation, equalised)

    def statistics_of(self, symbols: Symbols | None, noise_variance: Real) -> SubcarrierStatistics:
        """With no `symbols`, return those of the pilots alone."""
        every = self.comb.moments(self.pilots, symbols)
        matched = every.mean.conj() * self.received
        return SubcarrierStatistics(
            self.waveform,
            matched[:, None],
            every.energy,
            noise_variance=noise_variance,
            symbols=every,
        )
