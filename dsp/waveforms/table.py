"""Every waveform, by the name that preset files and burst headers use."""

from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.ksp_ofdm import KspOfdm
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.room_ofdm import RoomOfdm
from dsp.waveforms.stbc_ofdm import StbcOfdm
from dsp.waveforms.waveform import Waveform

WAVEFORMS: dict[str, type[Waveform]] = {
    kind.name: kind for kind in (CpOfdm, KspOfdm, StbcOfdm, McCdma, RoomOfdm)
}
