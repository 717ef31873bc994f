"""How each kind of waveform travels as sound."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from dsp.acoustic.header import BurstHeader
from dsp.channels.rooms import SyntheticRoom
from dsp.passband.band import Band
from dsp.passband.header import PassbandHeader
from dsp.passband.receiver import BurstHeard
from dsp.room.format.versions import first_header
from dsp.room.format.waveform import RoomOfdm
from dsp.room.receiver.events import BlockHeard
from dsp.settings import Settings
from dsp.trials.blocks import block_reception
from dsp.trials.bursts import burst_reception
from dsp.trials.reception import Conditions, Reception
from dsp.waveforms.baseband import BasebandWaveform


class Modem(ABC):
    """A stream's receivers find and follow the frames. This sends them, and scores them."""

    settings: ClassVar[type[Settings]]  # those that it adds to a waveform's

    @abstractmethod
    def first_header(self, waveform: Any, values: Mapping[str, Any]) -> BurstHeader:
        """Return the header of burst 0, or raise SettingError if the settings do not suit sound."""

    @abstractmethod
    def reception(self, heard: Any, waveform: Any, conditions: Conditions) -> Reception:
        """Return frames as a trial, with the receiver's own settings. It may raise BurstError."""


class PassbandModem(Modem):
    """Any baseband waveform, on a carrier."""

    settings = Band

    def first_header(self, waveform: BasebandWaveform, values: Mapping[str, Any]) -> BurstHeader:
        return PassbandHeader.first(waveform, Band.of(values), values["seed"])

    def reception(
        self, heard: BurstHeard, waveform: BasebandWaveform, conditions: Conditions
    ) -> Reception:
        return burst_reception(heard, waveform, conditions)


class RoomModem(Modem):
    settings = SyntheticRoom

    def first_header(self, waveform: RoomOfdm, values: Mapping[str, Any]) -> BurstHeader:
        return first_header(waveform, values["seed"])

    def reception(self, heard: BlockHeard, waveform: RoomOfdm, conditions: Conditions) -> Reception:
        return block_reception(heard, waveform, conditions)
