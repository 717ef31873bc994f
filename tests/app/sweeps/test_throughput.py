"""Bits of whole frames for each sample sent, against counts made frame by frame."""

import csv
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from app.links.outcome import examine
from app.links.room import carry
from app.sweeps.sweep import Point, Sweep
from app.sweeps.tally import Tally
from dsp.simulation.baseband import simulate
from tests.support.lettering import legible_pages
from tests.support.running import PAPERS, call, setup_of


def row_of(setup, outcome, batches=1):
    """The last row of a point, once it has been stored and read back."""
    tally = Tally.of(Tally(batches, 1, outcome.scores, outcome.lost).plain())
    return Point(Sweep(setup, {"snr": [setup.run.snr]}), setup, tally).rows[-1]


def whole_bits(trial, estimator):
    ((_, passes),) = trial.passes([estimator], 0)
    right = [(step.bits == trial.sent.bits[step.slot]).all(axis=1) for step in passes]
    return sum(bits[ok].size for bits, ok in zip(trial.sent.bits, right, strict=True))


@pytest.mark.parametrize(
    ("preset", "settings"),
    [(name, {"snr": 13}) for name in PAPERS]
    + [("coded-ofdm", {"snr": 17, "pilot_period": 4, "pilots": 64, "doppler": 0.02})],
)
def test_it_is_the_bits_of_right_frames_over_the_samples_sent(preset, settings):
    setup = setup_of(preset, **settings).with_estimators(["pilots"])
    trial = simulate(setup.radio, setup.run.snr, blocks=48)
    row = row_of(setup, examine(trial, setup))
    counted = whole_bits(trial, setup.estimators[0]) / trial.sent.samples[:, 0].size
    assert row["throughput"] == pytest.approx(counted)
    assert 0 <= row["throughput_low"] <= row["throughput"] <= row["throughput_high"]


def test_with_no_errors_the_pilots_the_prefix_and_the_tail_are_charged():
    setup = setup_of("coded-ofdm", snr=60).with_estimators(["perfect"])
    row = row_of(setup, examine(simulate(setup.radio, 60, blocks=16), setup))
    assert row["throughput"] == pytest.approx(((128 - 8) * 4 / 2 - 6) / (128 + 16))


def test_its_interval_covers_the_mean_when_frames_share_a_channel():
    setup = setup_of("coded-ofdm", snr=11, pilot_period=4, pilots=32).with_estimators(["pilots"])
    trials = (simulate(setup.radio, 11, seed, blocks=32) for seed in range(150))
    rows = [row_of(setup, examine(trial, setup)) for trial in trials]
    mean = np.mean([row["throughput"] for row in rows])
    covered = np.mean([row["throughput_low"] < mean < row["throughput_high"] for row in rows])
    assert 0.9 < covered < 1


def test_over_sound_the_whole_burst_is_charged_and_so_is_one_that_is_lost():
    setup = setup_of("room", snr=40).with_estimators(["pilots"])
    frames, outcome = setup.header.frames, carry(setup, 0, setup.header.frames)
    row = row_of(setup, outcome)
    assert row["frame_errors"] == 0
    assert row["throughput"] == pytest.approx(row["bits"] / len(setup.header.sound()), rel=0.005)
    halved = row_of(setup, replace(outcome, lost=Counter(silence=frames)), batches=2)
    assert halved["throughput"] == pytest.approx(row["throughput"] / 2)
    assert halved["throughput_high"] > 0.9 * row["throughput"]
    assert row_of(setup, replace(outcome, scores={}, lost=Counter(silence=1)))["throughput"] == 0


def test_show_chooses_the_panels_and_the_csv_ends_with_the_throughput(tmp_path):
    sweep = "sweep --snr 8,12 --estimator pilots --max-frames 32 --workers 1 -o"
    files = tmp_path / "a.csv", "--plot", tmp_path / "a.png"
    refused = call(sweep, *files, "--show", "fer,thruput")
    assert refused.exit_code == 2 and "Did you mean throughput?" in refused.stderr
    assert not list(tmp_path.iterdir())
    with legible_pages() as pages:
        for more in ([], ["--show", "throughput,FER"]):
            assert call(sweep, *files, *more).exit_code == 0
    names = ("Bit error rate", "Channel MSE", "Throughput (bits a sample)", "Frame error rate")
    assert [words for page in pages for words in page if words in names] == list(names)
    with files[0].open() as file:
        assert next(csv.reader(file))[-3:] == ["throughput", "throughput_low", "throughput_high"]
