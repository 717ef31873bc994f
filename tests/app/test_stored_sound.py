"""Sound of format version 1 must open for ever. Never remake these files or these numbers."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.messages import sound_of
from tests.support.running import PAPERS, call_json

STORED = Path(__file__).parents[1] / "data" / "sound-1"
# Each mode's sound for the same bytes, correlated with a chirp.
FINGERPRINTS = {
    "80k": -173.2,
    "75k": -161.7,
    "68k": -40.0,
    "60k": -111.5,
    "57k": -215.3,
    "51k": 3.4,
    "45k": 73.8,
    "42k": -159.5,
    "34k": -73.1,
    "30k": -55.0,
    "26k": 35.5,
    "narrow-25k": -54.8,
    "21k": -14.7,
    "16k": 22.9,
    "narrow-15k": -37.9,
    "14k": 25.3,
    "10k": 34.0,
    "narrow-10k": -52.4,
    "7k": -70.2,
    "narrow-5k": 13.4,
    "sturdy": -165.7,
    "inaudible": 135.6,
    "1k": -5.2,
}


@pytest.mark.parametrize("preset", [*PAPERS, "room"])
def test_a_recording_of_test_frames(preset):
    report = call_json("run --wav", STORED / f"{preset}.ogg")
    assert report["preset"] == preset
    assert max(result["ber"] for result in report["results"]) < 0.05


def test_a_sent_text():
    assert call_json("receive --wav", STORED / "text.ogg")["text"] == "Stored sound still opens."


@pytest.mark.parametrize("mode", FINGERPRINTS)
def test_each_mode_sounds_as_it_did(mode):
    sound = sound_of(b"abc" * 50, mode)
    chirp = np.cos(np.arange(len(sound)) ** 2 / 7e4)
    assert sound @ chirp == pytest.approx(FINGERPRINTS[mode], abs=0.1)
