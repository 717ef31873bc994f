"""What a simulated radio channel and the passband modem ask of a waveform, beyond the receiver."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self

from dsp.estimation.estimate import E, Estimate, SideInformation
from dsp.numerics.arrays import Complex, Real
from dsp.numerics.randomness import Gaussians, Repeatable, Stream
from dsp.settings import SettingError
from dsp.waveforms import fields
from dsp.waveforms.waveform import KnownSignals, Observation, Waveform

MAX_BLOCK = 1 << 18  # samples


@dataclass(frozen=True, kw_only=True)
class BasebandWaveform(Waveform, Generic[E]):
    """A waveform of complex samples, with the radio channel that its paper studies it in."""

    cfo: fields.Cfo = 0.0
    cfo_spread: fields.CfoSpread = 0.0

    def check(self) -> None:
        if self.block_length > MAX_BLOCK:
            raise SettingError(
                f"These settings make a block of {self.block_length} samples, and the limit is "
                f"{MAX_BLOCK}. Use fewer subcarriers or fewer symbols."
            )
        self.chains(Repeatable(0, 0, Stream.LAYOUT))

    @property
    @abstractmethod
    def block_length(self) -> int:
        """Samples in one block."""

    @abstractmethod
    def draw_known(self, draw: Repeatable, blocks: int) -> KnownSignals:
        """Draw the pilots, and whatever else both ends know."""

    @abstractmethod
    def modulate(self, data: Sequence[Complex], known: KnownSignals, others: Repeatable) -> Complex:
        """Turn each slot's symbols into (blocks, antennas, samples).

        `others` draws what is sent to other users, which our receiver does not know.
        """

    @abstractmethod
    def observe(
        self, samples: Complex, known: KnownSignals, given: SideInformation
    ) -> Sequence[Observation[E, Any]]:
        """Take in (blocks, samples), and return one observation for each slot."""

    @abstractmethod
    def propagate(
        self, sent: Complex, fading: Gaussians, noise_variance: Real
    ) -> tuple[Complex, list[E]]:
        """Return the (blocks, samples) that arrive, before noise, and each slot's truth."""

    def side_information(self, truth: E) -> SideInformation:
        """Return what these settings tell the receiver about the channel."""
        return SideInformation(truth.noise_variance if self.noise == "given" else None)

    @classmethod
    def for_sound(cls, on_air: Mapping[str, object]) -> Self:
        """Return a waveform with a header's settings, whatever the simulated channel would be."""
        return cls(**on_air)  # type: ignore[arg-type]

    def closed_forms(self, noise_variance: float) -> dict[str, float]:
        """Return those of `ber_theory` and `cfo_mcrb` that hold with these settings."""
        return {}

    def truth_over_sound(self, response: Complex, noise_variance: Real) -> Estimate:
        """Return the truth for a still channel whose delays count from `sound_window`'s start."""
        return Estimate(response, noise_variance)

    def check_for_sound(self) -> None:
        """Raise SettingError if these settings need a truth that only a simulation has."""

    @property
    @abstractmethod
    def pilot_symbols(self) -> list[bool]:
        """Whether each OFDM symbol of a block holds pilots."""

    @property
    def orthogonal(self) -> bool:
        """Whether each subcarrier is known to be free of ISI and ICI."""
        return False

    @property
    def eigenvalues(self) -> Real | None:
        """All of the prior's eigenvalues, if it is a Karhunen-Loève expansion."""
        return None

    @property
    def sound_window(self) -> range:
        """The delays at which a sound front end should place the channel's response."""
        return range(self.delays.stop)
