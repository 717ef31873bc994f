"""Stored sound must open for ever. Never remake these files."""

from pathlib import Path

import pytest
import soundfile

from app.engine.snapshot import Snapshot, State
from tests.support.messages import frames_in
from tests.support.running import PAPERS, call_json, setup_of

STORED = Path(__file__).parents[2] / "data" / "sound-1"


@pytest.mark.parametrize("preset", [*PAPERS, "room"])
def test_a_recording_of_test_frames(preset):
    report = call_json("run --wav", STORED / f"{preset}.ogg")
    assert report["preset"] == preset
    assert max(result["ber"] for result in report["results"]) < 0.05


@pytest.mark.parametrize("preset", ["coded-ofdm", "stbc-ofdm"])
def test_a_recording_of_format_2_passes_the_checksums_of_its_text(preset):
    report = call_json("run --wav", STORED.with_name("sound-2") / f"{preset}.ogg")
    assert (report["preset"], sum(report["lost"].values())) == (preset, 0)
    assert report["results"][1]["bits"] > 1000 and report["results"][1]["ber"] == 0


def test_a_sent_text():
    assert call_json("receive --wav", STORED / "text.ogg")["text"] == "Stored sound still opens."


@pytest.mark.parametrize("name", ["room", "known"])
def test_the_rooms_test_frames_in_format_2_and_the_text_that_they_carry(name):
    """The first file has two bursts of one block, and the second a message of two."""
    path = STORED.with_name("sound-2") / f"{name}.ogg"
    report = call_json("run --wav", path)
    assert (report["preset"], report["frames"], sum(report["lost"].values())) == ("room", 2, 0)
    assert not any(result["bit_errors"] for result in report["results"])
    setup = setup_of("room", "recording", mode="1k", symbols=6)
    received = Snapshot(setup, 0, State.RUNNING)
    for frames in frames_in(soundfile.read(path, always_2d=True)[0]):
        received = received.plus(frames.score(setup, 1, False))
    assert received.payload_so_far.text == "Stored sound still opens."
