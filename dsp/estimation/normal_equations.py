"""The least-squares problem of a channel's taps, and fast ways to solve it."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.fft import next_fast_len

from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.conjugate_gradients import Product, conjugate_gradients
from dsp.numerics.fft import fft, ifft
from dsp.numerics.toeplitz import inverse_from_first_column, levinson

_SOLVED = 1e-12  # of conjugate gradients
# Of ‖G‖₁. Single-precision sums were measured to move G's eigenvalues by up to half of this.
_GRAM_ROUNDING = 2 * float(np.finfo(np.float32).eps)
_MOST_INFLATION = 10  # G₀₀ (G⁻¹)ᵢᵢ, a tap's variance inflation factor. Marquardt's limit (1970)
_DENSE_TAPS = 130  # past this, even one inverse costs more than the rest of a small batch's pass
_NEAR_ENOUGH = 0.1  # of the error that noise makes in one tap. It adds about 2% to the MSE
_LEAST_OVERLAP = 0.01  # |Gᵢⱼ / G₀₀|². Less is the ripple of QAM's energies, which the solver undoes
_ROUNDING = 1e-6
_LEAST_ENERGY = 1e-12  # on G's diagonal, so that silence has a solution
_HIGHEST_SNR = 1e6  # of one tap, γ G₀₀ / N₀. Past it, G's rounding would outweigh the noise


@dataclass(frozen=True)
class Posterior:
    mean: Complex  # μ: (frames, antennas, taps)
    variance: Real  # Σ's diagonal: (frames or 1, taps)
    determined: Real  # 1 − Σᵢᵢ / γᵢ: how far the data, and not the prior, have set each tap


@dataclass(frozen=True)
class NormalEquations:
    """G h = b for evenly spaced taps. G is Hermitian and Toeplitz, and the antennas share it."""

    matched: Complex  # b: (frames, antennas, taps)
    lags: Complex  # the first column of G: (frames, taps)
    noise_variance: Real | float = 0.0  # N₀: (frames or 1, 1)

    @property
    def energy(self) -> Real:
        """G's diagonal entry, shaped (frames, 1, 1)."""
        return self.lags[:, None, :1].real + TINY

    def gram(self, taps: Complex) -> Complex:
        """Return G h."""
        spectrum = self._spectrum
        return ifft(spectrum * fft(taps, spectrum.shape[-1]))[..., : self.lags.shape[1]]

    def matrix(self) -> Complex:
        """Return G in full, shaped (frames, taps, taps)."""
        lags = self._steady_lags()
        apart = np.subtract.outer(*2 * [np.arange(lags.shape[1])])
        return np.hstack([lags, lags[:, :0:-1].conj()])[:, apart]

    def solve(self) -> Complex:
        """Return (G + `ridge` I)⁻¹ b, which is G⁻¹ b unless G is nearly singular."""
        lags = self._steady_lags()
        taps, singular = levinson(lags, self.matched, _MOST_INFLATION)
        if singular.any():
            lags[:, :1] += self._noise_over_power()
            taps[singular], _ = levinson(lags[singular], self.matched[singular])
        return taps

    def ridge(self) -> Real:
        """Return N₀ / γ where G is nearly singular, and elsewhere 0: (frames, 1).

        A wide band of nulls hides some sums of taps, and least squares would fill those with noise.
        The ridge is the prior that each tap has the power γ = ‖b‖² / tr G², since b ≈ G h.
        """
        _, singular = levinson(self._steady_lags(), self.matched[:, :0], _MOST_INFLATION)
        return singular[:, None] * self._noise_over_power()

    @property
    def rounding(self) -> Real:
        """The ridge that keeps G positive in spite of its rounding errors: (frames, 1)."""
        norm = 2 * abs(self.lags).sum(axis=1, keepdims=True) - abs(self.lags[:, :1])
        return _GRAM_ROUNDING * norm + _LEAST_ENERGY

    def inverse(self) -> Complex:
        """Return G⁻¹ in O(taps²), shaped (frames, taps, taps)."""
        frames, count = self.lags.shape
        first = np.broadcast_to(np.eye(1, count), (frames, 1, count))
        columns, _ = levinson(self._steady_lags(), first)
        return inverse_from_first_column(columns[:, 0])

    def solve_with(
        self, ridge: Real, preconditioner: Product | None = None, tolerance: Real | float = 0
    ) -> Complex:
        """Return (G + diag(`ridge`))⁻¹ b, by conjugate gradients.

        The preconditioner is by default the diagonal. An error e may have eᴴ G e = `tolerance`.
        """
        precondition = preconditioner or partial(np.multiply, 1 / (self.energy + ridge))
        return conjugate_gradients(
            lambda taps: self.gram(taps) + ridge * taps, self.matched.astype(np.complex64),
            precondition, _inner, tolerance, _SOLVED,
        )  # fmt: skip

    def posterior(
        self, noise_variance: Real, variance: Real, mean: Complex | None = None,
        guess: Complex | None = None,
    ) -> Posterior:  # fmt: skip
        """Return what is known of independent Gaussian taps of prior `mean` m and `variance` γ.

            Σ = (G / N₀ + diag(γ)⁻¹)⁻¹,    μ = m + Σ (b − G m) / N₀

        γ is (frames or 1, taps). Conjugate gradients find μ, the sooner for a good `guess` of it,
        and their preconditioner gives Σ.
        """
        noise = noise_variance.reshape(len(noise_variance), -1).mean(axis=1, keepdims=True)
        strongest = self.energy[:, 0] * variance.max(axis=1, keepdims=True)
        noise = np.maximum(noise, strongest / _HIGHEST_SNR)
        ridge = np.minimum(noise / (variance + TINY), 1 / TINY).astype(np.float32)
        dense = self.lags.shape[1] <= _DENSE_TAPS
        preconditioner, determined = (self._by_inverse if dense else self._by_diagonal)(ridge)
        ridge, mean = ridge[:, None], np.zeros_like(self.matched) if mean is None else mean
        pulled = self.matched + ridge * mean
        if dense and _alike(self.lags) and _alike(ridge):
            taps = preconditioner(pulled)
        else:
            guess = mean if guess is None else guess
            rest = NormalEquations(pulled - self.gram(guess) - ridge * guess, self.lags)
            taps = guess + rest.solve_with(ridge, preconditioner, _NEAR_ENOUGH * noise[:, None])
        return Posterior(taps, (1 - determined) * variance, determined)

    def _by_inverse(self, ridge: Real) -> tuple[Product, Real]:
        """Return roughly (G + diag(`ridge`))⁻¹, and the diagonal of its product with G.

        One inverse, of the frames' mean, serves them all. It is exact if they are alike.
        """
        lags = self.lags.mean(axis=0, keepdims=True, dtype=complex)
        (gram,) = NormalEquations(self.matched, lags).matrix()
        inverse = np.linalg.inv(gram + np.diag(ridge.mean(axis=0, dtype=float)))
        transposed = inverse.T.astype(np.complex64)

        def precondition(taps: Complex) -> Complex:
            return (taps.reshape(-1, len(gram)) @ transposed).reshape(taps.shape)

        return precondition, np.vecdot(gram, inverse).real.clip(TINY, 1)[None]

    def _by_diagonal(self, ridge: Real) -> tuple[Product, Real]:
        """The same by FFTs alone: taps that overlap a tap in G count as noise on it.

        That is exact for lone taps, for taps that G cannot tell apart, and for a flat prior.
        """
        overlap = power(self.lags / self.energy[:, 0])
        overlap[overlap < _LEAST_OVERLAP] = 0
        coupling = NormalEquations(self.matched, overlap * self.energy[:, 0])
        own = self.energy / ridge[:, None]
        determined = own / (1 + np.maximum(coupling.gram(1 / ridge[:, None]).real, own))
        return partial(np.multiply, determined / self.energy), determined[:, 0]

    @cached_property
    def _spectrum(self) -> Real:
        """The eigenvalues of a circulant matrix that has G in its corner."""
        size = 4 * next_fast_len(-(-self.lags.shape[1] // 2), real=True)
        return (2 * fft(self.lags, size).real - self.lags[:, :1].real)[:, None]

    def _noise_over_power(self) -> Real:
        count = self.lags.shape[1]
        times = np.r_[count, 2 * np.arange(count - 1, 0, -1)]  # that each lag stands in G
        heard = power(self.matched).sum(axis=2, dtype=float).mean(axis=1)
        tap_power = heard / (power(self.lags) @ times + TINY)
        return self.noise_variance / (tap_power[:, None] + TINY)

    def _steady_lags(self) -> Complex:
        lags = np.array(self.lags, np.complex128, order="C")
        lags[:, :1] = lags[:, :1].real + self.rounding
        return lags


def _alike(rows: Complex) -> bool:
    """Whether every frame has the same values, but for rounding."""
    return bool((abs(rows - rows[0]) <= _ROUNDING * (abs(rows[0]) + abs(rows[0].flat[0]))).all())


def _inner(these: Complex, those: Complex) -> Real:
    return np.vecdot(these, those).real[..., None]
