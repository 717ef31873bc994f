from dsp.estimation.estimate import Estimate
from dsp.estimation.packet_smoothing import refined
from dsp.estimation.statistics import Statistics
from dsp.estimators.lmmse import Lmmse


class PacketEM(Lmmse):
    """Packet EM: LMMSE with every soft symbol of the packet as a pilot.

    The model is Y = X ∘ exp(jθ) ∘ Ω h + noise of variance N₀. θ is each symbol's common phase, h
    has a gain for each Doppler shift ν and delay τ, with an unknown power s[ν] γ[τ], and Ω is their
    Fourier matrix. With G = Ωᴴ diag(E|X|²) Ω and b = Ωᴴ (E[X]* ∘ Y ∘ exp(−jθ)),

        θ ← arg Σ E[X]* Y (Ω h)* over each symbol, smoothed as a random walk,
        h ← (G + N₀ diag(s ⊗ γ)⁻¹)⁻¹ b,

    and s and γ take the step of `sbl-em`. It starts from `lmmse`. Prasad, Murthy and Rao (2014) for
    the learning, and Petrovic, Rave and Fettweis (2007) for the phase.
    """

    name, label = "packet-em", "Packet EM"
    summary = "Learns the paths, their Doppler and each symbol's phase, from the whole packet."
    equation = (
        r"\theta_t \leftarrow \arg \Sigma_k\, \bar{X}^*\, Y\, \hat{H}^*" "\n"
        r"h \leftarrow (G + N_0\,(S \otimes \Gamma)^{-1})^{-1}\,b"
    )  # fmt: skip
    notation = (
        "θₜ: a symbol's phase; X̄: soft symbols; h: gains by Doppler and delay; S, Γ: their learnt "
        "powers; N₀: noise; b: received × soft symbols; G: their energies"
    )
    waveforms = ("packet-ofdm", "wifi")
    iterates = True

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        return refined(estimate, seen.by_subcarrier())
