"""Sound against stand-ins for what SoundCard's Windows and macOS sources do."""

import time
from collections import deque
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from app.audio import advice
from app.audio.devices import list_devices
from app.audio.streams import Microphone, Speaker
from app.audio.systems import coreaudio
from tests.support.running import call, call_json, wait_for


class MacPlayer:
    """Its callback takes 512 samples at a time, and makes up what the queue lacks."""

    def __init__(self):
        self.heard, self._queue = [], deque()

    def __enter__(self):
        return self

    def play(self, data, wait=True):
        self._queue.extend(data[:, None])
        while self._queue and wait:
            self.callback()

    def callback(self, _=None):
        self.heard += [self._queue.popleft()[0] if self._queue else np.nan for _ in range(512)]


def test_blocks_follow_each_other_without_a_gap_on_macos(monkeypatch):
    sound, plain, player = np.random.default_rng(1).uniform(-1, 1, 40_000), MacPlayer(), MacPlayer()
    monkeypatch.setattr(coreaudio, "time", SimpleNamespace(sleep=player.callback))
    seamless = coreaudio.CoreAudio(None).player(SimpleNamespace(player=lambda *_: player), 1)
    for play in (plain.play, seamless):
        for block in np.array_split(sound, 11):
            play(block)
    assert np.isnan(plain.heard[:20_000]).any()
    assert np.array_equal(player.heard[:20_000], sound[:20_000])


def heard(name, samples, kind=Microphone):
    """Return the first of them on the first channel, and the number of gaps."""
    blocks = []
    with closing(kind(list_devices().input(name))) as microphone:

        def enough():
            microphone.check()
            blocks.extend(microphone.take())
            return sum(map(len, blocks)) >= samples

        wait_for(enough)
    return np.vstack(blocks)[:samples, 0], microphone.dropped


def test_a_device_keeps_its_id_when_macos_numbers_it_anew(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path("tests/support/macos").absolute()))
    monkeypatch.setenv("MICROPHONES", "Built-in USB USB")
    _, first, second = (each.id for each in list_devices().inputs)
    monkeypatch.setenv("MICROPHONES", "USB USB Built-in")
    assert [heard(each, 1)[0][0] for each in (first, second)] == [70, 71]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path("tests/support/windows").absolute()))
    return monkeypatch.setenv


@pytest.mark.parametrize("name", ["Speakers", "EarPods"])
def test_windows_plays_every_sample_and_no_other_whatever_the_format(windows, tmp_path, name):
    windows("PLAYED", str(tmp_path / "played"))
    sound = np.random.default_rng(1).uniform(0.1, 1, (20_000, 1)).astype(np.float32)
    with closing(Speaker(list_devices().output(name))) as speaker:
        speaker.set_volume(1)
        speaker.play(sound)
        wait_for(lambda: speaker.check() or speaker.played)
    assert np.array_equal(np.trim_zeros(np.fromfile(tmp_path / "played", np.float32)), sound[:, 0])


class Inattentive(Microphone):
    def _handle(self, kind, value):
        time.sleep(0 if self.ready else 0.8)  # longer than the device's buffer
        super()._handle(kind, value)


@pytest.mark.parametrize(("name", "gain"), [("Array", 1), ("EarPods", 1), ("Webcam", 0.5)])
def test_windows_records_every_sample_and_no_other_and_raw_if_it_can(windows, name, gain):
    windows("MICROPHONES", name)
    sound, gaps = heard(name, 60_000, Inattentive)
    assert np.array_equal(sound, gain * np.arange(1, 60_001)) and not gaps


def test_a_loopback_with_nothing_playing_is_silent_and_has_not_stopped(windows):
    assert not heard("Speakers (loopback)", 30_000)[0].any()


def test_one_faulty_device_hides_no_other_and_loopbacks_come_last(windows):
    windows("MICROPHONES", "Headset Webcam")
    found = call_json("devices")
    assert [each["name"] for each in found["outputs"]] == ["Speakers", "Headset", "EarPods"]
    assert [each["name"] for each in found["inputs"]] == [
        "Headset",
        "Webcam",
        "Speakers (loopback)",
    ]


def test_a_loopback_never_becomes_the_microphone_unasked(windows):
    result = call("receive --timeout 1")
    assert result.exit_code == 1 and "no microphone" in result.stderr


def test_a_dead_microphone_and_a_gap_are_noticed(windows):
    windows("MICROPHONES", "Headset")
    lines = call("receive --timeout 3").stderr.splitlines()
    assert lines[0] == "Listening to Headset." and "completely silent" in lines[1]
    assert "reported 1 gap" in lines[2]


def test_the_systems_own_reason_is_given_for_a_device_or_a_library_that_fails(windows):
    windows("MICROPHONES", "Busy")
    assert "Busy cannot be opened (Error 0x8889000a)" in call("receive").stderr
    windows("BROKEN_IMPORT", "yes")
    said = call("devices").stderr
    assert "ole32" in said and "libpulse" not in said


@pytest.mark.parametrize(
    ("system", "switch"),
    [("win32", "Audio enhancements"), ("darwin", "Mic Mode"), ("linux", "module-echo-cancel")],
)
def test_each_system_is_told_its_own_switch(monkeypatch, system, switch):
    monkeypatch.setattr(advice, "sys", SimpleNamespace(platform=system))
    assert switch in advice.voice_processing_switch()
    assert ("Pulse" in advice.describe_failure("server", "")) == (system == "linux")
