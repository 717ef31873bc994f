"""Delay profiles: how a channel's energy is spread over time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.estimation.priors import EigenPrior
from dsp.numerics.arrays import Real

SAMPLE_US = 0.5625  # for continuous profiles: 512 samples in 288 µs, as in Doğan and others


@dataclass(frozen=True)
class TapProfile:
    """Sample-spaced taps, Rayleigh if they fade and otherwise fixed."""

    label: str
    shape: Callable[[Real, float], Real]  # relative power, from the tap numbers and the decay
    fades: bool = True

    def powers(self, taps: int, decay: float) -> Real:
        """Return each tap's mean power. They sum to 1."""
        powers = self.shape(np.arange(taps, dtype=float), decay)
        return powers / powers.sum()


TAP_PROFILES = {
    "uniform": TapProfile("Rayleigh, equal taps", lambda n, decay: np.ones_like(n)),
    "exponential": TapProfile("Rayleigh, decaying", lambda n, decay: np.exp(-n / decay)),
    "awgn": TapProfile("Noise only", lambda n, decay: 1.0 * (n == 0), fades=False),
    "ramp": TapProfile("Fixed ramp", lambda n, decay: (len(n) - n) ** 2, fades=False),
}


@dataclass(frozen=True)
class Cluster:
    """Echoes of density level · exp(−(t − start) / decay), from `start` to `end`, in µs."""

    start: float
    end: float
    decay: float
    level: float = 1.0


@dataclass(frozen=True)
class ContinuousProfile:
    label: str
    clusters: tuple[Cluster, ...]

    @property
    def span(self) -> float:
        """Where it ends, in samples."""
        return self.clusters[-1].end / SAMPLE_US


COST_207 = {
    "tu": ContinuousProfile("Typical urban", (Cluster(0, 7, 1),)),
    "bu": ContinuousProfile("Bad urban", (Cluster(0, 5, 1), Cluster(5, 10, 1, 0.5))),
    "ht": ContinuousProfile("Hilly terrain", (Cluster(0, 2, 0.286), Cluster(15, 20, 1, 0.04))),
    "ra": ContinuousProfile("Rural area", (Cluster(0, 0.75, 0.109),)),
}


@lru_cache(maxsize=16)
def eigen_prior(profile: ContinuousProfile, carriers: int, energy: float) -> EigenPrior:
    """Expand C[m, n] = ∫ p(t) exp(−j2π(m − n) t / T) dt, scaled to a diagonal of `energy`.

    Gauss-Legendre nodes turn the integral into C = A Aᴴ, so the SVD of the thin matrix A gives the
    eigenvectors without C ever being formed.
    """
    times, weights = [], []
    for cluster in profile.clusters:
        width = cluster.end - cluster.start
        nodes, node_weights = np.polynomial.legendre.leggauss(int(2 * width / SAMPLE_US) + 24)
        late = (nodes + 1) * width / 2
        times.append(cluster.start + late)
        weights.append(node_weights * width * cluster.level * np.exp(-late / cluster.decay))
    powers = np.concatenate(weights)
    turns = np.outer(np.arange(carriers), np.concatenate(times)) / (carriers * SAMPLE_US)
    paths = np.exp(-2j * np.pi * turns) * np.sqrt(energy * powers / powers.sum())
    basis, singular, _ = np.linalg.svd(paths, full_matrices=False)
    return EigenPrior(singular**2, basis).truncated(int((singular**2 > 1e-9).sum()))
