from dsp.coding.chain import Detection
from dsp.estimation.estimate import Estimate
from dsp.estimation.priors import Prior, TapPrior
from dsp.estimation.statistics import ChannelModel, Statistics
from dsp.estimators.estimator import Estimator
from dsp.modulation.constellation import Symbols
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.waveform import Waveform


class SignalEM(Estimator):
    """EM the other way round: the symbols are the parameter, and the channel is hidden.

    The model is Y = diag(X) Ω h + noise of variance N₀, for received symbols Y, sent symbols X and
    the Fourier matrix Ω. The taps h are Gaussian with covariance P, and H = Ω h. Their prior mean,
    in eq. (16), is zero, as in the Rayleigh channel that the paper simulates. With
    G = Ωᴴ diag(|X|²) Ω and b = Ωᴴ (X* ∘ Y) from the present decisions,

        E-step:  S = (G / N₀ + P⁻¹)⁻¹,    h = S b / N₀
        M-step:  Xₘ ← the point nearest to Hₘ* Yₘ / (|Hₘ|² + (Ω S Ωᴴ)ₘₘ),  on each subcarrier m.

    So here `update` is the E-step. The M-step is demodulation with the error variance it leaves,
    and then the decoder if there is one. Ma, Kobayashi and Schwartz, eqs. (15) to (17) and (27).
    """

    name, label = "signal-em", "Signal EM"
    summary = "Decides the symbols while averaging over every channel they leave plausible."
    equation = r"X_m \leftarrow \mathrm{nearest}\;\dfrac{H_m^* Y_m}{|H_m|^2 + \sigma_m^2}"
    notation = "Xₘ, Yₘ: sent and received on subcarrier m; Hₘ: its gain; σₘ²: that gain's variance"
    step_names = ("M-step", "E-step")
    stops = True

    def unfit(self, waveform: Waveform) -> str | None:
        if isinstance(waveform, McCdma):
            return "it decides each subcarrier alone, and MC-CDMA's hold sums of users' chips"
        if not waveform.knows_statistics:
            return "it needs the covariance of every tap, which is not known beforehand"
        return None

    def feedback(self, detection: Detection) -> Symbols:
        return detection.decided()

    def prior(self, waveform: ChannelModel) -> Prior:
        return waveform.prior

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        prior = self.prior(seen.waveform)
        response, covariance = prior.posterior(seen, estimate.noise_variance)
        return estimate.but(response=response, error_variance=prior.spread(covariance))


class SimpleSignalEM(SignalEM):
    """Signal EM for a receiver that has no channel statistics: the same model, with S = N₀ G⁻¹.

    Ma, Kobayashi and Schwartz, eq. (29).
    """

    name, label = "signal-em-simple", "Simple signal EM"
    summary = "Signal EM without channel statistics. It loses a little at low SNR."
    equation = SignalEM.equation + "\n" r"\mathrm{with}\ P^{-1} = 0"
    notation = SignalEM.notation + "; P: the taps' covariance"

    def prior(self, waveform: ChannelModel) -> Prior:
        return TapPrior.flat(waveform.delays, waveform.carriers)
