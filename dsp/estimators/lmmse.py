from dsp.estimation.estimate import Estimate
from dsp.estimation.packet_smoothing import from_pilots
from dsp.estimation.statistics import Statistics
from dsp.estimators.estimator import Estimator


class Lmmse(Estimator):
    """LMMSE: the Wiener filter over time and frequency, on the pilots alone.

    With R the channel's covariance between any two places of the packet, and p the pilots,

        Ĥ = R[:, p] (R[p, p] + N₀ diag(|Xₚ|²)⁻¹)⁻¹ (Yₚ / Xₚ).

    R is the product of a Doppler profile's and a delay profile's, as in Hoeher, Kaiser and
    Robertson (1997). It is told neither: it learns both from the pilots of the batch, and first
    takes out the common phase that they show.
    """

    name, label = "lmmse", "LMMSE"
    summary = "Smooths the pilots over time and frequency, with statistics that it learns of them."
    equation = r"\hat{H} = R_{\cdot p}\,(R_{pp} + N_0 I)^{-1}\,(Y_p \,/\, X_p)"
    notation = "Ĥ: the channel; R: its covariance; N₀: noise; Xₚ, Yₚ: pilots, sent and received"
    waveforms: tuple[str, ...] = ("cp-ofdm", "packet-ofdm", "wifi")
    iterates = False

    def first_estimate(self, estimate: Estimate, seen: Statistics) -> Estimate:
        return from_pilots(estimate, seen.by_subcarrier())
