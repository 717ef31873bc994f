"""A system: a waveform, the modem that carries it as sound, and the simulation that it lives in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from app.config.medium import Medium
from dsp.modems import Modem, PassbandModem, RoomModem
from dsp.passband.band import SOUND
from dsp.passband.fitting import fit
from dsp.room.format.waveform import RoomOfdm
from dsp.settings import CHANNEL, Number, Settings, Spec, match_name
from dsp.waveforms.table import BASEBAND_WAVEFORMS
from dsp.waveforms.waveform import Waveform

MAIN = "Main"


@dataclass(frozen=True, kw_only=True)
class Run(Settings):
    """The settings that every system has."""

    # fmt: off
    snr: Annotated[float, Number(
        "SNR (Es/N0)", MAIN, "A data symbol's energy over the noise density.", -100, 150, 0.5, "dB"
    )] = 16.0
    iterations: Annotated[int, Number(
        "EM iterations", MAIN, "Updates after the first estimate, which is iteration 0.", 0, 100
    )] = 4
    seed: Annotated[int, Number(
        "Seed", CHANNEL, "The same seed gives the same bits, channels and noise.",
        0, 2**31 - 1
    )] = 1
    clock_ppm: Annotated[float, Number(
        "Clock error", SOUND, "How fast the recorder's clock runs in a simulated room.",
        -1000, 1000, 10.0, "ppm",
    )] = 50.0
    # fmt: on


@dataclass(frozen=True)
class System:
    waveform: type[Waveform]
    modem: Modem
    home: Medium  # the simulation that it is studied in. There its SNR applies unasked
    fit: Callable[..., Mapping[str, Any]] | None  # chooses its settings for a sound path

    @property
    def parts(self) -> tuple[type[Settings], ...]:
        """The classes that its settings belong to."""
        return Run, self.waveform, self.waveform.paper_channel, self.modem.settings

    def parts_of(self, values: Mapping[str, object]) -> tuple[Settings, ...]:
        """Return one of each. A setting that two have takes the later one's value."""
        return Run.of(values), *self.waveform.with_channel(values), self.modem.settings.of(values)

    @property
    def radio_only(self) -> set[str]:
        """The channel's settings, but for those that the receiver assumes on any medium."""
        return self.waveform.paper_channel.specs().keys() - self.waveform.specs().keys()

    @cached_property
    def specs(self) -> dict[str, Spec]:
        first, *rest = self.parts
        return {key: spec for part in (*rest, first) for key, spec in part.specs().items()}


_OF_THEIR_OWN = {RoomOfdm.name: System(RoomOfdm, RoomModem(), Medium.ROOM, None)}


def system_named(waveform: str) -> System:
    """Any baseband waveform lives in the radio channel, and travels as sound on a carrier."""
    name = match_name(waveform, [*BASEBAND_WAVEFORMS, *_OF_THEIR_OWN], "waveform")
    own = _OF_THEIR_OWN.get(name)
    return own or System(BASEBAND_WAVEFORMS[name], PassbandModem(), Medium.RADIO, fit)
