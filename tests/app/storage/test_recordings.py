"""One transmission, in recordings as people bring them."""

import json
import os

import numpy as np
import pytest
import soundfile
import soxr

from tests.support import air
from tests.support.codecs import encoded
from tests.support.messages import OFFICE, sound_of
from tests.support.running import call

DATA = np.random.default_rng(1).bytes(2000)


@pytest.fixture(scope="module")
def heard():
    return air.record(sound_of(DATA, "10k"), OFFICE, 30, 50)


def receive(path):
    result = call("receive --json --wav", path, "-o", path.with_name("out"))
    if result.exit_code == 0:
        assert path.with_name("out").read_bytes() == DATA
    return result


def saved(path, sound, rate=air.RATE, **how):
    soundfile.write(path, soxr.resample(sound, air.RATE, rate), rate, **how)
    return path


@pytest.mark.parametrize(
    ("name", "how"),
    [
        *[("a.wav", {"subtype": each}) for each in ["PCM_U8", "PCM_24", "PCM_32", "FLOAT"]],
        ("a.wav", {"format": "WAVEX"}),
        *[(f"a.{each}", {}) for each in ["flac", "aiff", "ogg", "mp3"]],
        ("a.wav", {"rate": 44_100}),
        ("a.wav", {"rate": 96_000}),
        ("a.mp3", {"rate": 44_100}),
        ("Aufnahme für Zoë 1.WAV", {}),
    ],
)
def test_formats_rates_and_names(heard, tmp_path, name, how):
    assert receive(saved(tmp_path / name, heard, **how)).exit_code == 0


@pytest.mark.parametrize("length", [0, 0x7FFF_FFFF, 0xFFFF_FFFF])
def test_a_wav_whose_length_a_pipe_left_unset(heard, tmp_path, length):
    data = bytearray(saved(tmp_path / "a.wav", heard).read_bytes())
    at = data.index(b"data") + 4
    data[4:8] = data[at : at + 4] = length.to_bytes(4, "little")
    (tmp_path / "a.wav").write_bytes(data)
    assert receive(tmp_path / "a.wav").exit_code == 0


@pytest.mark.parametrize(
    ("name", "how"),
    [
        ("memo.m4a", {"codec": "aac"}),
        ("memo.m4a", {"codec": "alac"}),
        ("memo.aac", {"codec": "aac"}),
        ("memo.webm", {"codec": "libopus"}),
        ("film.mp4", {"codec": "aac", "video": True}),
        ("misnamed.wav", {"codec": "aac", "container": "mp4"}),
    ],
)
def test_what_a_phone_records(heard, tmp_path, name, how):
    assert receive(encoded(tmp_path / name, heard, **how)).exit_code == 0


def test_a_memo_whose_title_is_not_utf_8(heard, tmp_path):
    path = encoded(tmp_path / "memo.m4a", heard, "aac")
    before, after = path.read_bytes().split(b"Resume")
    path.write_bytes(before + "Résumé".encode("latin-1") + after)
    assert receive(path).exit_code == 0


def test_amr_is_read_at_its_own_rate(tmp_path):
    frame = b"\x3c" + np.random.default_rng(1).bytes(31)  # 20 ms at 12.2 kbit/s
    (tmp_path / "a.amr").write_bytes(b"#!AMR\n" + 100 * frame)
    result = receive(tmp_path / "a.amr")
    assert result.exit_code == 1 and "sample rate of 8000 Hz" in result.stderr


@pytest.mark.parametrize(
    ("raw", "rate", "channels", "subtype"),
    [
        ("s16le", 44_100, 1, "PCM_16"),
        ("S24_BE", 48_000, 2, "PCM_24"),
        ("f32le", 48_000, 3, "FLOAT"),
    ],
)
def test_raw_samples_in_a_stated_format(heard, tmp_path, raw, rate, channels, subtype):
    endian = "BIG" if "BE" in raw else "LITTLE"
    path = saved(
        tmp_path / "a.raw", heard.repeat(channels, 1), rate, subtype=subtype, endian=endian
    )
    assert "--raw" in receive(path).stderr
    stated = f"receive --raw {raw} --rate {rate / 1000}kHz --channels {channels} -o - --wav"
    assert call(stated, path).stdout_bytes == DATA


@pytest.mark.parametrize(
    ("true", "claimed", "words"),
    [
        (48_000, 44_100, "claims 44100 Hz, and was read as 48000 Hz"),
        (44_100, 48_000, "claims 48000 Hz, and was read as 44100 Hz"),
        (48_000, 16_000, "claims 16000 Hz, and was read as 48000 Hz"),
        (48_400, 48_000, "clock of a.wav is off by about 8,"),
    ],
)
def test_a_recording_at_the_wrong_speed_is_decoded_and_said_to_be(
    heard, tmp_path, true, claimed, words
):
    soundfile.write(tmp_path / "a.wav", soxr.resample(heard, air.RATE, true), claimed)
    result = receive(tmp_path / "a.wav")
    assert result.exit_code == 0 and words in json.loads(result.stdout)["problems"][0]


def hum(sound):
    turns = 50 / air.RATE * np.arange(len(sound))[:, None]
    return 0.2 * sound + sum(0.4 / n * np.sin(2 * np.pi * n * turns) for n in (1, 2, 3))


def beside_hiss(sound):
    return np.hstack([0.1 * np.random.default_rng(1).normal(size=sound.shape), sound / 100])


def one_of_four(sound):
    channels = 0.002 * np.random.default_rng(1).normal(size=(len(sound), 4))
    return channels + sound * [0, 0, 1, 0]


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda sound: sound * [0, 1], id="one channel dead"),
        pytest.param(lambda sound: sound * [1, -1], id="opposite polarity"),
        pytest.param(one_of_four, id="one live of four"),
        pytest.param(lambda sound: 0.1 * sound + 0.8, id="DC offset"),
        pytest.param(hum, id="mains hum"),
        pytest.param(lambda sound: hum(sound / 20), id="hum, and 40 dB down"),
        pytest.param(beside_hiss, id="a channel of loud hiss"),
        pytest.param(lambda sound: sound / 100, id="40 dB down"),
        pytest.param(lambda sound: np.vstack([air.chatter(60), sound]), id="a minute of talk"),
        pytest.param(lambda sound: sound[: 7001 + len(sound_of(DATA, "10k"))], id="cut after"),
    ],
)
def test_channels_levels_and_surroundings(heard, tmp_path, change):
    assert receive(saved(tmp_path / "a.wav", change(heard))).exit_code == 0


def test_a_file_that_ends_in_the_middle_of_its_data(heard, tmp_path):
    path = saved(tmp_path / "a.flac", np.pad(heard, ((0, air.RATE), (0, 0)), "wrap"))
    path.write_bytes(path.read_bytes()[:-20_001])
    assert receive(path).exit_code == 0


@pytest.mark.parametrize(
    ("mode", "name", "how", "words"),
    [
        ("34k", "a.wav", {"rate": 16_000}, ["too narrow", "16000 Hz", "--mode "]),
        ("inaudible", "a.wav", {"rate": 22_050}, ["22050 Hz", "44.1 kHz"]),
        ("80k", "a.ogg", {"compression_level": 0.8}, ["lossy", "FLAC", "--mode "]),
    ],
)
def test_too_narrow_or_too_lossy_names_the_cause_and_the_way_out(tmp_path, mode, name, how, words):
    result = receive(saved(tmp_path / name, air.record(sound_of(DATA, mode), snr_db=40), **how))
    assert result.exit_code == 1 and not json.loads(result.stdout)["complete"]
    assert [word for word in words if word not in result.stderr] == []


@pytest.mark.parametrize("content", [b"", b"\0\0\0 ftypM4A " + bytes(500), b"RIFF\xff\xff"])
def test_a_format_that_cannot_be_read_says_what_to_convert_it_to(tmp_path, content):
    (tmp_path / "a.m4a").write_bytes(content)
    result = receive(tmp_path / "a.m4a")
    assert result.exit_code == 2 and "Convert it to WAV" in result.stderr


def test_samples_that_are_not_numbers_are_taken_as_silence(heard, tmp_path):
    spoilt = heard.copy()
    spoilt[[5, 50_000, 60_000], 0] = np.nan, np.inf, -np.inf
    soundfile.write(tmp_path / "a.wav", spoilt, air.RATE, "FLOAT")
    assert receive(tmp_path / "a.wav").exit_code == 0


def test_neither_hum_nor_a_faint_noisy_copy_costs_the_fastest_mode_its_snr(tmp_path):
    sound = air.record(sound_of(DATA, "80k"), snr_db=40)
    leak = sound / 1000 + 3e-5 * np.random.default_rng(1).normal(size=sound.shape)
    path = saved(tmp_path / "a.wav", np.hstack([leak, hum(sound / 10)]), subtype="FLOAT")
    assert json.loads(receive(path).stdout)["snr_db"] > 35


def test_a_recording_filtered_at_a_full_sample_rate_is_called_too_narrow(heard, tmp_path):
    result = receive(saved(tmp_path / "a.wav", air.dulled(heard, 4000)))
    assert result.exit_code == 1 and "too narrow: nothing above 4." in result.stderr


def test_a_damaged_file_is_blamed_for_what_is_missing(heard, tmp_path):
    data = bytearray(saved(tmp_path / "a.flac", heard).read_bytes())
    data[len(data) // 3 : 2 * len(data) // 3] = b""
    (tmp_path / "a.flac").write_bytes(data)
    assert "a.flac is damaged after" in receive(tmp_path / "a.flac").stderr


def test_a_pipe_is_refused_where_it_would_be_read_twice(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for command in ("run --wav", "run --room"):
        result = call(command, tmp_path / "pipe")
        assert result.exit_code == 2 and "is a pipe" in result.stderr


def test_part_of_another_transmission_is_mentioned(heard, tmp_path):
    other = sound_of(bytes(9000), "10k")
    begun = air.record(other[: len(other) // 2])
    result = receive(saved(tmp_path / "a.wav", np.vstack([begun, heard])))
    (problem,) = json.loads(result.stdout)["problems"]
    assert result.exit_code == 0 and "of its 9,000 bytes" in problem
