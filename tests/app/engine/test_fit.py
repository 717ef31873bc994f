"""Fitting the papers' systems to rooms that the product's own code did not make."""

import re

import numpy as np
import pytest
import soundfile
from scipy.signal import firwin

from app.engine.fit_advice import path_has_changed
from app.engine.snapshot import Snapshot, State
from app.links.room import carry
from app.storage.recordings import read_room
from tests.support import air
from tests.support.running import PAPERS, by_estimator, call, call_json, setup_of

OFFICE, HALL = air.room(1, 0.4, 4), air.room(2, 0.8, -6)


@pytest.fixture
def room(tmp_path):
    def written(response):
        soundfile.write(tmp_path / "room.wav", response / 2, air.RATE, "FLOAT")
        return tmp_path / "room.wav"

    return written


@pytest.mark.parametrize("preset", PAPERS)
def test_every_system_crosses_a_hall_once_it_is_fitted(room, preset):
    em = setup_of(preset).estimators[1].name
    options = f"--preset {preset} --estimator pilots,{em} --iterations 3 --snr 30 --frames 2"
    report = call_json(f"run --fit {options} --room", room(HALL))
    found, coded = by_estimator(report), report["settings"]["code"] != "none"
    assert report["frames"] == 2
    assert found[em]["ber"] <= (0 if coded else 0.02)
    assert found[em]["mse"] < found["pilots"]["mse"]


def test_a_fit_keeps_what_was_given_and_lays_the_rest_out_around_it(room):
    given = "--set taps=600 --set bandwidth=8000 --set modulation=qpsk"
    report = call_json(f"run --fit --frames 1 --estimator pilots {given} --room", room(OFFICE))
    chosen = report["settings"]
    assert (chosen["taps"], chosen["bandwidth"], chosen["modulation"]) == (600, 8000, "qpsk")
    assert chosen["prefix"] >= 599 and 600 <= chosen["pilots"] <= chosen["carriers"] / 4


def test_a_fit_leaves_out_a_band_that_is_dead(room):
    command = "run --fit --snr 30 --frames 8 --estimator cl-em --room"
    report = call_json(command, room(firwin(255, 6500, fs=air.RATE)))
    assert report["settings"]["centre"] + report["settings"]["bandwidth"] / 2 <= 6500
    assert report["results"][0]["ber"] == 0


def test_the_mse_counts_an_echo_that_the_taps_miss_and_the_note_names_it(room):
    path = room(np.r_[0.9**0.5, np.zeros(959), 0.1**0.5])  # 160 baseband samples late
    found = by_estimator(call_json("run --frames 30 --set modulation=qpsk --room", path))
    seen = 0.1 * (1 - (160 - 48) / 256) ** 2
    noise = (0.1 - seen + 0.1) * 48 / 256  # its ISI and ICI, and its part of the data, on the taps
    assert seen < found["cl-em"]["mse"] < seen + noise
    note = call("run --frames 30 --set modulation=64qam --estimator cl-em --room", path).stderr
    assert "The echo lasts 22 ms and the prefix 6 ms. Use --fit." in note


@pytest.mark.parametrize("preset", ["coded-ofdm", "ksp-ofdm"])
def test_on_a_wire_the_mse_is_on_the_bound_of_the_noise_that_was_added(room, preset):
    command = f"run --preset {preset} --snr 25 --frames 20 --iterations 2 --room"
    report = call_json(command, room(np.r_[np.zeros(7), 1]))
    assert report["results"][1]["mse"] == pytest.approx(report["bounds"]["mcrb"], rel=0.15)


def test_added_noise_hides_the_preamble(room):
    result = call("run --snr -40 --frames 5 --fit --room", room(OFFICE))
    assert result.exit_code == 1 and "5 no preamble" in result.stdout
    assert "nothing was fitted" in result.stderr


def test_a_path_counts_as_changed_when_the_room_is_another(room):
    def path_in(response, setup):
        setup = setup.with_route(room=read_room(room(response))).with_estimators(["pilots"])
        return setup, carry(setup, 1, setup.header.frames).path

    probing = setup_of("coded-ofdm").with_route(fit=True)
    setup, path = path_in(OFFICE, probing)
    for response, changed in ((air.room(3, 0.4, 4), False), (HALL, True)):
        now = Snapshot(setup.with_path(path), 0, State.RUNNING, path=path_in(response, probing)[1])
        assert path_has_changed(now) == changed


def test_a_fit_finds_the_band_of_a_response_that_stops_at_4_khz(room):
    path = room(firwin(255, 4000, fs=air.RATE))
    report = call_json("run --fit --snr 30 --frames 4 --estimator cl-em --room", path)
    assert report["settings"]["centre"] + report["settings"]["bandwidth"] / 2 <= 4000
    assert report["results"][0]["ber"] == 0


@pytest.mark.parametrize(
    ("preset", "fix"), [("room", "should carry mode"), ("coded-ofdm", "--fit")]
)
def test_a_response_without_treble_is_named_as_the_cause(room, preset, fix):
    command = f"run --preset {preset} --snr 30 --frames 1 --iterations 1 --room"
    note = call(command, room(firwin(1023, 5000, fs=air.RATE))).stderr
    assert re.search(r"Nothing above 5\.\d kHz", note) and fix in note


@pytest.mark.parametrize("channels", [2, 4])
def test_a_response_with_sound_only_on_its_last_channel(room, channels):
    path = room(np.pad(np.array([[0.9], [0], [0.2]]), ((0, 0), (channels - 1, 0))))
    report = call_json("run --snr 30 --frames 4 --estimator cl-em --room", path)
    assert (report["frames"], report["results"][0]["ber"]) == (4, 0)
