"""OFDM with known-symbol padding: the guard between symbols holds pilots, not a cyclic prefix.

    s = g [IFFT(a); guard],   g² = N / (N + ν)
    r = C h + noise,   C[k, l] = s[(k − l) mod (N + ν)]

Van Welden and Steendam, "Iterative EM based channel estimation for KSP-OFDM".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.models import Profile, Taps
from dsp.estimation.estimate import Estimate, SideInformation
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.normal_equations import NormalEquations
from dsp.estimation.statistics import Statistics
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import Complex, Index, Real
from dsp.numerics.correlation import correlate_pieces
from dsp.numerics.fft import delay_sums, fft, ifft, response_of
from dsp.numerics.randomness import Repeatable
from dsp.settings import LAYOUT, Number, SettingError
from dsp.waveforms import fields
from dsp.waveforms.baseband import AssumesTaps
from dsp.waveforms.subcarriers import Comb, unexplained
from dsp.waveforms.waveform import KnownSignals, Observation


@dataclass(frozen=True, kw_only=True)
class KspOfdm(AssumesTaps[Estimate]):
    """A frame is one symbol between two copies of its guard, which make the channel circular."""

    name = "ksp-ofdm"
    first_equation = r"\hat{h} = (A_p^H C^{-1} A_p)^{-1} A_p^H C^{-1} y_p"
    first_notation = (
        "h: channel taps; yₚ: received pilots; Aₚ: what each tap adds to them; C: their noise's "
        "covariance"
    )
    on_air = (*AssumesTaps.on_air, "guard", "pilots")

    modulation: fields.Modulation = "bpsk"
    carriers: fields.Subcarriers = 1024
    channel: Profile = "ramp"
    taps: Taps = 8
    guard: Annotated[
        int,
        Number("Guard", LAYOUT, "Known samples between symbols.", 1, 511, unit="samples"),
    ] = 7
    pilots: Annotated[
        int,
        Number("Pilots", LAYOUT, "The guard's samples and the pilot subcarriers.", 2, 2048),
    ] = 40

    def check(self) -> None:
        if self.taps > self.guard + 1:
            raise SettingError(
                f"guard = {self.guard} cannot hold the echo of {self.taps} taps. "
                f"Use a guard of at least {self.taps - 1}, or fewer taps."
            )
        if self.pilots < self.guard + self.taps:
            raise SettingError(
                f"pilots = {self.pilots} cannot resolve {self.taps} taps, since {self.guard} of "
                f"them are the guard. Use at least {self.guard + self.taps} pilots, or fewer taps."
            )
        if self.pilots >= self.carriers:
            raise SettingError(
                f"pilots = {self.pilots} is too many for {self.carriers} subcarriers. "
                "Use fewer pilots, or more subcarriers."
            )
        super().check()

    @cached_property
    def comb(self) -> Comb:
        return Comb.even(self.carriers, self.pilots - self.guard)

    @cached_property
    def pilot_phasors(self) -> Complex:
        """What a path at each delay of the guard does to each pilot subcarrier."""
        turns = np.outer(self.comb.pilots, self.blind_delays) / self.carriers
        return np.exp(-2j * np.pi * turns)

    @property
    def gain(self) -> float:
        """g: the guard takes its share of the energy."""
        return float(np.sqrt(self.carriers / (self.carriers + self.guard)))

    @property
    def pilot_subcarriers(self) -> Index:
        return self.comb.pilots

    @property
    def data_symbols(self) -> tuple[int, ...]:
        return (len(self.comb.data),)

    @property
    def block_length(self) -> int:
        return self.carriers + 2 * self.guard

    @property
    def blind_delays(self) -> range:
        return range(self.guard + 1)

    @property
    def known_energies(self) -> dict[str, float]:
        return {"mcrb": self.carriers, "data_aided": self.gain**2 * (self.pilots - self.guard)}

    def likelihood_caveat(self, channel: Channel) -> str:
        return "it takes the noise as white after the guard is folded in"

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        return self.uncoded_theory(channel, self.gain**4 / noise_variance, self.comb.data)

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        return KnownSignals(draw.bpsk(blocks, self.pilots))

    def symbol(self, pilots: Complex, data: Complex) -> Complex:
        """Return s. The first `guard` pilots are the guard."""
        body = ifft(self.comb.fill(pilots[:, self.guard :], data), unitary=True)
        symbol = np.hstack([body, pilots[:, : self.guard]])
        symbol *= self.gain
        return symbol

    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        symbol = self.symbol(known.pilots, data[0])
        return np.hstack([symbol[:, self.carriers :], symbol])[:, None]

    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> list[Observation]:
        return [_Block(self, known.pilots, samples[:, self.guard :])]


class _Block(Observation[Estimate, Statistics]):
    def __init__(self, waveform: KspOfdm, pilots: Complex, samples: Complex) -> None:
        self.waveform, self.pilots, self.samples = waveform, pilots, samples
        size, guard = waveform.carriers, waveform.guard
        folded = samples[:, :size].copy()
        folded[:, :guard] += samples[:, size:]
        self._folded = fft(folded * (1 / waveform.gain), unitary=True)
        self._noise_scale = waveform.gain**-4  # folding adds noise, and g takes signal away
        # Once folded, the guard's echo at delay l is the guard rotated by l: (frames, guard, taps).
        self._echoes = pilots[:, np.subtract.outer(range(guard), range(guard + 1)) % guard]

    def first_estimate(self, noise_variance: Real) -> Estimate:
        """Weighted least squares on the pilot subcarriers, whose folded noise is I + Fν Fνᴴ."""
        waveform = self.waveform
        size, guard, taps = waveform.carriers, waveform.guard, waveform.taps
        omega = waveform.pilot_phasors
        leak = omega[:, :guard] / size**0.5
        model = self.pilots[:, guard:, None] * omega[:, :taps] + leak @ self._echoes[..., :taps]
        undo = np.linalg.solve(np.eye(guard) + leak.conj().T @ leak, leak.conj().T)  # Woodbury
        weighted = (model - leak @ (undo @ model)).conj().mT
        matched = weighted @ self._folded[:, waveform.comb.pilots, None]
        found = np.linalg.solve(weighted @ model + 1e-9 * np.eye(taps), matched)
        return Estimate(response_of(found.mT, waveform.delays, size), noise_variance)

    def demodulate(self, estimate: Estimate) -> Equalised:
        comb, received = self.waveform.comb, self._without_guard(estimate)
        return comb.equalise(received, estimate, self._noise_scale)

    def statistics(self, symbols: Symbols, estimate: Estimate) -> Statistics:
        mean = self.waveform.symbol(self.pilots, symbols.mean)
        certain = np.zeros((len(mean), len(self.waveform.comb.pilots)), np.float32)
        variance = self.waveform.comb.fill(certain, symbols.variance)
        return _BlockStatistics(
            self.waveform.model, self.samples, mean, self.waveform.gain**2 * variance,
            noise_variance=estimate.noise_variance,
        )  # fmt: skip

    def noise_variance(self, symbols: Symbols, estimate: Estimate) -> Real:
        waveform = self.waveform
        every = waveform.comb.moments(self.pilots[:, waveform.guard :], symbols)
        total = unexplained(self._without_guard(estimate), every, estimate.response[:, 0])
        return total / ((waveform.carriers - waveform.taps) * self._noise_scale)

    def log_likelihood(self, estimate: Estimate, equalised: Equalised) -> Real:
        waveform, noise = self.waveform, self._noise_scale * estimate.noise_variance[:, 0]
        response = estimate.response[:, 0].take(waveform.comb.pilots, 1)
        expected = self.pilots[:, waveform.guard :] * response
        expected += self._guard_echo(estimate) @ waveform.pilot_phasors[:, : waveform.guard].T
        received = self._folded.take(waveform.comb.pilots, 1)
        gaussian = gaussian_log_likelihood(received, expected, noise, waveform.carriers)
        return gaussian + data_log_likelihood(waveform.constellation, equalised)

    def _without_guard(self, estimate: Estimate) -> Complex:
        size, guard = self.waveform.carriers, self.waveform.guard
        return self._folded - response_of(self._guard_echo(estimate), range(guard), size)

    def _guard_echo(self, estimate: Estimate) -> Complex:
        """Return what the guard adds to the first samples, scaled for the unitary transform."""
        taps = estimate.taps(self.waveform.blind_delays)[:, 0, :, None]
        return (self._echoes @ taps)[..., 0] * self.waveform.carriers**-0.5


@dataclass(frozen=True)
class _BlockStatistics(Statistics):
    """b = C̄ᴴ r, and G = C̄ᴴ C̄ + D, where D is what the symbols' variances add."""

    samples: Complex
    mean: Complex  # E[s]
    variance: Real  # of each subcarrier, times g²: (frames, subcarriers)

    def normal_equations(self, delays: range) -> NormalEquations:
        count, size = len(delays), self.waveform.carriers
        uncertain = (1 - np.arange(count) / size) * delay_sums(self.variance, range(count))
        own = _circular_correlation(self.mean, self.mean, range(count))[:, 0]
        matched = _circular_correlation(self.mean, self.samples, delays)
        return NormalEquations(matched, own + uncertain, self.noise_variance)


def _circular_correlation(sent: Complex, received: Complex, delays: range) -> Complex:
    """Return Σₖ sent*[k] received[(k + l) mod length] for each delay l: (frames, 1, delays)."""
    early, late = max(-delays.start, 0), max(delays.stop, 0)
    around = np.hstack([received[:, received.shape[1] - early :], received, received[:, :late]])
    return correlate_pieces(sent[:, None], around, delays.start + early, len(delays))
