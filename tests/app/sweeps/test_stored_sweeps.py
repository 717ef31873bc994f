"""A sweep of format version 1, from an earlier release. Never remake these files."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from app.sweeps.charts import sweep_figure
from app.sweeps.storage import Store
from app.sweeps.sweep import Point, Sweep
from app.sweeps.tally import Tally
from app.sweeps.tasks import digest
from tests.support.running import call, setup_of

STORED = Path(__file__).parents[2] / "data" / "sweep-1"
SWEEP = "sweep --snr 8,10 --estimator cl-em --iterations 1 --max-frames 16 --workers 1 -o"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "copy")


def test_it_opens_whole_and_keeps_its_maker(folder):
    result = call(SWEEP, folder / "stored.csv", "--show", "throughput", "--plot", folder / "a.svg")
    assert result.exit_code == 0 and "already finished" in result.stderr
    lines = [line.rsplit(",", 3) for line in (folder / "stored.csv").read_text().splitlines()]
    assert [line[0] for line in lines] == (STORED / "stored.csv").read_text().splitlines()
    assert float(lines[-1][1]) == 8 * 234 / (16 * 144)  # half of its frames were right
    assert json.loads((folder / "stored.csv.json").read_text())["program"]["version"] == "0.0.1"


def test_frames_of_several_sizes_have_no_throughput_if_their_bits_were_not_counted():
    plain = json.loads((STORED / "stored.csv.json").read_text())["points"][0]
    plain["scores"]["cl-em"]["blocks"] = 4
    setup = setup_of("coded-ofdm", pilot_period=4).with_estimators(["cl-em"])
    sweep = Sweep(setup, {"snr": [8]})
    table = sweep.table([Point(sweep, setup, Tally.of(plain))])
    figure, _ = sweep_figure(sweep, table, ["fer", "throughput"])
    assert [pane.title for pane in figure.panes] == ["", "Not measured"]


def test_unfinished_it_keeps_its_finished_point_and_names_both_releases(folder):
    path = folder / "stored.csv.json"
    before = json.loads(path.read_text())
    before["points"][1] = Tally().plain()
    path.write_text(json.dumps(before | {"digest": digest(json.dumps(before["points"]).encode())}))

    result = call(SWEEP, folder / "stored.csv")

    after = json.loads(path.read_text())
    assert result.exit_code == 0 and "another release" in result.stderr
    assert after["points"][0] == before["points"][0] and after["points"][1]["batches"] == 1
    assert after["earlier_programs"] == [before["program"]] != [after["program"]]


ROOM = "sweep --preset room --estimator pilots --iterations 0 --snr 29,30 --workers 1"
AS_STORED = f"{ROOM} --set mode=10k --set symbols=9"


@pytest.fixture
def room(tmp_path):
    """A record as the first release left it, whose 16 bursts in each point were 16 frames."""
    path = tmp_path / "room.csv"
    setup = setup_of("room", mode="10k", symbols=9, iterations=0).with_estimators(["pilots"])
    sweep = Sweep(setup, {"snr": [29, 30]})

    def stored(*bursts):
        tallies = (Tally(each, lost=Counter({"no preamble": each})) for each in bursts)
        Store(path, sweep).write(list(map(Point.having, sweep.start(), tallies)))
        record = path.with_suffix(".csv.json")
        program = {"program": {"version": "0.1.0", "dsp_digest": "0"}}
        record.write_text(json.dumps(json.loads(record.read_text()) | program))
        return path

    return stored


def test_settings_that_differ_are_named(room):
    result = call(f"{ROOM} -o", room(16, 16))
    assert result.exit_code == 2
    assert "mode=10k (not 57k), symbols=9 (not 24)" in result.stderr and "--set" in result.stderr


def test_room_points_that_count_bursts_open_whole(room):
    before = (path := room(16, 16)).read_bytes()
    for _ in range(2):
        assert "already finished" in call(f"{AS_STORED} -o", path).stderr
    assert path.read_bytes() == before


def test_room_points_that_count_bursts_are_never_joined_by_ones_that_count_blocks(room):
    before = (path := room(16, 3)).read_bytes()
    result = call(f"{AS_STORED} -o", path)
    assert result.exit_code == 2 and "whole burst" in result.stderr and "--force" in result.stderr
    assert path.read_bytes() == before
