"""Sufficient statistics: all that an M-step needs to know about the samples and the symbols."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Protocol, Self, TypeVar

from dsp.estimation.normal_equations import NormalEquations
from dsp.estimation.oversampling import widened
from dsp.estimation.priors import Prior
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import Complex, Real
from dsp.numerics.fft import delay_sums, fft, response_of


class ChannelModel(Protocol):
    """What a receiver's settings say of the channel. Every waveform is one."""

    @property
    def carriers(self) -> int: ...

    @property
    def guard_interval(self) -> int: ...

    @property
    def delays(self) -> range: ...

    @property
    def blind_delays(self) -> range: ...

    @property
    def prior(self) -> Prior: ...

    @property
    def noise_shares(self) -> Real: ...


@dataclass(frozen=True, eq=False)
class Assumptions:
    """A `ChannelModel` and no more, for a waveform whose other settings give the channel away."""

    name: str
    carriers: int
    guard_interval: int
    delays: range
    blind_delays: range
    prior: Prior
    noise_shares: Real


@dataclass(frozen=True)
class Statistics(ABC):
    """What the E-step hands to the M-step, for one batch.

    With received samples y = A h + noise, taps h, a matrix A made from the sent symbols and a noise
    variance N₀, the expected log-likelihood is

        Q(h) = (2 Re hᴴb − hᴴ G h) / N₀ + constant,    b = E[A]ᴴ y,    G = E[Aᴴ A].

    >>> import dsp
    >>> class Shapes(dsp.Estimator):
    ...     def update(self, estimate, seen):
    ...         equations = seen.normal_equations(seen.waveform.delays)
    ...         print("b", equations.matched.shape, "G", equations.matrix().shape)
    ...         return estimate
    >>> _ = dsp.compare([Shapes()], snr_db=10, iterations=1, frames=5, taps=3)
    b (5, 1, 3) G (5, 3, 3)
    """

    waveform: ChannelModel
    noise_variance: Real | float = field(default=0.0, kw_only=True)  # N₀: (frames or 1, 1)

    @abstractmethod
    def normal_equations(self, delays: range) -> NormalEquations:
        """Return b and G for taps at `delays`."""

    def by_subcarrier(self) -> "SubcarrierStatistics":
        """Return E[X]* Y and E|X|² on each subcarrier.

        Where subcarriers interfere, they are the pair that gives the same b and G for taps within
        the guard interval.
        """
        delays, size = self.waveform.blind_delays, self.waveform.carriers
        equations = self.normal_equations(delays)
        energy = 2 * fft(equations.lags, size).real - equations.lags[:, :1].real
        matched = response_of(equations.matched, delays, size)
        return SubcarrierStatistics(
            self.waveform, matched / size, energy / size, noise_variance=self.noise_variance
        )


S = TypeVar("S", bound=Statistics)  # the kind that one waveform's receiver makes


@dataclass(frozen=True)
class SubcarrierStatistics(Statistics):
    """Statistics of subcarriers that do not interfere, so that G is diagonal in them."""

    matched: Complex  # E[X]* Y: (frames, antennas, subcarriers)
    energy: Real  # E|X|²: (frames, subcarriers)
    symbols: Symbols | None = field(default=None, kw_only=True)  # X, if a subcarrier holds just one
    symbols_in_packet: int = field(default=1, kw_only=True)  # so many rows in turn are one packet

    def normal_equations(self, delays: range) -> NormalEquations:
        lags = delay_sums(self.energy, range(len(delays)))
        return NormalEquations(delay_sums(self.matched, delays), lags, self.noise_variance)

    def by_subcarrier(self) -> Self:
        return self

    def by_packet(self) -> tuple[Complex, Real]:
        """Return the first antenna's E[X]* Y and E|X|², shaped (packets, symbols, subcarriers)."""
        shape = -1, self.symbols_in_packet, self.energy.shape[1]
        return self.matched[:, 0].reshape(shape), self.energy.reshape(shape)

    def oversampled(self, factor: int) -> "SubcarrierStatistics":
        """Return the same statistics for delays that count 1 / `factor` of a sample."""
        matched, energy = widened(self.matched, factor), widened(self.energy, factor)
        return SubcarrierStatistics(
            self.waveform, matched, energy, noise_variance=self.noise_variance
        )
