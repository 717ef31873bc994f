"""Gaussian priors on a channel, and the posterior that statistics turn them into."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from dsp.estimation.normal_equations import NormalEquations
from dsp.numerics.arrays import Complex, Real
from dsp.numerics.fft import fft, response_of

_DENSE_TAPS = 64  # past this, inverting G for each frame would cost more than the rest of a pass
_LEAST_VARIANCE = 1e-12  # stands in for a tap that the prior rules out


class _ByTap(Protocol):
    def normal_equations(self, delays: range) -> NormalEquations: ...


class _BySubcarrier(Protocol):
    @property
    def matched(self) -> Complex: ...

    @property
    def energy(self) -> Real: ...


Seen = TypeVar("Seen", contravariant=True)  # the statistics that a prior can use


@dataclass(frozen=True, eq=False)
class Prior(ABC, Generic[Seen]):
    """Each antenna's response is a sum of fixed shapes with independent zero-mean weights."""

    variances: Real  # (shapes,)

    def posterior(self, seen: Seen, noise_variance: Real) -> tuple[Complex, Complex]:
        """Return the mean response, and the weights' covariance (G/N₀ + Λ⁻¹)⁻¹.

        Where every frame has the same G and N₀, one covariance stands for all.
        """
        matched, gram = self._project(seen)
        noise = noise_variance[:, :, None].astype(float)
        if np.ptp(noise) == 0:
            noise = noise[:1]
        inverse = np.linalg.inv(
            gram + noise * np.diag(1 / np.maximum(self.variances, _LEAST_VARIANCE))
        )
        return self.response(matched @ inverse.mT), noise * inverse

    @abstractmethod
    def response(self, weights: Complex) -> Complex:
        """Turn (..., shapes) into (..., subcarriers)."""

    @abstractmethod
    def spread(self, covariance: Complex) -> Real:
        """Turn the weights' covariance into each subcarrier's variance."""

    @abstractmethod
    def _project(self, seen: Seen) -> tuple[Complex, Complex]:
        """Return b and G for the weights."""


@dataclass(frozen=True, eq=False)
class TapPrior(Prior[_ByTap]):
    """Independent sample-spaced taps."""

    delays: range
    carriers: int

    @classmethod
    def flat(cls, delays: range, carriers: int) -> Self:
        """Return the prior that says nothing but where the taps are."""
        return cls(np.full(len(delays), np.inf), delays, carriers)

    def posterior(self, seen: _ByTap, noise_variance: Real) -> tuple[Complex, Complex]:
        """Past `_DENSE_TAPS` nothing is inverted, and the covariance is a diagonal: (frames, taps).

        That leaves out G's other entries, which are small once data fill the subcarriers.
        """
        if len(self.delays) <= _DENSE_TAPS:
            return super().posterior(seen, noise_variance)
        equations = seen.normal_equations(self.delays)
        by_prior = noise_variance / np.maximum(self.variances, _LEAST_VARIANCE)
        ridge = (by_prior + equations.rounding).astype(np.float32)[:, None]
        taps = equations.solve() if self._is_flat else equations.solve_with(ridge)
        return self.response(taps), noise_variance / (equations.energy + ridge)[:, 0]

    def response(self, weights: Complex) -> Complex:
        return response_of(weights, self.delays, self.carriers)

    def spread(self, covariance: Complex) -> Real:
        if covariance.ndim == 2:
            return covariance.sum(axis=1, keepdims=True).repeat(self.carriers, axis=1)
        below = [np.trace(covariance, -lag, 1, 2) for lag in range(len(self.delays))]
        sums = np.stack(below, axis=1)
        return np.maximum(2 * fft(sums, self.carriers).real - sums[:, :1].real, 0, dtype=np.float32)

    def _project(self, seen: _ByTap) -> tuple[Complex, Complex]:
        equations = seen.normal_equations(self.delays)
        gram = equations.matrix()
        if self._is_flat:
            gram += equations.ridge()[..., None] * np.eye(len(self.delays))
        return equations.matched, gram

    @property
    def _is_flat(self) -> bool:
        """Then the posterior is least squares, which may need a ridge of its own."""
        return bool(np.isinf(self.variances).all())


@dataclass(frozen=True, eq=False)
class EigenPrior(Prior[_BySubcarrier]):
    """The Karhunen-Loève expansion of a covariance between subcarriers, largest term first."""

    basis: Complex  # (subcarriers, shapes), orthonormal

    def truncated(self, rank: int) -> Self:
        return type(self)(self.variances[:rank], self.basis[:, :rank])

    def response(self, weights: Complex) -> Complex:
        return (weights @ self.basis.T).astype(np.complex64)

    def spread(self, covariance: Complex) -> Real:
        variance = ((self.basis @ covariance) * self.basis.conj()).real.sum(axis=-1)
        return np.maximum(variance, 0, dtype=np.float32)

    def _project(self, seen: _BySubcarrier) -> tuple[Complex, Complex]:
        energy = seen.energy
        if np.ptp(energy, axis=0).max() < 1e-5:  # pilots alone, or any phase-shift keying
            energy = energy[:1]
        gram = (self.basis.conj().T * energy[:, None]) @ self.basis
        return seen.matched @ self.basis.conj(), gram
