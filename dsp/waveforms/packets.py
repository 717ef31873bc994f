"""Packets: several OFDM symbols under one codeword, with pilots anywhere in time and frequency.

Y[t, k] = X[t, k] H[t, k] + noise, for symbol t and subcarrier k

An estimator is handed a row for each symbol, packet after packet. So one that knows nothing of time
estimates each symbol alone, exactly as on CP-OFDM.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Self

import numpy as np

from dsp.channels.channel import Channel, Realisation
from dsp.channels.models import UntoldChannel
from dsp.estimation.estimate import Estimate, SideInformation
from dsp.estimation.interpolation import interpolated
from dsp.estimation.packet_smoothing import LATEST_WINDOW, from_pilots, refined
from dsp.estimation.priors import TapPrior
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import Complex, Index, Mask, Real
from dsp.numerics.fft import fft, with_prefix, without_prefix
from dsp.numerics.randomness import Repeatable
from dsp.settings import LAYOUT, Number, SettingError
from dsp.waveforms import fields
from dsp.waveforms.baseband import MAX_BLOCK, BasebandWaveform
from dsp.waveforms.cp_ofdm import ReceivedSymbol
from dsp.waveforms.subcarriers import Comb
from dsp.waveforms.waveform import KnownSignals, Observation

# Anyone may write a header. At these sizes the filter takes about 20 s over one burst.
_MOST_AS_SOUND = {"prefix": 384, "carriers": 4096, "symbols": 512}

PacketSymbols = Annotated[int, Number(
    "Symbols", LAYOUT, "In a packet, with any that are training. They share one codeword.", 1, 2048
)]  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PacketEstimate(Estimate):
    rows: int  # one for each symbol of a packet

    def aligned_with(self, truth: Self) -> Complex:
        """Return (packets, symbols, subcarriers)."""
        return self.response.reshape(-1, self.rows, self.response.shape[-1])


@dataclass(frozen=True, kw_only=True)
class Packets(BasebandWaveform[PacketEstimate]):
    """A frame is one packet. Its receiver knows nothing of the channel but the cyclic prefix."""

    error_measure, knows_statistics = "fer", False
    first_equation = r"\hat{h}_t = \arg\min_h\, \Vert \tilde{H}_t - \Omega h \Vert^2"
    first_notation = "hₜ: a symbol's taps; H̃: straight lines between the pilots; Ω: Fourier matrix"
    on_air = (*BasebandWaveform.on_air, "prefix", "symbols")
    paper_channel = UntoldChannel

    modulation: fields.Modulation = "16qam"
    code: fields.CodeName = "133,171"
    soft_symbols: fields.SoftSymbols = "joint"
    noise: fields.Noise = "estimated"
    prefix: fields.Prefix = 9
    symbols: PacketSymbols = 14

    def check(self) -> None:
        if self.block_length <= MAX_BLOCK:  # or else its grid is too large to lay out
            self.check_room_for_data()
        super().check()

    def check_room_for_data(self) -> None:
        if not len(self.comb.data):
            raise SettingError(
                f"The pilots fill all {self.symbols} symbols, and leave nothing for data. "
                "Use more symbols, or fewer pilots."
            )

    @property
    @abstractmethod
    def comb(self) -> Comb:
        """The whole packet's, with its symbols end to end."""

    @cached_property
    def pilot_mask(self) -> Mask:
        """Whether each of (symbols, subcarriers) holds a pilot."""
        return np.isin(np.arange(self.comb.carriers), self.comb.pilots).reshape(self.symbols, -1)

    @property
    def block_length(self) -> int:
        return self.symbols * (self.prefix + self.carriers)

    @property
    def pilot_subcarriers(self) -> Index:
        return np.flatnonzero(self.pilot_mask[0])

    @cached_property
    def used_subcarriers(self) -> Index:
        return np.flatnonzero(self.comb.used.reshape(self.symbols, -1).any(axis=0))

    @property
    def pilot_symbols(self) -> list[bool]:
        return [bool(each.any()) for each in self.pilot_mask]

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return (len(self.comb.data),)

    @property
    def guard_interval(self) -> int:
        return self.prefix

    @property
    def delays(self) -> range:
        return range(-LATEST_WINDOW, min(self.prefix + 1, self.carriers - LATEST_WINDOW))

    @property
    def prior(self) -> TapPrior:
        count = len(self.delays)
        return TapPrior(np.full(count, 1 / count), self.delays, self.carriers)

    def orthogonal(self, channel: Channel) -> bool:
        return channel.orthogonal_on(self.numerology)

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        return self.uncoded_theory(channel, 1 / noise_variance, self.comb.data % self.carriers)

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        return KnownSignals(draw.qpsk(blocks, len(self.comb.pilots)))

    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        grid = self.comb.fill(known.pilots, data[0]).reshape(-1, self.symbols, self.carriers)
        return with_prefix(grid, self.prefix)[:, None]

    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> list["ReceivedPacket"]:
        received = fft(without_prefix(samples, self.carriers, self.prefix), unitary=True)
        end_to_end = received.reshape(len(received), -1)
        whole = ReceivedSymbol(self.model, self.constellation, self.comb, known.pilots, end_to_end)
        return [ReceivedPacket(whole, self.symbols)]

    def truths(self, drawn: Realisation, noise_variance: Real) -> list[PacketEstimate]:
        return [self._truth(drawn.responses(self.symbols)[:, :, 0].swapaxes(0, 1), noise_variance)]

    def truth_over_sound(self, responses: Complex, noise_variance: Real) -> PacketEstimate:
        return self._truth(responses, noise_variance)

    def check_for_sound(self) -> None:
        for key, most in _MOST_AS_SOUND.items():
            if (value := getattr(self, key)) > most:
                raise SettingError(
                    f"{key} = {value} is more than a receiver of sound can keep up with. "
                    f"Use at most {most}, or the simulated link."
                )

    def side_information(self, truth: PacketEstimate) -> SideInformation:
        by_packet = truth.noise_variance[:: self.symbols]
        return SideInformation(by_packet if self.noise == "given" else None)

    def _truth(self, grid: Complex, noise_variance: Real) -> PacketEstimate:
        response = np.ascontiguousarray(grid, np.complex64).reshape(-1, 1, self.carriers)
        return PacketEstimate(response, noise_variance.repeat(self.symbols, 0), rows=self.symbols)


@dataclass(frozen=True)
class ReceivedPacket(Observation[PacketEstimate, SubcarrierStatistics]):
    """Every symbol of each packet, after the FFT."""

    whole: ReceivedSymbol  # as if they were the subcarriers of one symbol
    symbols: int

    def first_estimate(self, noise_variance: Real) -> PacketEstimate:
        """Return the taps that come nearest to straight lines between the pilots."""
        packets, model = len(self.whole.received), self.whole.waveform
        noise = self._by_row(noise_variance.reshape(packets, -1))
        lines = interpolated(self._by_symbol(None, noise)).reshape(-1, 1, model.carriers)
        used = self.whole.comb.used.reshape(1, self.symbols, -1).any(axis=1).astype(np.float32)
        energy = used.repeat(len(lines), axis=0)
        seen = SubcarrierStatistics(model, lines * used, energy, noise_variance=noise)
        taps = seen.normal_equations(model.delays).solve()
        return PacketEstimate(lines, noise, rows=self.symbols).with_taps(taps, model.delays)

    def demodulate(self, estimate: PacketEstimate) -> Equalised:
        return self.whole.demodulate(self._end_to_end(estimate))

    def statistics(self, symbols: Symbols, estimate: PacketEstimate) -> SubcarrierStatistics:
        return self._by_symbol(symbols, estimate.noise_variance)

    def noise_variance(self, symbols: Symbols, estimate: PacketEstimate) -> Real:
        return self._by_row(self.whole.noise_variance(symbols, self._end_to_end(estimate)))

    def log_likelihood(self, estimate: PacketEstimate, equalised: Equalised) -> Real:
        return self.whole.log_likelihood(self._end_to_end(estimate), equalised)

    def fit(self, symbols: Symbols, estimate: PacketEstimate) -> PacketEstimate:
        """Return the smoothed estimate, since each symbol alone would be noisier than EM's."""
        estimate = from_pilots(estimate, self.statistics(symbols, estimate))
        estimate = estimate.but(noise_variance=self.noise_variance(symbols, estimate))
        return refined(estimate, self.statistics(symbols, estimate))

    def _by_symbol(self, symbols: Symbols | None, noise_variance: Real) -> SubcarrierStatistics:
        seen, size = self.whole.statistics_of(symbols, noise_variance), self.whole.waveform.carriers
        assert seen.symbols
        every = Symbols(seen.symbols.mean.reshape(-1, size), seen.energy.reshape(-1, size))
        return replace(
            seen, matched=seen.matched.reshape(-1, 1, size), energy=every.energy, symbols=every,
            symbols_in_packet=self.symbols,
        )  # fmt: skip

    def _by_row(self, by_packet: Real) -> Real:
        return np.broadcast_to(by_packet, (len(by_packet), self.symbols)).reshape(-1, 1)

    def _end_to_end(self, estimate: PacketEstimate) -> Estimate:
        packets, error = len(self.whole.received), estimate.error_variance
        rows = packets * self.symbols, self.whole.waveform.carriers
        noise = np.broadcast_to(estimate.noise_variance, (rows[0], 1)).reshape(packets, -1)
        return Estimate(
            estimate.response.reshape(packets, 1, -1), noise.mean(axis=1, keepdims=True),
            None if error is None else np.broadcast_to(error, rows).reshape(packets, -1),
        )  # fmt: skip
