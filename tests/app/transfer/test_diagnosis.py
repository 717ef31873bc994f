"""Each failure names its real cause, and never advises the mode in use."""

import io
import json

import numpy as np
import pytest
import soundfile
import soxr

from app.storage.recordings import read_blocks
from app.transfer.diagnosis import to_advise_from
from tests.support import air
from tests.support.codecs import encoded
from tests.support.messages import HALL, OFFICE, inbox_after, payload, sound_of
from tests.support.running import call, call_json


def failure(path, sound, rate=air.RATE, **how):
    soundfile.write(path, sound, rate, **how)
    result = call("receive --wav", path, "-o", path.with_name("out"))
    assert result.exit_code == 1
    return result.stderr


@pytest.mark.parametrize(("size", "mode", "at_s"), [(6000, "10k", 2.4), (3000, "51k", 0.7)])
def test_a_cut_is_not_blamed_on_the_mode(tmp_path, size, mode, at_s):
    sound, at = sound_of(np.random.default_rng(1).bytes(size), mode) / 2, int(at_s * air.RATE)
    said = failure(tmp_path / "a.wav", np.delete(sound, np.s_[at : at + 480]))
    assert "Samples are missing" in said and "--mode" not in said


@pytest.mark.parametrize("room", [None, OFFICE], ids=["clean", "office"])
@pytest.mark.parametrize("size", [5, 9000])
def test_a_late_start(tmp_path, size, room):
    sound = sound_of(bytes(size), "10k") / 2
    sound = sound if room is None else air.record(sound, room, 30)[7001:]
    said = failure(tmp_path / "a.wav", sound[4800:])
    assert "late" in said and "--mode" not in said and "No transmission" not in said


@pytest.mark.parametrize(
    "sound", [air.chatter(3), np.random.default_rng(1).normal(0, 0.1, 99_999), np.zeros(99_999)]
)
def test_talk_noise_and_silence_are_no_late_transmission(tmp_path, sound):
    assert "No transmission was found" in failure(tmp_path / "a.wav", sound)


@pytest.mark.parametrize("converted", [False, True])
def test_a_speech_codec_is_named(tmp_path, converted):
    path, sound = tmp_path / "a.wav", sound_of(np.random.default_rng(1).bytes(300), "1k") / 2
    call_rate = {"rate": 8000, "subtype": "GSM610"}
    sound = soxr.resample(np.pad(sound, 9000), air.RATE, 8000)
    if converted:
        soundfile.write(path, sound, 8000, "GSM610")
        sound, call_rate = soxr.resample(soundfile.read(path)[0], 8000, air.RATE), {}
    said = failure(path, sound, **call_rate)
    assert "speech codec" in said and "--mode" not in said


def test_a_second_message_is_mentioned_and_all_delivers_both(tmp_path):
    names = {"Résumé 1.csv": b"first", "../.profile": b"second"}
    sounds = [np.pad(sound_of(data, "10k", name=name), 9000) for name, data in names.items()]
    soundfile.write(path := tmp_path / "a.wav", np.concatenate(sounds) / 2, air.RATE)
    one = call_json("receive --wav", path, "-o", tmp_path / "out")
    assert one["name"] == "Résumé 1.csv" and "--all" in one["problems"][0]
    both = call_json("receive --all --wav", path, "--folder", tmp_path / "in")
    assert both["problems"] == [] and [each["name"] for each in both["messages"]] == [*names]
    kept = {each.name: each.read_bytes() for each in (tmp_path / "in").iterdir()}
    assert kept == {"Résumé 1.csv": b"first", "profile": b"second"}


def shaped_noise(slope, low_hz=20):
    """Return 1.5 s of noise whose power goes as the frequency to this power, and then silence."""
    spectrum = np.fft.rfft(np.random.default_rng(1).normal(size=72_000))
    noise = np.fft.irfft(
        spectrum * np.fft.rfftfreq(72_000, 1 / air.RATE).clip(low_hz) ** (slope / 2)
    )
    return np.pad(0.1 * noise / noise.std(), (0, 30_000))


@pytest.mark.parametrize("slope", [-2, -1, 0, 2, 4])
def test_noise_at_the_start_is_no_late_start(tmp_path, slope):
    said = failure(tmp_path / "a.wav", shaped_noise(slope))
    assert "late" not in said and "--lead" not in said


@pytest.mark.parametrize(("mode", "room"), [("inaudible", OFFICE), ("1k", OFFICE), ("10k", HALL)])
def test_a_late_start_in_other_modes_and_rooms(tmp_path, mode, room):
    sound = air.record(sound_of(b"text", mode), room, 15)[7001 + 15_000 :]
    assert "start late" in failure(tmp_path / "a.wav", sound)


def test_a_swallowed_start_is_told_to_use_a_lead_and_with_one_it_arrives(tmp_path):
    def swallowed(lead):
        sound, _ = soundfile.read(io.BytesIO(call(f"send --text hi --wav - {lead}").stdout_bytes))
        return air.record(sound[int(0.25 * air.RATE) :], OFFICE, 30, lead=air.RATE // 2)

    path = tmp_path / "a.wav"
    assert "--lead" in failure(path, swallowed(""))
    soundfile.write(path, swallowed("--lead 0.4"), air.RATE)
    assert call_json("receive --wav", path)["text"] == "hi"


@pytest.mark.parametrize(
    ("codec", "bit_rate", "converted"),
    [("libopus", 32_000, False), ("libopus", 64_000, True), ("aac", 64_000, False)],
)
def test_the_mode_advised_for_a_voice_note_arrives(tmp_path, codec, bit_rate, converted):
    def through_codec(data, mode):
        sound = np.pad(0.7 * sound_of(data, mode), 2400)[:, None]
        path = encoded(tmp_path / "note.mka", sound, codec, bit_rate=bit_rate)
        if converted:
            soundfile.write(tmp_path / "note.wav", np.vstack(list(read_blocks(path))), air.RATE)
            path = tmp_path / "note.wav"
        return json.loads(call("receive --json --force --wav", path, "-o", tmp_path / "out").stdout)

    mode = through_codec(payload("10k", 1), "10k")["advised_mode"]
    assert through_codec(payload(mode, 3), mode)["complete"]


@pytest.mark.parametrize("snr_db", [5, 15])
def test_a_noisy_room_is_not_taken_for_a_codec(snr_db):
    inbox = inbox_after(air.record(sound_of(b"text", "10k"), OFFICE, snr_db))
    assert to_advise_from(inbox.quality, inbox, []) is inbox.quality
