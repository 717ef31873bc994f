import numpy as np
from numpy.typing import NDArray
from scipy.linalg import toeplitz
from scipy.special import j0

from dsp import Estimate, Estimator, Statistics

_ORDER = 2  # symbols in the state: enough to know which way a tap is moving
_FIRST_DOPPLER = 0.05  # assumed until two symbols have been seen: the faster rate of Ma et al.
_LEAST_CHANGE = 1e-5  # of the energy, from symbol to symbol. At 0 the Yule-Walker step is singular
_PILOT_PASSES = 2  # one to learn the profile, and one to use it
# These two were tuned on the channel of Ma et al. at a Doppler of 0.05, for QPSK to 64-QAM.
_MARGIN = 3  # times the prediction's squared error. Few taps carry that, so it varies widely
_COOLING = 0.7  # the share of the margin that a pass keeps. Less is faster, and loses lock more
_TINY = 1e-20  # keeps a division finite on silence


class KalmanEM(Estimator):
    """Kalman EM: track each tap from symbol to symbol, with every soft symbol as a pilot.

    Symbol t is Y = diag(X) Ω h[t] + noise of variance N₀, for sent symbols X and the Fourier matrix
    Ω. Tap l has a power pₗ, and Jakes' correlation J₀(2π f lag) for a Doppler f. It is modelled as
    h[t] = a₁ h[t − 1] + a₂ h[t − 2] + noise, where Yule-Walker's equations give a. With the
    prediction m and its variance P, G = Ωᴴ diag(E|X|²) Ω and b = Ωᴴ (E[X]* ∘ Y),

        predict:  m = a₁ h[t − 1] + a₂ h[t − 2]
        update:   h[t] ← m + (G + N₀ P⁻¹)⁻¹ (b − G m)
        learn:    pₗ ← ⟨|hₗ[t]|²⟩,    2 (π f)² ← ⟨‖h[t] − h[t − 1]‖²⟩ / Σ pₗ

    ⟨·⟩ is the expectation, averaged over the frames. The filter is that of Komninakis, Fragouli,
    Sayed and Wesel (2002), one for each tap. It learns by EM, after Shumway and Stoffer (1982).

    At a high SNR, N₀ is the least of the errors. So the E-step adds a margin to it, which starts
    at a multiple of Σ P and falls, pass by pass, to the variance left. The update adds what the
    doubt about the symbols leaves unexplained, the mean of var(X) |Ω h|².
    """

    name, label = "kalman-em", "Kalman EM"
    summary = "Predicts each tap from the symbols before, and learns the Doppler and the profile."
    equation = (
        r"m = a_1\,h_{t-1} + a_2\,h_{t-2}" "\n"
        r"h_t \leftarrow m + (G + N_0 P^{-1})^{-1}\,(b - G\,m)"
    )  # fmt: skip
    notation = (
        "hₜ: taps of symbol t; m, P: their prediction and its variance; a: its weights; N₀: "
        "noise; b: received × soft symbols; G: their energies"
    )
    waveforms = ("cp-ofdm",)
    stops = True

    def first_estimate(self, estimate: Estimate, seen: Statistics) -> Estimate:
        taps = len(seen.waveform.delays)
        nothing = np.zeros((len(estimate.response), taps, _ORDER), np.complex64)
        profile = np.full(taps, np.median(abs(estimate.response) ** 2) / taps)
        for _ in range(_PILOT_PASSES):
            covariance = profile[None, :, None, None] * toeplitz(_jakes(_FIRST_DOPPLER)[:-1])
            prior = {"prediction": nothing, "prediction_covariance": covariance}
            estimate = self.update(estimate.but(state=prior), seen)
            profile = _moments(estimate)[:, 0, 0]
        return estimate

    def predict(self, estimate: Estimate) -> Estimate:
        moments = _moments(estimate)
        profile, total = moments[:, 0, 0], moments.sum(axis=0)
        change = (total[0, 0] + total[1, 1] - 2 * total[0, 1]) / (total[0, 0] + _TINY)
        doppler = np.sqrt(np.clip(change, _LEAST_CHANGE, 2) / 2) / np.pi
        correlation = _jakes(doppler)
        weights = np.linalg.solve(toeplitz(correlation[:-1]), correlation[1:])
        transition = np.vstack([weights, np.eye(_ORDER)[:-1]])
        prediction = estimate.state["taps"] @ transition.T
        covariance = transition @ estimate.state["covariance"] @ transition.T
        covariance[..., 0, 0] += profile * (1 - weights @ correlation[1:])
        growth = (covariance - estimate.state["covariance"])[..., 0, 0].sum(axis=1, keepdims=True)
        margin = _MARGIN * (estimate.state["error"] + np.maximum(growth, 0))
        # An estimate of N₀ would grow with the doubt that the margin sows. So the pilots' is kept.
        noise = estimate.state.get("noise", estimate.noise_variance)
        state = {
            **estimate.state, "prediction": prediction, "prediction_covariance": covariance,
            "taps": prediction, "covariance": covariance, "doppler": doppler[None],
            "noise": noise, "margin": margin,
        }  # fmt: skip
        estimate = estimate.with_taps(prediction[:, None, :, 0], range(len(profile)))
        return estimate.but(state=state, effective_noise=noise + margin)

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        """The state is (frames, taps, symbols), newest first. The older follow the newest."""
        state = estimate.state
        prediction, covariance = state["prediction"], state["prediction_covariance"]
        mean, variance = prediction[..., 0], covariance[..., 0, 0]
        delays = seen.waveform.delays
        equations = seen.normal_equations(delays)
        noise = state.get("noise", estimate.noise_variance)
        unexplained = noise + _doubt(estimate, seen)
        newest = equations.posterior(unexplained, variance, mean[:, None])
        gain = covariance[..., :1] / (covariance[..., :1, :1] + _TINY)
        learnt = newest.determined[..., None, None] * gain * covariance[..., :1, :]
        taps = prediction + gain[..., 0] * (newest.mean[:, 0] - mean)[..., None]
        # The response's variance where symbols are sent. The rest of the taps' lies under nulls.
        error = unexplained * newest.determined.sum(axis=1, keepdims=True) / equations.energy[:, 0]
        missed = np.sum(abs(newest.mean[:, 0] - mean) ** 2, axis=1).mean()  # P may be a guess
        margin = np.maximum(error, np.minimum(_COOLING * state.get("margin", 0), _MARGIN * missed))
        found = {"taps": taps, "covariance": covariance - learnt, "error": error, "margin": margin}
        estimate = estimate.with_taps(newest.mean, delays)
        return estimate.but(state={**state, **found}, effective_noise=noise + margin)


def _doubt(estimate: Estimate, seen: Statistics) -> NDArray[np.float32]:
    """Return the mean of var(X) |H|² over the subcarriers, shaped (frames, 1)."""
    symbols = seen.by_subcarrier().symbols
    assert symbols, "CP-OFDM gives them"
    return np.mean(symbols.variance * abs(estimate.response[:, 0]) ** 2, axis=1, keepdims=True)


def _jakes(doppler: float) -> NDArray[np.float64]:
    """Return a tap's correlation at lags of 0 to `_ORDER` symbols."""
    return j0(2 * np.pi * doppler * np.arange(_ORDER + 1))


def _moments(estimate: Estimate) -> NDArray[np.float64]:
    """Return ⟨s sᴴ⟩ for each tap's state s, shaped (taps, symbols, symbols)."""
    taps, covariance = estimate.state["taps"], estimate.state["covariance"]
    products = (taps[..., :, None] * taps[..., None, :].conj()).real
    return products.mean(axis=0) + covariance.mean(axis=0)
