"""What one user's receiver does with the samples of an MC-CDMA frame."""

from dataclasses import dataclass

import numpy as np

from dsp.channels.fading import rotated
from dsp.estimation.estimate import SideInformation
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.synchronisation import SyncEstimate, SyncStatistics
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.fft import fft
from dsp.waveforms.mc_cdma_layout import McCdmaLayout
from dsp.waveforms.spreading import despread
from dsp.waveforms.subcarriers import with_prefix, without_prefix
from dsp.waveforms.waveform import Observation


@dataclass(frozen=True)
class _Despread(Equalised):
    """Our symbols, and what the likelihood needs of the subcarriers that they came from."""

    header: Complex  # (frames, subcarriers)
    energy: Real  # Σ|Y|² over the data symbols: (frames, subcarriers)


@dataclass(frozen=True)
class ReceivedFrame(Observation[SyncEstimate, SyncStatistics]):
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
