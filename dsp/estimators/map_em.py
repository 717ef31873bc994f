from dsp.estimation.estimate import Estimate
from dsp.estimation.statistics import Statistics
from dsp.estimators.estimator import Estimator
from dsp.waveforms.waveform import Waveform


class MapEM(Estimator):
    """MAP-EM: EM with the channel's covariance as a prior.

    On each subcarrier Y = H X + noise of variance N₀. The response H is Gaussian, with a covariance
    whose eigenvectors are Ψ and eigenvalues Λ. With b = E[X]* Y and G = diag(E|X|²),

        H ← Ψ (Ψᴴ G Ψ + N₀ Λ⁻¹)⁻¹ Ψᴴ b.

    For Alamouti's code with unit-modulus symbols G = 2I, and this is Ψ diag(λ / (2λ + N₀)) Ψᴴ b.
    Doğan, Çırpan and Panayırcı, eq. (12) with its missing factor of 2.
    """

    name, label = "map-em", "MAP-EM"
    summary = "Knows the channel's statistics, and shrinks the shapes that are mostly noise."
    equation = r"H \leftarrow \Psi\,(\Psi^H G\,\Psi + N_0 \Lambda^{-1})^{-1}\,\Psi^H b"
    notation = (
        "H: channel; Ψ, Λ: eigenvectors and eigenvalues of its covariance; N₀: noise; b: received "
        "× soft symbols; G: their energies"
    )

    def unfit(self, waveform: Waveform) -> str | None:
        known = waveform.knows_statistics
        return None if known else "the channel's covariance is not known beforehand"

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        response, _ = seen.waveform.prior.posterior(seen, estimate.noise_variance)
        return estimate.but(response=response)
