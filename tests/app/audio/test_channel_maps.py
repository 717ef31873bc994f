"""Devices whose channels are not called left and right, on a real PulseAudio."""

from contextlib import closing

import numpy as np
import pytest

from app.audio.devices import list_devices
from app.audio.streams import Microphone, Speaker
from tests.support.running import wait_for


@pytest.mark.parametrize("positions", ["aux0,aux1", "aux0,aux1,aux2,aux3", "aux0", "mono"])
def test_the_first_channels_carry_the_sound_both_ways(cable, positions):
    count = positions.count(",") + 1
    cable.load(
        f"module-null-sink sink_name=desk rate=48000 channels={count} channel_map={positions} "
        "format=float32le"
    )
    wait_for(lambda: len(list_devices().outputs) == 2)
    devices, levels = list_devices(), np.float32([0.25, -0.5][:count])
    with (
        closing(Microphone(devices.input("desk.monitor"))) as microphone,
        closing(Speaker(devices.output("desk"))) as speaker,
    ):
        speaker.set_volume(1)
        speaker.play(np.tile(levels, (20 * 48_000, 1)))
        block = wait_for(lambda: [each for each in microphone.take() if each[0].any()], 20)[0]
    assert block[0].tolist() == [*levels, 0, 0][:count]
