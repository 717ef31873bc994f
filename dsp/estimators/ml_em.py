from dsp.estimation.estimate import Estimate
from dsp.estimation.statistics import Statistics
from dsp.estimators.estimator import Estimator


class MaximumLikelihoodEM(Estimator):
    """ML-EM: least squares on as many taps as the cyclic prefix covers, with no prior.

    The model is Y = diag(X) Ω h + noise, for received symbols Y, sent symbols X, taps h and the
    Fourier matrix Ω.

        h ← G⁻¹ b,    G = Ωᴴ diag(E|X|²) Ω,    b = Ωᴴ (E[X]* ∘ Y)

    This is the baseline of Doğan, Çırpan and Panayırcı, who cite it without an equation. It
    is eq. (7) of Liu, Brunel and Boutros, on more taps. Only the M-step does without the channel's
    statistics: it starts, as there, from the waveform's first estimate, which may use them.
    """

    name, label = "ml-em", "ML-EM"
    summary = "Starts from the pilots' estimate, then fits every tap of the prefix with no prior."
    equation = r"h \leftarrow G^{-1} b \quad \mathrm{over\ the\ prefix}"
    notation = "h: channel taps; b: received × soft symbols; G: their energies"

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        delays = seen.waveform.blind_delays
        return estimate.with_taps(seen.normal_equations(delays).solve(), delays)
