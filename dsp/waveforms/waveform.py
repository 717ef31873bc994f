"""What the transmitter and the receiver loop ask of a waveform.

A *frame* is one codeword. A *block* is the shortest run of samples that can be received alone: one
frame, or a group of frames that share pilots. A frame's place in its block is its *slot*.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Generic, Self

import numpy as np

from dsp.channels.channel import Channel
from dsp.channels.echoes import Numerology
from dsp.coding.chain import TURBO, UNCODED, Chain
from dsp.estimation.estimate import E
from dsp.estimation.priors import Prior
from dsp.estimation.statistics import Assumptions, S
from dsp.modulation.constellation import CONSTELLATIONS, Constellation, Equalised, Symbols
from dsp.numerics.arrays import Complex, Index, Mask, Real
from dsp.numerics.batch import Batch
from dsp.numerics.randomness import Repeatable, Stream
from dsp.settings import Settings
from dsp.waveforms import fields

MCRB_NAME = "Modified Cramér-Rao bound"


def _none() -> Real:
    return np.zeros(0, np.float32)


@dataclass(frozen=True)
class KnownSignals:
    """What both ends know about each block."""

    pilots: Complex  # (blocks, pilots)
    spreading: Real = field(default_factory=_none)  # (blocks, users, chips); the first is ours


class Observation(Batch, ABC, Generic[E, S]):
    """The received samples of one slot of every block, and what a receiver can do with them."""

    @abstractmethod
    def first_estimate(self, noise_variance: Real) -> E:
        """Return the estimate that the pilots alone give."""

    @abstractmethod
    def demodulate(self, estimate: E) -> Equalised:
        """Return the data symbols as they look if `estimate` is right."""

    @abstractmethod
    def statistics(self, symbols: Symbols, estimate: E) -> S:
        """Return what an M-step needs, if the data symbols have these moments."""

    @abstractmethod
    def noise_variance(self, symbols: Symbols, estimate: E) -> Real:
        """Return the mean power that `symbols` and `estimate` leave unexplained: (frames, 1)."""

    def log_likelihood(self, estimate: E, equalised: Equalised) -> Real | None:
        """Return each frame's ln p(received | `estimate`), or None if there is no model of it.

        The data symbols count as independent, and `equalised` is how they look through `estimate`.
        """
        return None

    def fit(self, symbols: Symbols, estimate: E) -> E:
        """Return the maximum-likelihood estimate if `symbols` are what was sent."""
        seen = self.statistics(symbols, estimate)
        delays = seen.waveform.delays
        return estimate.with_taps(seen.normal_equations(delays).solve(), delays)


@dataclass(frozen=True, kw_only=True)
class Waveform(Settings, ABC):
    """A way to put coded symbols on subcarriers, and what a receiver assumes of its channel."""

    name: ClassVar[str]
    antennas: ClassVar[int] = 1
    error_measure: ClassVar[str] = "ber"  # the error rate that says most about it
    frame_kind: ClassVar[str] = ""  # what a frame is, if an earlier release's was something else
    knows_statistics: ClassVar[bool] = True  # whether `prior` is that of its channel
    first_equation: ClassVar[str] = r"\hat{h} = \mathrm{E}[h \mid y_p]"  # of its first estimate
    first_notation: ClassVar[str] = "h: channel taps; ĥ: their estimate; yₚ: received pilots"
    # The settings that a burst's header carries, in order. Recordings depend on it: only append.
    on_air: ClassVar[tuple[str, ...]] = ("modulation", "code", "rate", "carriers")
    # The radio channel that it is studied in. Where both have a setting, the default is ours.
    paper_channel: ClassVar[type[Channel]] = Channel
    channel_defaults: ClassVar[Mapping[str, object]] = {}

    modulation: fields.Modulation = "qpsk"
    code: fields.CodeName = UNCODED
    rate: fields.Rate = "native"
    carriers: fields.Subcarriers = 128
    noise: fields.Noise = "given"
    soft_symbols: fields.SoftSymbols = "product"
    turbo_iterations: fields.TurboIterations = 4
    embedded: fields.Embedded = False

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Its own, and its channel's."""
        return {**cls.paper_channel.defaults(), **cls.channel_defaults, **super().defaults()}

    @classmethod
    def with_channel(cls, values: Mapping[str, object]) -> tuple[Self, Channel]:
        """Return a waveform and its paper's channel, out of a larger set of settings."""
        values = {**cls.defaults(), **values}
        channel = cls.paper_channel.of(values)
        return cls.of(values | channel.assumed), channel

    def check_channel(self, channel: Channel) -> None:
        """Raise SettingError if it cannot be simulated in this channel."""
        channel.check_on(self.numerology)

    def idle(self) -> dict[str, str]:
        idle: dict[str, str] = {}
        if self.code != TURBO:
            idle |= dict.fromkeys(["turbo_iterations", "embedded"], "it needs code = turbo")
        if self.code == UNCODED:
            idle["rate"] = "there is no code to puncture"
        return idle

    def chains(self, draw: Repeatable) -> list[Chain]:
        """Return each slot's code, interleaver and constellation."""
        joint = self.soft_symbols == "joint"
        return [
            Chain.draw(
                self.constellation, self.code, self.rate, symbols, draw, joint=joint,
                order=self.interleaver(draw, symbols),
            )
            for symbols in self.data_symbols
        ]  # fmt: skip

    def interleaver(self, draw: Repeatable, symbols: int) -> Index:
        """Return, for each bit of so many data symbols, its place in the codeword."""
        return draw.order(symbols * self.constellation.bits)

    @cached_property
    def bits_per_symbol(self) -> float:
        """Information bits to a data symbol: Es/Eb. Pilots and prefixes are not charged."""
        chains = self.chains(Repeatable(0, 0, Stream.LAYOUT))
        return sum(chain.information_bits for chain in chains) / sum(self.data_symbols)

    @property
    def constellation(self) -> Constellation:
        return CONSTELLATIONS[self.modulation]

    def likelihood_caveat(self, channel: Channel) -> str | None:
        """Return why the likelihood is only approximate with these settings, if it is."""
        return None if self.code == UNCODED else "it leaves out the code"

    @property
    def channel_energy(self) -> float:
        """The mean of Σ|h|² that the receiver expects, which Es/N₀ does not count."""
        return 1.0

    @property
    def pilot_symbols(self) -> list[bool]:
        """Whether each OFDM symbol of a block holds pilots."""
        return [True]

    @property
    def used(self) -> Mask:
        """Whether each subcarrier is not null."""
        every = np.arange(self.carriers)
        return np.isin(every, every[self.used_subcarriers])

    @property
    def pilot_mask(self) -> Mask:
        """Whether each of a block's (symbols, subcarriers) holds a pilot."""
        comb = np.isin(np.arange(self.carriers), self.pilot_subcarriers)
        return np.outer(self.pilot_symbols, comb)

    @property
    def subcarrier_numbers(self) -> Index:
        """Each one's place on a plot. They are signed if nulls would split the band in two."""
        below = 0 if isinstance(self.used_subcarriers, slice) else self.carriers // 2
        return (np.arange(self.carriers) + below) % self.carriers - below

    @property
    def numerology(self) -> Numerology:
        symbols = len(self.pilot_symbols)
        return Numerology(self.carriers, self.guard_interval, symbols, self.antennas)

    @property
    def sound_window(self) -> range:
        """The delays at which a sound front end should place the channel's response."""
        return range(self.delays.stop)

    @property
    def blind_delays(self) -> range:
        """Where to look for taps if the channel's length is not known."""
        return self.delays

    @property
    def guard_interval(self) -> int:
        """The latest echo that the symbols are built to bear, in samples."""
        return self.blind_delays[-1]

    @property
    def noise_shares(self) -> Real:
        """β: how noise-decomposition EM splits the noise among the taps."""
        return np.full(len(self.delays), 1 / len(self.delays))

    @cached_property
    def model(self) -> Assumptions:
        """All that an estimator may know."""
        return Assumptions(
            self.name, self.carriers, self.guard_interval, self.delays, self.blind_delays,
            self.prior, self.noise_shares,
        )  # fmt: skip

    @property
    def used_subcarriers(self) -> Index | slice:
        """Those that are not null. An estimate is judged on these alone."""
        return slice(None)

    @property
    @abstractmethod
    def pilot_subcarriers(self) -> Index:
        """The subcarriers that hold pilots in a block's first symbol."""

    @property
    @abstractmethod
    def data_symbols(self) -> tuple[int, ...]:
        """The number of data symbols in each slot."""

    @property
    @abstractmethod
    def delays(self) -> range:
        """Where the channel's taps are, in samples."""

    @property
    @abstractmethod
    def prior(self) -> Prior:
        """What a Bayesian estimator assumes about the channel."""

    def bounds(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """Return those lower bounds on the MSE that hold. `mcrb` is the one for known symbols."""
        return {}
