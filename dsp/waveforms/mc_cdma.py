"""Downlink multi-carrier CDMA, with a delay D and a carrier offset F that the receiver must find:

    r[k] = exp(j2πFk/N) Σ h[l] s[k − D − l] + noise.

Guenach, Wymeersch, Steendam and Moeneclaey, "Code-aided ML joint synchronization and channel
estimation for downlink MC-CDMA".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import hadamard

from dsp.channels.channel import Channel, Realisation
from dsp.channels.fading import rotated
from dsp.estimation.estimate import SideInformation
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.synchronisation import SyncEstimate, SyncStatistics
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.fft import fft, with_prefix, without_prefix
from dsp.numerics.randomness import Repeatable
from dsp.settings import SettingError
from dsp.waveforms.mc_cdma_layout import UNKNOWNS, McCdmaLayout
from dsp.waveforms.spreading import despread
from dsp.waveforms.waveform import KnownSignals, Observation


@dataclass(frozen=True, kw_only=True)
class McCdma(McCdmaLayout):
    """Every user's symbols, sent together through one channel."""

    name = "mc-cdma"
    first_equation = (
        r"\hat{D} = \arg\max\; c_p^H G_p^{-1} c_p" "\n" r"\hat{h} = G_p^{-1} c_p(\hat{D})"
    )
    first_notation = (
        "D: delay; h: channel taps; cₚ: correlation with the pilots; Gₚ: their autocorrelation"
    )

    def truths(self, drawn: Realisation, noise_variance: Real) -> list[SyncEstimate]:
        """The delay and the offset stand apart from the taps, since the receiver undoes them."""
        response = drawn.mean_response()
        delay = np.full(len(response), drawn.delay)
        return [SyncEstimate(response, noise_variance, delay=delay, cfo=drawn.cfo)]

    def truth_over_sound(self, responses: Complex, noise_variance: Real) -> SyncEstimate:
        response, delay = responses.mean(axis=1), np.full(len(responses), self.sound_window.start)
        return SyncEstimate(response, noise_variance, delay=delay, cfo=np.zeros(len(response)))

    def check_for_sound(self) -> None:
        if self.unknown != ",".join(UNKNOWNS):
            raise SettingError(
                f"unknown = {self.unknown} tells the receiver the rest, which over sound nobody "
                "knows. Use unknown = channel,timing,cfo, or the simulated link."
            )

    @property
    def sound_window(self) -> range:
        return range(self.max_delay // 2, self.max_delay // 2 + self.taps)

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """The modified bound on the offset. An unknown channel hides the frame's mean phase."""
        if "cfo" not in self.unknown:
            return {}
        length = self.prefix + self.carriers
        by_symbol = [len(self.comb.pilots) * self.header_level**2]
        by_symbol += [self.carriers / self.chips] * self.symbols
        energy = np.repeat(by_symbol, length) * channel.echoes(self.numerology).energy / length
        times = np.arange(self.frame_length, dtype=float) + channel.delay - self.prefix
        if "channel" in self.unknown:
            times -= np.average(times, weights=energy)
        information = 2 * energy @ (2 * np.pi * times / self.carriers) ** 2 / noise_variance
        return {"cfo_mcrb": float(1 / information)}

    def likelihood_caveat(self, channel: Channel) -> str:
        return "it takes the other users as Gaussian noise"

    def side_information(self, truth: SyncEstimate) -> SideInformation:
        return SideInformation(
            super().side_information(truth).noise_variance,
            None if "channel" in self.unknown else truth.response,
            None if "timing" in self.unknown else truth.delay,
            None if "cfo" in self.unknown else truth.cfo,
        )

    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        training = draw.qpsk(blocks, len(self.comb.pilots)) * np.float32(self.header_level)
        walsh = hadamard(self.chips, np.float32) * np.float32(self.chips**-0.5)
        return KnownSignals(training, walsh[draw.order(blocks, self.chips)[:, : self.users]])

    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        blocks, count = data[0].shape
        theirs = others.bits(blocks * (self.users - 1), count * self.constellation.bits)
        theirs = self.constellation.map(theirs).reshape(blocks, self.users - 1, count)
        unknown = others.qpsk(blocks, len(self.comb.data)) * np.float32(self.header_level)
        everyone = np.hstack([data[0][:, None], theirs])
        frame = self.frame(self.comb.fill(known.pilots, unknown), everyone, known.spreading)
        return np.pad(frame, ((0, 0), (0, self.block_length - self.frame_length)))[:, None]

    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> list[Observation]:
        return [_Frame(self, known.pilots, known.spreading[:, :1], samples, given)]


@dataclass(frozen=True)
class _Despread(Equalised):
    """Our symbols, and what the likelihood needs of the subcarriers that they came from."""

    header: Complex  # (frames, subcarriers)
    energy: Real  # Σ|Y|² over the data symbols: (frames, subcarriers)


@dataclass(frozen=True)
class _Frame(Observation[SyncEstimate, SyncStatistics]):
    """What one user's receiver does with the samples of a frame."""

    waveform: McCdmaLayout
    training: Complex
    code: Real  # our Walsh code: (frames, 1, chips)
    samples: Complex
    given: SideInformation

    def first_estimate(self, noise_variance: Real) -> SyncEstimate:
        """Timing and channel from the training subcarriers. One symbol says too little about F."""
        waveform, given, frames = self.waveform, self.given, len(self.samples)
        start = SyncEstimate(
            np.zeros((frames, 1, waveform.carriers), np.complex64), noise_variance,
            delay=np.zeros(frames, int) if given.delay is None else given.delay,
            cfo=np.zeros(frames) if given.cfo is None else given.cfo,
            least_noise=waveform.estimation_noise if given.response is None else 0.0,
        )  # fmt: skip
        header = waveform.gain * with_prefix(
            waveform.comb.fill(self.training)[:, None], waveform.prefix
        )
        return self._statistics(header, np.zeros(frames), start).maximise(find_cfo=False)

    def demodulate(self, estimate: SyncEstimate) -> Equalised:
        """Equalise each chip for minimum mean square error, and despread.

        What is left of the other users counts as Gaussian noise.
        """
        waveform, frames = self.waveform, len(self.samples)
        chips, noise = waveform.chips, np.maximum(estimate.noise_variance, estimate.least_noise)
        response = waveform.gain * estimate.response.reshape(frames, chips, -1)
        weight = response.conj() * (
            1 / (power(response) + chips / waveform.users * noise[..., None])
        )
        gain = (weight * response).real
        signal = gain.mean(axis=1) + TINY
        interference = (waveform.users - 1) / (chips - 1) * gain.var(axis=1)
        variance = interference + noise * power(weight).mean(axis=1) + TINY
        unbiased = (weight * (1 / signal[:, None])).astype(np.complex64).reshape(frames, 1, -1)

        received = self._subcarriers(estimate)
        header, data = received[:, 0], received[:, 1:]
        points = despread(data * unbiased, self.code)
        precision = np.tile(signal**2 / variance, waveform.symbols)
        squares = np.einsum("fsk,fsk->fk", *2 * [data.view(np.float32)])
        return _Despread(points, precision, header.copy(), squares[:, ::2] + squares[:, 1::2])

    def statistics(self, symbols: Symbols, estimate: SyncEstimate) -> SyncStatistics:
        waveform = self.waveform
        mean = waveform.frame(waveform.comb.fill(self.training), symbols.mean[:, None], self.code)
        variance = symbols.variance.sum(axis=1) * (waveform.gram == "exact")
        return self._statistics(mean, variance, estimate)

    def noise_variance(self, symbols: Symbols, estimate: SyncEstimate) -> Real:
        """Only the training subcarriers are free of other users."""
        waveform, pilots = self.waveform, self.waveform.comb.pilots
        expected = waveform.gain * self.training * estimate.response[:, 0, pilots]
        missed = self._subcarriers(estimate)[:, 0, pilots] - expected
        return power(missed).sum(axis=1, keepdims=True) / len(pilots)

    def log_likelihood(self, estimate: SyncEstimate, equalised: Equalised) -> Real:
        """Take every chip as Gaussian, and then give our own symbols their constellation back."""
        assert isinstance(equalised, _Despread)
        waveform, comb, noise = self.waveform, self.waveform.comb, estimate.noise_variance
        response, precision = waveform.gain * estimate.response[:, 0], equalised.precision
        header = waveform.header_level**2 * power(response) + noise
        chips = waveform.users / waveform.chips * power(response) + noise
        costs = (
            (power(equalised.header) / header + np.log(np.pi * header))[:, comb.data],
            equalised.energy / chips + waveform.symbols * np.log(np.pi * chips),
            -np.log1p(precision) - power(equalised.points) * precision / (1 + precision),
        )
        training = equalised.header[:, comb.pilots], self.training * response[:, comb.pilots]
        return (
            gaussian_log_likelihood(*training, noise[:, 0], len(comb.pilots))
            - sum(each.sum(axis=1, dtype=float) for each in costs)
            + data_log_likelihood(waveform.constellation, equalised)
        )

    def fit(self, symbols: Symbols, estimate: SyncEstimate) -> SyncEstimate:
        return self.statistics(symbols, estimate).maximise()

    def _subcarriers(self, estimate: SyncEstimate) -> Complex:
        """Return Y at the estimate's delay and offset: (frames, symbols, subcarriers)."""
        waveform = self.waveform
        frames = rotated(
            self.samples, -estimate.cfo, waveform.prefix, waveform.carriers, estimate.delay,
            waveform.frame_length,
        )  # fmt: skip
        return fft(without_prefix(frames, waveform.carriers, waveform.prefix), unitary=True)

    def _statistics(self, mean: Complex, variance: Real, estimate: SyncEstimate) -> SyncStatistics:
        waveform = self.waveform
        samples = rotated(self.samples, -estimate.cfo, waveform.prefix, waveform.carriers)
        return SyncStatistics(
            waveform.model, samples, mean, variance, estimate, self.given, waveform.max_delay,
            waveform.search == "2d", noise_variance=estimate.noise_variance,
        )  # fmt: skip
