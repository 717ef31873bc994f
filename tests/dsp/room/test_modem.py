"""The room modem, through rooms and recorders made without the product's code."""

import itertools

import numpy as np
import pytest
import soxr
from scipy.signal import oaconvolve, welch

from dsp.room.format.modes import DEFAULT_MODE, MODES
from tests.support import air
from tests.support.messages import HALL, OFFICE, events, listen, payload, received, sound_of


def test_the_ladder_runs_from_1_to_140_kbit_without_a_wide_step():
    rates = [mode.bits_per_second for mode in MODES.values()]
    assert rates[0] > 140_000 and rates[-1] < 1200
    assert all(1 < a / b < 1.5 for a, b in itertools.pairwise(rates) if b > 5000)


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_crosses_a_wire_inside_its_band_with_its_peaks_in_hand(mode):
    data, ofdm = payload(mode, 0.9), MODES[mode].ofdm
    sound = sound_of(data, mode)
    assert received(air.record(sound, snr_db=32, ppm=-80)) == data
    assert np.abs(sound).max() / sound[30_000:].std() < 3.9
    assert np.abs(sound[:8]).max() < 0.01 and not sound[-500:].any()
    hz, density = welch(sound[30_000:], air.RATE, nperseg=4096)
    outside = (hz < ofdm.low_hz - 500) | (hz > ofdm.high_hz + 500)
    assert density[outside].sum() < 1e-5 * density.sum()


def test_the_inaudible_mode_has_next_to_nothing_under_16_5_khz():
    hz, density = welch(sound_of(b"quiet", "inaudible"), air.RATE, nperseg=4096)
    assert density[hz < 16_500].sum() < 1e-5 * density.sum()


def test_a_file_of_zeros_sounds_like_any_other():
    sound = sound_of(bytes(9000), "30k")
    assert np.abs(sound).max() / sound.std() < 3.6


def test_following_the_echo_carries_what_pilots_and_plain_em_cannot():
    data = payload("80k", 2)
    recording = air.record(air.drifting(sound_of(data, "80k"), OFFICE, -20), snr_db=30, ppm=50)
    assert received(recording) == data
    assert data not in (received(recording, "pilots"), received(recording, "cl-em"))


@pytest.mark.parametrize(
    ("mode", "response", "snr_db"),
    [
        ("110k", OFFICE, 30), ("60k", HALL, 30), ("42k", OFFICE, 15), ("26k", HALL, 15),
        ("inaudible", OFFICE, 10), ("1k", HALL, 0),
    ],
    ids=["office 30", "hall 30", "office 15", "hall 15", "inaudible 10", "hall 0"],
)  # fmt: skip
def test_rooms(mode, response, snr_db):
    data = payload(mode, 5)
    assert received(air.record(sound_of(data, mode), response, snr_db, 50)) == data


def test_hello_takes_1_2_seconds_and_crosses_a_drifting_hall():
    sound = sound_of(b"Hello", DEFAULT_MODE)
    assert len(sound) <= 1.15 * air.RATE
    assert received(air.record(air.drifting(sound, HALL, -16), snr_db=15)) == b"Hello"


def test_the_default_mode_survives_a_path_that_stops_at_7_8_khz():
    data = payload(DEFAULT_MODE, 3)
    sound = air.dulled(air.drifting(sound_of(data, DEFAULT_MODE), HALL, -16), 7800)
    assert received(air.record(sound, snr_db=12, ppm=50)) == data


def test_the_top_of_the_band_survives_a_recording_at_44_1_khz():
    data = payload("110k", 1.5)
    recording = soxr.resample(air.record(sound_of(data, "110k"), OFFICE, 35), air.RATE, 44_100)
    assert received(soxr.resample(recording, 44_100, air.RATE)) == data


@pytest.mark.parametrize(("mode", "ppm"), [("57k", -2500), ("57k", 2500), ("inaudible", 2500)])
def test_a_large_clock_error_is_measured_and_undone(mode, ppm):
    data = payload(mode, 5)
    recording = air.record(sound_of(data, mode), OFFICE, 30, ppm)
    assert received(recording) == data
    assert listen(recording)[1].clock_ppm == pytest.approx(ppm, abs=0.5)


def test_a_swaying_microphone_and_a_distorting_speaker():
    data = payload("42k", 6)
    sound = air.swayed(air.distorted(sound_of(data, "42k"), 3), 2)
    assert received(air.record(sound, OFFICE, 30, 50)) == data


def test_the_slowest_mode_is_found_in_noise_where_no_path_stands_out():
    data = payload("1k", 5)
    assert received(air.record(sound_of(data, "1k"), air.room(3, 1.2, -25), 0, 50)) == data


def test_a_clipping_recorder():
    data = payload("34k", 3)
    assert received(air.record(sound_of(data, "34k"), OFFICE, 30).clip(-0.25, 0.25)) == data


def test_echoes_that_come_and_go():
    data = payload("42k", 5)
    sound = sound_of(data, "42k")
    turn = np.cos(np.linspace(0, 2 * np.pi, len(sound)))
    walker = np.zeros(len(OFFICE))
    walker[[150, 333, 700]] = 0.2, -0.2, 0.15
    heard = oaconvolve(sound, OFFICE)[: len(sound)] + turn * oaconvolve(sound, walker)[: len(sound)]
    assert received(air.record(heard, snr_db=30)) == data


def test_voices_and_music_yield_no_frame():
    assert events(air.chatter(60)) == []
