"""What the simulation and the passband modem ask of a waveform, beyond the receiver."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic

import numpy as np

from dsp.channels.channel import Channel, Realisation
from dsp.channels.echoes import Echoes
from dsp.channels.error_rates import bit_error_rate, fixed_gains, rician_gains
from dsp.channels.models import Decay, Profile, TapChannel, Taps
from dsp.coding.chain import UNCODED
from dsp.estimation.estimate import E, Estimate, SideInformation
from dsp.estimation.priors import TapPrior
from dsp.numerics.arrays import Complex, Index, Real, power
from dsp.numerics.randomness import Repeatable, Stream
from dsp.settings import SettingError
from dsp.waveforms.waveform import KnownSignals, Observation, Waveform

MAX_BLOCK = 1 << 18  # samples


@dataclass(frozen=True, kw_only=True)
class BasebandWaveform(Waveform, Generic[E]):
    """A waveform of complex samples. It can pass through any channel, or travel as sound."""

    def check(self) -> None:
        if self.guard_interval > self.carriers:
            raise SettingError(
                f"prefix = {self.guard_interval} is longer than the symbol of {self.carriers} "
                "subcarriers. Use a shorter prefix, or more subcarriers."
            )
        if self.block_length > MAX_BLOCK:
            raise SettingError(
                f"These settings make a block of {self.block_length} samples, and the limit is "
                f"{MAX_BLOCK}. Use fewer subcarriers or fewer symbols."
            )
        self.chains(Repeatable(0, 0, Stream.LAYOUT))

    @property
    def block_length(self) -> int:
        """Samples in one block."""
        return len(self.pilot_symbols) * (self.guard_interval + self.carriers)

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

    def truths(self, drawn: Realisation, noise_variance: Real) -> Sequence[Estimate]:
        """Return what each slot's estimate would be if it were perfect."""
        return [Estimate(each, noise_variance) for each in drawn.responses(len(self.data_symbols))]

    def side_information(self, truth: E) -> SideInformation:
        """Return what these settings tell the receiver about the channel."""
        return SideInformation(truth.noise_variance if self.noise == "given" else None)

    def closed_forms(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """Return those of `ber_theory` and `cfo_mcrb` that hold with these settings."""
        return {}

    def uncoded_theory(self, channel: Channel, snr: float, carriers: Index) -> dict[str, float]:
        """Return `ber_theory` for data on `carriers`, if there is no code, ISI or ICI."""
        if self.code != UNCODED or not channel.orthogonal_on(self.numerology):
            return {}
        if (echoes := channel.echoes(self.numerology)).fades:
            fading = rician_gains(snr * echoes.energy, self.antennas, echoes.direct)
        else:
            gains = power(echoes.response(np.sqrt(echoes.powers)))[carriers]
            fading = fixed_gains(snr * self.antennas * gains.astype(float))
        return {"ber_theory": bit_error_rate(self.constellation, fading)}

    def orthogonal(self, channel: Channel) -> bool:
        """Whether its receiver is known to see each subcarrier free of ISI and ICI."""
        return False

    def truth_over_sound(self, responses: Complex, noise_variance: Real) -> Estimate:
        """Take (frames, symbols, antennas, subcarriers), where delay 0 starts `sound_window`."""
        return Estimate(responses.mean(axis=1), noise_variance)

    def check_for_sound(self) -> None:
        """Raise SettingError if these settings can only be simulated."""


@dataclass(frozen=True, kw_only=True)
class AssumesTaps(BasebandWaveform[E]):
    """A waveform whose receiver assumes taps on samples, with the powers of a profile."""

    on_air = (*Waveform.on_air, "taps")
    paper_channel: ClassVar[type[Channel]] = TapChannel

    channel: Profile = "uniform"
    taps: Taps = 6
    decay: Decay = 1.0

    @cached_property
    def _assumed(self) -> Echoes:
        return self.paper_channel.of(vars(self)).echoes(self.numerology)

    @property
    def delays(self) -> range:
        return range(self.taps)

    @property
    def channel_energy(self) -> float:
        return self._assumed.energy

    @property
    def prior(self) -> TapPrior:
        """A channel that does not fade has no statistics, and its powers would give it away."""
        equal = np.full(self.taps, 1 / self.taps)
        powers = self._assumed.powers if self._assumed.fades else equal
        return TapPrior(powers, self.delays, self.carriers)

    @property
    def known_energies(self) -> dict[str, float]:
        """For each bound, the energy of the symbols that it takes as known."""
        return {}

    def bounds(self, channel: Channel, noise_variance: float) -> dict[str, float]:
        """They count unknown taps, so every path must lie on one."""
        if not set(channel.echoes(self.numerology).delays) <= set(self.delays):
            return {}
        one_pilot = self.taps * noise_variance
        return {name: one_pilot / energy for name, energy in self.known_energies.items()}
