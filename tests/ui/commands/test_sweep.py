"""`ofdmscope sweep`, as its users run it."""

import csv
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from dsp.simulation.baseband import Radio
from tests.support.lettering import legible_pages
from tests.support.running import by_estimator, call, call_json, started, wait_for

ROOT = Path(__file__).parents[3]
# The first points stop on errors, after different numbers of batches, and the last at its limit.
SWEEP = "sweep --snr 8:14:3,20 --estimator pilots --estimator cl-em --iterations 2 --errors 60"
SWEEP += " --max-frames 24000"
BATCH = Radio.of("cp-ofdm").batch_frames
TINY = "sweep --snr 10 --estimator pilots --max-frames 16"

posix = pytest.mark.skipif(os.name != "posix", reason="it sends signals")


def start(command, *more, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return started(*command.split(), *more, text=True, start_new_session=True, **pipes, **options)


def finish(command, *more):
    result = call(command, *more)
    assert result.exit_code == 0, result.stderr
    return result.stderr


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def wait_for_rows(process, path):
    wait_for(lambda: process.poll() is not None or (path.exists() and rows_of(path)))
    assert process.poll() is None, process.stderr.read()


@pytest.fixture(scope="module")
def one_worker(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "one.csv"
    assert "remaining" in finish(SWEEP, "--workers", 1, "-o", path)
    return path


@pytest.fixture
def finished(one_worker, tmp_path):
    for path in one_worker.parent.iterdir():
        shutil.copy(path, tmp_path)
    return tmp_path / one_worker.name


def test_a_point_stops_at_its_errors_or_at_the_frame_limit(one_worker):
    rows = rows_of(one_worker)
    assert [(row["estimator"], row["iteration"]) for row in rows] == 4 * [
        ("pilots", "0"), ("cl-em", "0"), ("cl-em", "1"), ("cl-em", "2"),
    ]  # fmt: skip
    *early, last = rows[3::4]
    assert [row["snr_db"] for row in (*early, last)] == ["8", "11", "14", "20"]
    assert all(int(row["frame_errors"]) >= 60 and int(row["frames"]) < 24000 for row in early)
    assert int(last["frames"]) == 24000 and int(last["frame_errors"]) < 60
    assert all(float(r["ber_low"]) < float(r["ber"]) < float(r["ber_high"]) for r in rows)
    assert all(float(r["mcrb"]) < float(r["crb_uncoded"]) < float(r["data_aided"]) for r in rows)


def test_a_point_has_the_frames_of_run_and_no_batch_too_many(one_worker):
    row = rows_of(one_worker)[11]
    command = "run --snr 14 --estimator cl-em --iterations 2 --frames"
    same, fewer = (
        by_estimator(call_json(command, int(row["frames"]) - less))["cl-em"] for less in (0, BATCH)
    )
    assert same["bit_errors"] == int(row["bit_errors"])
    assert same["mse"] == pytest.approx(float(row["mse"]))
    assert fewer["frame_errors"] < 60


def test_the_settings_seed_and_version_are_kept_beside_the_results(one_worker):
    record = json.loads(one_worker.with_suffix(".csv.json").read_text())
    assert (record["version"], record["seed"], record["settings"]["taps"]) == (1, 1, 6)
    assert record["program"]["version"][0].isdigit()


@pytest.mark.parametrize("where", ["--workers 2", "--dask local"])
def test_results_do_not_depend_on_the_workers(one_worker, tmp_path, where):
    finish(f"{SWEEP} {where} -o", tmp_path / "other.csv")
    assert (tmp_path / "other.csv").read_bytes() == one_worker.read_bytes()


@posix
def test_ctrl_c_stops_a_sweep_and_keeps_its_finished_points(tmp_path):
    path = tmp_path / "stopped.csv"
    with start("sweep --snr 0,60 --estimator pilots --max-frames 1e9 -o", path) as process:
        wait_for_rows(process, path)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "resume" in errors and "Traceback" not in errors
    assert [row["snr_db"] for row in rows_of(path)] == ["0"]


@posix
def test_a_killed_sweep_resumes_to_the_same_results(one_worker, tmp_path):
    path = tmp_path / "killed.csv"
    with start(SWEEP, "--workers", 1, "-o", path) as process:
        wait_for_rows(process, path)
        process.kill()
        process.communicate(timeout=60)  # the workers share its pipes, so this waits for them too
    so_far, whole = rows_of(path), rows_of(one_worker)
    assert len(so_far) < len(whole) and all(row in whole for row in so_far)

    assert "Resuming" in finish(SWEEP, "--workers", 2, "-o", path)
    assert path.read_bytes() == one_worker.read_bytes()


def test_a_finished_sweep_is_only_printed_and_drawn_again(finished):
    before, plot = finished.read_bytes(), finished.with_name("curves.png")
    for _ in range(2):
        with legible_pages():
            result = call(SWEEP, "-o", finished, "--plot", plot)
        assert result.exit_code == 0 and "already finished" in result.stderr
        assert "cl-em" in result.stdout and plot.read_bytes().startswith(b"\x89PNG")
    assert finished.read_bytes() == before
    plot.write_bytes(b"somebody else's")
    assert call(SWEEP, "-o", finished, "--plot", plot).exit_code == 2


@pytest.mark.parametrize(
    ("change", "named"),
    [("--seed 2", "seed"), ("--set taps=5", "settings"), ("--errors 61", "limits")],
)
def test_another_sweep_is_never_mixed_into_a_file(finished, change, named):
    before = finished.read_bytes()
    result = call(f"{SWEEP} {change} -o", finished)
    assert result.exit_code == 2 and named in result.stderr and "--force" in result.stderr
    assert finished.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"batches": 1,', '"batches": 2,', "damaged"),
        ('"version": 1,', '"version": 2,', "another version"),
        ("}\n", "", "cannot be resumed"),
    ],
)
def test_a_record_that_cannot_be_trusted_is_refused(finished, old, new, said):
    record = finished.with_suffix(".csv.json")
    record.write_text(record.read_text().replace(old, new))
    result = call(SWEEP, "-o", finished)
    assert result.exit_code == 2 and said in result.stderr


def test_only_force_overwrites_a_file(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("mine")
    assert call(TINY, "-o", path).exit_code == 2 and path.read_text() == "mine"
    finish(TINY, "-o", path, "--force")
    assert rows_of(path)[0]["frames"] == "16"


@posix
def test_a_write_that_fails_leaves_the_earlier_files_whole(finished):
    import resource

    before = {path: path.read_bytes() for path in finished.parent.iterdir()}
    full_disk = {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    }
    with start(TINY, "-o", finished, "--force", **full_disk) as process:
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1 and errors.startswith("Error: Cannot write")
    assert {path: path.read_bytes() for path in finished.parent.iterdir()} == before


def test_any_settings_can_be_varied_together_with_a_plugin(tmp_path, own_estimators):
    path, plugin = tmp_path / "varied.csv", ROOT / "docs/examples/half_step.py"
    command = "sweep --snr 20 --set taps=12 --vary pilots=16:32:16 --vary code=none;5,7"
    finish(
        f"{command} --iterations 1 --min-frames 256 --max-frames 256 --plugin", plugin, "-o", path,
        "--plot", tmp_path / "varied.pdf",
    )  # fmt: skip
    rows = [row for row in rows_of(path) if row["estimator"] == "half-step"]
    first, second = rows[::2], rows[1::2]
    assert [(row["pilots"], row["code"]) for row in first] == [
        ("16", "none"), ("16", "5,7"), ("32", "none"), ("32", "5,7"),
    ]  # fmt: skip
    for before, after in zip(first, second, strict=True):
        assert float(before["mse"]) == pytest.approx(12 * 0.01 / int(before["pilots"]), rel=0.08)
        assert float(after["mse"]) < float(before["mse"])
    assert (tmp_path / "varied.pdf").read_bytes().startswith(b"%PDF")


def test_a_sweep_over_sound_scores_what_arrives_and_counts_what_is_lost(tmp_path):
    path, room = tmp_path / "sound.csv", tmp_path / "room.wav"
    soundfile.write(room, np.r_[1.0, np.zeros(20), 0.3], 48000, "FLOAT")
    finish("sweep --snr 5,30 --estimator cl-em --max-frames 10 --room", room, "-o", path)
    noisy, clean = (row for row in rows_of(path) if row["iteration"] == "8")
    assert (noisy["frames"], noisy["lost"]) == ("10", "0")
    assert float(noisy["ber"]) > 0.1 and float(clean["ber"]) == 0 < float(clean["ber_high"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "nothing to sweep"),
        ("--snr 0:10", "not a range"),
        ("--snr 0:nan:1", "not a range"),
        ("--snr 0:inf:1", "not a range"),
        ("--snr nan", "not a number"),
        ("--snr 0:10:0", "never reaches"),
        ("--snr 10:0:1", "negative step"),
        ("--snr 0:1e30:1e-30", "more than 1000"),
        ("--snr 0:900:100", "out of range"),
        ("--snr 0:99:1 --vary seed=1:99:1", "limit is 1,000"),
        ("--snr 1 --vary pilots", "KEY=A,B,C"),
        ("--snr 1 --vary pilots=", "no values"),
        ("--snr 1 --vary pilts=8,16", "Did you mean pilots"),
        ("--snr 1 --vary pilots=8,4", "cannot resolve"),
        ("--snr 1 --vary snr=2,3", "twice"),
        ("--snr 1 --vary code=none,133,171", "semicolons"),
        ("--snr 1 --errors 0", "out of range"),
        ("--snr 1 --min-frames 9 --max-frames 8", "out of range"),
        ("--snr 1 --workers 0", "out of range"),
        ("--snr 1 --workers 2 --dask local", "Keep one"),
        ("--snr 1 --dask everywhere", "not an address"),
        ("--snr 1 --link audio", "simulated"),
        ("--snr 1 --plot curves.txt", ".png"),
    ],
)
def test_a_wrong_call_gets_one_line_and_writes_nothing(tmp_path, options, said):
    result = call(f"sweep {options} -o", tmp_path / "wrong.csv")
    assert result.exit_code == 2
    assert said in result.stderr and len(result.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_a_plugin_that_fails_costs_only_its_own_points(tmp_path, own_estimators):
    plugin = tmp_path / "fussy.py"
    plugin.write_text(
        "import dsp\nclass Fussy(dsp.Estimator):\n    def update(self, estimate, seen):\n"
        "        assert estimate.noise_variance.mean() > 0.05\n        return estimate\n"
    )
    command = "sweep --snr 10,16 --estimator cl-em --min-frames 2000 --max-frames 2000"
    finish(f"{command} -o", tmp_path / "alone.csv")
    for _ in ("run", "resume"):
        result = call(f"{command} --estimator fussy --plugin", plugin, "-o", tmp_path / "both.csv")
        assert result.exit_code == 1 and "fussy.py, line 4" in result.stderr
        rows = rows_of(tmp_path / "both.csv")
        assert {row["snr_db"] for row in rows if row["estimator"] == "fussy"} == {"10"}
        others = [row for row in rows if row["estimator"] == "cl-em"]
        assert others == rows_of(tmp_path / "alone.csv")


def test_a_csv_that_is_open_in_another_program_costs_no_results(tmp_path, monkeypatch):
    path, replace = tmp_path / "a.csv", Path.replace

    def as_on_windows(draft, target):
        if target == path and path.exists():
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    command = "sweep --snr 0:4:2 --max-frames 20 --workers 1 -o"
    call(command.replace("0:4:2", "0"), path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        result = call(command, path, "--force")
    assert result.exit_code == 0 and "open in another program" in result.stderr
    assert "already finished" in call(command, path).stderr
    assert path.read_text() == (tmp_path / "a-1.csv").read_text()
