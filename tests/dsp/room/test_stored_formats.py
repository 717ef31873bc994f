"""Sound that was once sent must open for ever. Never remake this file or these numbers."""

import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile

from dsp.acoustic.ofdm import RAMP
from dsp.numerics.randomness import Repeatable, Stream
from dsp.room.format.header import GAP
from dsp.room.format.message import Content, MessageId
from dsp.room.format.stored import Version1Header
from dsp.room.format.version_1 import VERSION_1_MODES
from dsp.room.format.waveform import RoomOfdm
from tests.support import air
from tests.support.messages import OFFICE, listen, pieces, received, sound_of

STORED = Path(__file__).parents[2] / "data" / "sound-2"
DATA = b"abc" * 50
# Each mode's sound for the same bytes, correlated with a chirp.
VERSION_1 = {
    "80k": -175.1,
    "75k": -154.2,
    "68k": -30.7,
    "60k": -104.4,
    "57k": -212.2,
    "51k": 15.4,
    "45k": 89.2,
    "42k": -165.4,
    "34k": -69.3,
    "30k": -39.4,
    "26k": 47.0,
    "narrow-25k": -44.8,
    "21k": -10.3,
    "16k": 36.4,
    "narrow-15k": -46.0,
    "14k": 26.7,
    "10k": 43.2,
    "narrow-10k": -63.3,
    "7k": -74.5,
    "narrow-5k": 8.9,
    "sturdy": -187.3,
    "inaudible": 135.6,
    "1k": -18.0,
}
VERSION_2 = {
    "140k": 0.7,
    "125k": -14.8,
    "110k": 32.4,
    "100k": 36.2,
    "90k": 1.4,
    "80k": -14.8,
    "75k": 19.3,
    "68k": -40.4,
    "60k": 10.9,
    "57k": 30.7,
    "51k": 9.1,
    "45k": 25.7,
    "42k": 64.3,
    "34k": 0.7,
    "30k": -113.0,
    "26k": -9.5,
    "narrow-25k": -75.4,
    "21k": -60.4,
    "16k": 47.1,
    "narrow-15k": -47.2,
    "14k": 127.0,
    "10k": -11.7,
    "narrow-10k": -68.6,
    "7k": 4.9,
    "narrow-5k": -4.4,
    "sturdy": -92.0,
    "inaudible": 11.2,
    "1k": -388.2,
    "5ZCE-JD8N-20D": 40.3,
}


def fingerprint(sound):
    return sound @ np.cos(np.arange(len(sound)) ** 2 / 7e4)


def version_1_sound(mode):
    """Return the burst that version 1 sent for `DATA`, built as the manual describes it."""
    message = MessageId.of(Content.FILE, DATA)
    _, bits, _, spacing = VERSION_1_MODES[mode]
    symbols = max(spacing, 3 * bits)
    waveform = RoomOfdm(mode=mode, symbols=symbols, sound_format=1)
    header = Version1Header(waveform, message.digest, 0, message)
    block = header.block(0, symbols)
    count = block.chain.information_bits
    padded = DATA.ljust(count // 8 - 4, b"\0")
    sealed = np.frombuffer(padded + zlib.crc32(header.pack() + padded).to_bytes(4), np.uint8)
    scrambled = np.unpackbits(sealed, count=count) ^ Repeatable(
        message.digest, 0, Stream.DATA
    ).bits(count)
    layout, ofdm = block.layout, block.layout.ofdm
    grid = layout.grid(block.chain.encode(scrambled[None]), layout.pilots)
    grid = ofdm.clipped(np.vstack([block.pilots[: ofdm.count], grid]), layout.clipping[0])
    sound = np.r_[header.training[: -(ofdm.period + RAMP)], layout.sound(grid), np.zeros(GAP)]
    return sound / np.abs(sound).max()


@pytest.mark.parametrize("mode", VERSION_1)
def test_each_mode_of_version_1_is_laid_out_as_it_was(mode):
    assert fingerprint(version_1_sound(mode)) == pytest.approx(VERSION_1[mode], abs=0.1)


@pytest.mark.parametrize("mode", ["60k", "narrow-15k", "sturdy", "inaudible"])
def test_version_1_crosses_a_room(mode):
    assert received(air.record(version_1_sound(mode), OFFICE, 30, 50)) == DATA


@pytest.mark.parametrize("mode", VERSION_2)
def test_each_mode_of_version_2_sounds_as_it_did(mode):
    assert fingerprint(sound_of(12 * DATA, mode)) == pytest.approx(VERSION_2[mode], abs=0.1)


def test_a_stored_file_of_version_2_in_a_coded_mode():
    found, _ = listen(soundfile.read(STORED / "file.ogg", always_2d=True)[0])
    assert b"".join(each.data for each in pieces(found)) == b"Stored sound still opens. " * 120
    assert found[1].name == "stored é.txt"
