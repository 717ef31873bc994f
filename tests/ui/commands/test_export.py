"""`ofdmscope run --export`."""

import json
import os
import signal
import subprocess
import tracemalloc
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from app.engine.engine import Engine
from app.export.estimates import EstimateFile
from app.links.outcome import TRUTH, Outcome
from dsp.constants import SAMPLE_RATE
from dsp.simulation.baseband import simulate
from tests.support.running import burst_of, by_estimator, call, call_json, setup_of, started

FAILS_LATER = """
import dsp
class Brittle(dsp.Estimator):
    def update(self, estimate, seen):
        assert len(estimate.response) > 100
        return estimate
"""


def check_against(report, path, truth="true_channel"):
    """The file's own squared errors must be those that the run reported."""
    with np.load(path) as file:
        arrays = dict(file)
    assert arrays.pop("version") == 1
    settings = json.loads(str(arrays.pop("settings")))
    assert report["settings"].items() <= settings.items()
    true = arrays.pop(truth)
    waveform = setup_of(report["preset"], **report["settings"]).waveform
    for name, result in by_estimator(report).items():
        found = arrays.pop(f"{name.replace('-', '_')}_channel")
        assert len(found) == report["frames"] and found.shape == true.shape
        errors = (abs(found - true)[..., waveform.used_subcarriers] ** 2) * waveform.antennas
        assert errors.mean() == pytest.approx(result["mse"], rel=1e-3)
    assert not arrays


@pytest.mark.parametrize(
    "options",
    [
        "--frames 700",
        "--frames 30 --set pilot_period=4 --set doppler=0.01",
        "--frames 21 --preset stbc-ofdm",
        "--frames 40 --preset packet-ofdm",
        "--frames 20 --preset mc-cdma --snr 0",
        "--frames 3 --preset room --snr 25 --iterations 1",
    ],
)
def test_it_holds_the_estimates_that_were_scored(options, tmp_path):
    path = tmp_path / "h.npz"
    check_against(call_json(f"run {options} --export", path), path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_recording_has_a_reference_in_place_of_the_truth(tmp_path):
    sound, path = tmp_path / "a.wav", tmp_path / "h.npz"
    burst = burst_of(setup_of("coded-ofdm", "audio"))
    soundfile.write(sound, np.pad(burst / 4, ((9000, 9000), (0, 0))), SAMPLE_RATE)
    report = call_json("run --frames 40 --snr 20 --wav", sound, "--export", path)
    check_against(report, path, "reference_channel")


def test_the_sound_card_exports_too(cable, tmp_path):
    run = "run --link audio --output cable --input cable.monitor --frames 20 --snr 20 --export"
    check_against(call_json(run, tmp_path / "h.npz"), tmp_path / "h.npz", "reference_channel")


def test_frames_are_in_order_whatever_the_number_of_workers():
    setup = setup_of("coded-ofdm", pilot_period=3, doppler=0.02, iterations=1)
    setup = setup.with_estimators(["cl-em"]).with_route(keep_channels=True)
    batch = setup.radio.batch_frames

    def channels(workers):
        outcomes = []
        assert Engine(setup, 2 * batch + 5, workers=workers, keep=outcomes.append).wait(90)
        return [np.vstack([each.channels[key] for each in outcomes]) for key in (TRUTH, "cl-em")]

    alone = channels(1)
    np.testing.assert_array_equal(alone, channels(3))
    second = simulate(setup.radio, setup.run.snr, index=1)
    np.testing.assert_array_equal(alone[0][batch + 3 * 7 + 2], second.truths[2].response[7])


def test_a_long_run_takes_no_more_memory_than_a_batch(tmp_path):
    batch = np.ones((100, 14, 72), np.complex64)
    counted = SimpleNamespace(setup=setup_of("coded-ofdm"), scores={}, frames=4000)
    tracemalloc.start()
    with closing(EstimateFile(tmp_path / "h.npz", False)) as file:
        for number in range(41):
            file.add(Outcome(channels={TRUTH: batch * number}))
        file.save(counted)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 3 * batch.nbytes
    with np.load(tmp_path / "h.npz") as arrays:
        np.testing.assert_array_equal(arrays["true_channel"][:, 13, 71], np.arange(4000) // 100)


def test_a_plugin_that_fails_half_way_is_left_out(tmp_path, own_estimators):
    (tmp_path / "own.py").write_text(FAILS_LATER)
    path = tmp_path / "h.npz"
    result = call("run --frames 520 --json --plugin", tmp_path / "own.py", "--export", path)
    assert result.exit_code == 1 and "Brittle stopped" in result.stderr
    check_against(json.loads(result.stdout), path)


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_keeps_the_frames_so_far(tmp_path):
    plugin, path = tmp_path / "own.py", tmp_path / "h.npz"
    plugin.write_text(FAILS_LATER.replace("assert", "__import__('os').write(2, b'.')  #"))
    run = ["run", "--frames", 10**8, "--iterations", 1, "--json", "--plugin", plugin]
    with started(*run, "--export", path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.read(40)  # more batches than can be under way at once
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=60)
    assert process.returncode == 130
    check_against(json.loads(printed), path)


def test_what_cannot_be_written_is_refused_before_the_run(tmp_path):
    path = tmp_path / "h.npz"
    path.write_text("mine")
    refusals = {
        "add --force": [path],
        "End its name in .npz": [tmp_path / "h.csv"],
        "does not exist": [tmp_path / "no" / "h.npz"],
        "receives nothing": [path, "--force", "--link", "audio", "--input", "none"],
    }
    for words, more in refusals.items():
        result = call("run --frames 4 --export", *more)
        assert result.exit_code == 2 and words in result.stderr and not result.stdout
    assert path.read_text() == "mine"
    check_against(call_json("run --frames 4 --force --export", path), path)
