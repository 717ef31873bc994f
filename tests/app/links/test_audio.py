"""The audio link through a real PulseAudio server with a virtual cable."""

import subprocess

import pytest

from tests.support.running import PACKETS, PAPERS, by_estimator, call, call_json, setup_of, started

CABLE = "run --link audio --output cable --input cable.monitor"


def test_500_frames_cross_without_error_and_cl_em_beats_pilots_in_noise(cable, tmp_path):
    report = call_json(f"{CABLE} --frames 500 --record", tmp_path / "cable.wav")
    assert report["frames"] >= 495
    assert report["snr_db"] is None
    assert [result["bit_errors"] for result in report["results"]] == [0, 0, 0]

    replay = call_json("run --link recording --snr 10 --wav", tmp_path / "cable.wav")
    assert replay["frames"] == report["frames"]
    assert by_estimator(replay)["cl-em"]["ber"] < by_estimator(replay)["pilots"]["ber"] / 2


def test_noise_is_added_to_the_live_link_at_the_snr_asked_for(cable):
    report = call_json(f"{CABLE} --frames 52 --snr 10")
    pilots, cl_em = by_estimator(report)["pilots"], by_estimator(report)["cl-em"]
    assert pilots["mse"] == pytest.approx(48 * 0.1 / 64, rel=0.1)  # taps · N₀ / pilots
    assert cl_em["ber"] < pilots["ber"]


@pytest.mark.parametrize("preset", [*PAPERS[1:], *PACKETS])
def test_every_other_preset_crosses_without_error(cable, preset):
    frames = setup_of(preset, "audio").header.frames + 1
    report = call_json(f"{CABLE} --preset {preset} --frames {frames}")
    assert report["frames"] == frames, report["lost"]
    assert not any(result["bit_errors"] for result in report["results"])


def test_a_listener_follows_a_sender_that_it_knows_nothing_about(cable):
    send = (
        "run --link audio --input none --preset ksp-ofdm --set modulation=qpsk --seed 7 --frames 60"
    )
    with started(*send.split(), stdout=subprocess.DEVNULL):
        report = call_json("run --link audio --output none --frames 14")
    assert (report["preset"], report["settings"]["modulation"]) == ("ksp-ofdm", "qpsk")
    assert by_estimator(report)["ksp-em"]["bit_errors"] == 0


def test_a_silent_path_loses_every_frame_and_says_what_to_try(cable):
    result = call(f"{CABLE} --frames 10 --volume 0")
    assert result.exit_code == 1
    assert "10 no preamble" in result.stdout
    assert "completely silent" in result.stderr


def test_devices_are_listed_and_matched_exactly(cable):
    assert [each["id"] for each in call_json("devices")["inputs"]] == ["cable.monitor"]
    result = call("run --link audio --output cab")
    assert (result.exit_code, result.stderr) == (
        1,
        "Error: No sound output is called 'cab'. Choose from: cable.\n",
    )


@pytest.mark.parametrize("command", ["devices", "run --link audio"])
def test_without_a_sound_server_the_audio_link_says_what_is_missing(command):
    result = call(command)
    assert result.exit_code == 1
    assert result.stderr.startswith("Error: No sound server is running.")
