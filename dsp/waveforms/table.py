"""The baseband waveforms, by the name that preset files and burst headers use."""

from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.ksp_ofdm import KspOfdm
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.packet_ofdm import PacketOfdm
from dsp.waveforms.stbc_ofdm import StbcOfdm
from dsp.waveforms.wifi import Wifi

BASEBAND_WAVEFORMS: dict[str, type[BasebandWaveform]] = {
    kind.name: kind for kind in (CpOfdm, KspOfdm, StbcOfdm, McCdma, PacketOfdm, Wifi)
}
