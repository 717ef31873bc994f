"""The sweep engine: its scheduler, its pools and its tables."""

import multiprocessing
import random
import threading
import tracemalloc
from concurrent.futures import Future

import pytest

from app.config.plugins import load_plugin
from app.errors import JobError
from app.sweeps.background import BackgroundSweep
from app.sweeps.cluster import DaskCluster
from app.sweeps.pool import Processes
from app.sweeps.ranges import parse_values
from app.sweeps.scheduler import advance
from app.sweeps.storage import write_csv
from app.sweeps.sweep import Limits, Sweep
from app.sweeps.table import Table
from tests.support.pools import Inline, rows_after
from tests.support.running import setup_of, wait_for

SETUP = setup_of("coded-ofdm", code="none", modulation="qpsk", carriers=32, iterations=1)
SWEEP = Sweep(SETUP.with_estimators(["cl-em", "perfect"]), {"snr": [20, 40]}, Limits(250, 50_000))


class Shuffled(Inline):
    """Many workers, whose results come back in any order."""

    workers = 6

    def submit(self, task):
        done, late = super().submit(task), Future()
        threading.Timer(
            random.Random(task.first).random() / 20, late.set_result, [done.result()]
        ).start()
        return late


@pytest.fixture(scope="module")
def expected():
    return rows_after(SWEEP, Inline())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.3:0.1", ["0.0", "0.1", "0.2", "0.3"]),
        ("−4:1:2", ["-4", "-2", "0"]),
        ("4:0:-4, 9", ["4", "0", "9"]),
        ("matched,uniform:13", ["matched", "uniform:13"]),
        ("133,171;", ["133,171"]),
    ],
)
def test_ranges_include_their_end(text, values):
    assert parse_values("--snr", text) == values


def test_the_order_in_which_batches_return_changes_nothing(expected):
    assert rows_after(SWEEP, Shuffled()) == expected


def test_a_resumed_sweep_repeats_no_batch(expected):
    first, second = Inline(), Inline()
    halfway = Sweep(SWEEP.setup, SWEEP.axes, Limits(250, 1024))
    *_, stopped = advance(halfway.start(), first)
    points = [new.having(old.tally) for new, old in zip(SWEEP.start(), stopped.points, strict=True)]
    *_, last = advance(points, second)
    assert SWEEP.table(last.points).rows == expected
    assert first.batches and not set(first.batches) & set(second.batches)


def test_memory_stays_flat_when_the_frames_grow_tenfold(monkeypatch):
    # A task holds up to 32 batches, as many as the machine is fast enough for. Here it holds one.
    monkeypatch.setattr("app.sweeps.scheduler._TASK_S", 0)

    def peak(frames):
        tracemalloc.start()
        rows_after(Sweep(SWEEP.setup, {"snr": [60]}, Limits(10**6, frames)), Inline())
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(512)
    assert peak(51_200) < 1.1 * peak(5120)


@pytest.mark.parametrize(
    "start", [lambda: Processes(1), lambda: DaskCluster("local")], ids=["processes", "dask"]
)
def test_a_sweep_survives_the_loss_of_a_worker(expected, start):
    others, killed = set(multiprocessing.active_children()), []
    with start() as pool:
        submit = pool.submit

        def submit_and_kill(task):
            future = submit(task)
            if task.first > 2 and not killed:
                killed.append((set(multiprocessing.active_children()) - others).pop())
                killed[0].kill()
            return future

        pool.submit = submit_and_kill
        assert rows_after(SWEEP, pool) == expected
    assert killed


def test_a_sweep_stops_if_its_only_estimator_fails_or_a_plugin_changes(tmp_path, own_estimators):
    path = tmp_path / "broken.py"
    path.write_text(
        "import dsp\nclass Broken(dsp.Estimator):\n    name = label = 'broken'\n"
        "    def update(self, estimate, seen):\n        return 1 / 0\n"
    )
    sweep = Sweep(SETUP.with_estimators(load_plugin(path)), {"snr": [10]})
    with pytest.raises(JobError, match=r"broken\.py, line 5"):
        rows_after(sweep, Inline())

    class Editing(Inline):
        def submit(self, task):
            path.write_text("")
            return super().submit(task)

    with pytest.raises(JobError, match="has changed"):
        rows_after(sweep, Editing())


def test_a_background_sweep_grows_and_stops_when_asked(monkeypatch):
    monkeypatch.setattr("app.sweeps.background.cores", lambda: 2)
    job = BackgroundSweep(Sweep(SWEEP.setup, {"snr": [0, 80]}, Limits(100, 10**9)))
    wait_for(lambda: len(job.snapshot.table.rows) >= 4)
    early = job.snapshot
    wait_for(lambda: job.snapshot.table.rows[-1]["frames"] > early.table.rows[-1]["frames"])
    job.stop()
    wait_for(lambda: not job.snapshot.running, 60)
    last = job.snapshot
    assert early.running and not last.running and last.error is None
    assert last.progress.finished_points == 1 and last.progress.remaining_s > 0
    (_, perfect), (theory,) = last.table.curves("ber"), last.table.bounds("ber")
    assert perfect.x == (0, 80) and perfect.y[0] == pytest.approx(theory.y[0], rel=0.05)
    assert perfect.y[1] == 0 < perfect.high[1] < early.table.rows[-1]["ber_high"]
    assert [curve.name for curve in last.table.curves("mse")] == ["cl-em"]


def test_curves_are_named_by_what_sets_them_apart_and_a_shared_bound_comes_once():
    sweep = Sweep(SETUP.with_estimators(["pilots"]), {"pilots": [8, 16], "snr": [9, 3]}, Limits(1))
    table = Table(sweep.table([]).keys, rows_after(sweep, Inline()))
    assert [(curve.label, curve.x) for curve in table.curves("mse")] == [
        ("Pilots only, pilots 8", (3, 9)), ("Pilots only, pilots 16", (3, 9)),
    ]  # fmt: skip
    assert [bound.name for bound in table.bounds("mse")] == 2 * ["data_aided"] + 2 * ["crb"] + [
        "mcrb"
    ]


def test_no_text_in_a_csv_is_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", Table(("name", "snr_db"), ({"name": "=1+1", "snr_db": -2.0},)))
    assert (tmp_path / "a.csv").read_text().splitlines()[1].startswith("'=1+1,-2,")


def test_a_sweep_of_the_whole_link_matches_the_aff3ct_reference_curve():
    link = {"channel": "awgn", "modulation": "bpsk", "carriers": 2057, "pilots": 1, "taps": 1}
    setup = setup_of("coded-ofdm", code="33/23", **link).with_estimators(["perfect"])
    rows = rows_after(Sweep(setup, {"snr": [-1.027, -0.027, 0.973]}, Limits(250), ()), Inline())
    assert [(row["ebn0_db"], row["bits"] / row["frames"]) for row in rows] == [
        (2, 1024), (3, 1024), (4, 1024),
    ]  # fmt: skip
    assert [row["ber"] for row in rows] == pytest.approx([1.07e-2, 1.75e-3, 2.44e-4], rel=0.25)


def test_a_curve_along_the_iterations_setting_is_not_named_after_its_first():
    sweep = Sweep(SETUP.with_estimators(["cl-em"]), {"iterations": [0, 2]}, Limits(1, 16))
    table = Table(sweep.table([]).keys, tuple(rows_after(sweep, Inline())))
    assert [curve.label for curve in table.final().curves("mse", "iterations")] == ["CL-EM"]
