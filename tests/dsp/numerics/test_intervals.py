"""Intervals must cover the truth in about 95% of runs, however the errors cluster."""

import numpy as np
import pytest
from scipy.stats import binomtest, norm

from dsp.numerics.intervals import bit_error_interval, frame_error_interval, mean_interval
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate

QPSK = {"code": "none", "modulation": "qpsk", "carriers": 32}


def moments(by_block):
    return np.array([by_block.sum(axis=-1), (by_block**2).sum(axis=-1)], float)


def score(radio, name, snr_db, seed, blocks):
    trial = simulate(radio, snr_db, seed, blocks=blocks)
    ((estimator, passes),) = trial.passes([ESTIMATORS[name]], 0)
    return trial.score(estimator, passes, 0)


@pytest.mark.parametrize(
    ("radio", "snr_db", "blocks", "closed_form"),
    [
        (Radio.of("cp-ofdm", **QPSK, channel="awgn"), 8, 256, norm.sf(10**0.4)),
        (Radio.of("cp-ofdm", **QPSK, taps=1), 10, 256, (1 - np.sqrt(5 / 6)) / 2),
        (
            Radio.of("cp-ofdm", **QPSK, taps=2, pilot_period=4, doppler=0.001),
            10,
            64,
            (1 - np.sqrt(5 / 6)) / 2,
        ),
    ],
    ids=["lone errors", "bursts", "frames that share a channel"],
)
def test_intervals_cover_a_closed_form_rate_in_95_percent_of_seeds(
    radio, snr_db, blocks, closed_form
):
    limits = [score(radio, "perfect", snr_db, n, blocks).intervals["ber"] for n in range(400)]
    covered = np.mean([low[0] <= closed_form <= high[0] for low, high in limits])
    assert 0.925 <= covered <= 0.98


def test_mse_intervals_cover_the_pilots_closed_form():
    limits = [
        score(Radio.of("cp-ofdm", **QPSK), "pilots", 10, n, 32).intervals["mse"] for n in range(400)
    ]
    assert 0.925 <= np.mean([low[0] <= 0.1 * 6 / 8 <= high[0] for low, high in limits]) <= 0.98


@pytest.mark.parametrize("failures", [5, 20, 100])
def test_rare_bursts_of_very_different_lengths_are_covered(failures):
    draw, frames = np.random.default_rng(1), 1000
    failed = draw.random((2000, frames)) < failures / frames
    errors = failed * draw.geometric(1 / 12, failed.shape)
    _, fer_high = frame_error_interval(moments(failed), frames, frames)
    low, high = bit_error_interval(moments(errors), frames, 240 * frames, failed.sum(1), fer_high)
    rate = failures / frames * 12 / 240
    assert 0.94 <= np.mean((low <= rate) & (rate <= high)) <= 0.99


@pytest.mark.parametrize("failures", [0, 1, 7, 50])
def test_independent_frames_get_clopper_and_pearsons_interval(failures):
    found = frame_error_interval(moments(np.arange(50) < failures), 50, 50)
    assert found == pytest.approx(tuple(binomtest(failures, 50).proportion_ci()), abs=1e-9)


def test_no_errors_give_an_upper_limit_that_counts_frames_and_not_bits():
    low, high = score(Radio.of("cp-ofdm"), "perfect", 60, 1, 100).intervals["ber"]
    assert low[0] == 0
    assert high[0] == pytest.approx((1 - 0.025 ** (1 / 100)) / 2)


def test_one_frame_gives_a_wide_interval_on_a_rate_and_none_on_a_mean():
    low, high = score(Radio.of("cp-ofdm"), "perfect", 0, 1, 1).intervals["ber"]
    assert low[0] < 0.01 and high[0] > 0.99
    assert np.isnan(mean_interval(moments(np.array([0.3])), 1, 1)).all()
