"""Measuring a path from known samples."""

import numpy as np
import pytest

from dsp.passband.band import Band
from dsp.passband.path import PathProfile

BAND = Band(bandwidth=8000, centre=6000)


def gaussians(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def measured(responses, snr_db):
    rng = np.random.default_rng(1)
    sent = gaussians(rng, len(responses), 20_000)
    heard = sum(np.convolve(x, h)[:20_000] for x, h in zip(sent, responses, strict=True))
    return PathProfile.measure(sent, heard + gaussians(rng, 20_000) * 10 ** (-snr_db / 20), BAND)


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("snr_db", [15, 30])
def test_an_exponential_echo_ends_after_a_third_of_its_rt60(antennas, snr_db):
    taps = gaussians(np.random.default_rng(2), antennas, 3000) * 1000 ** (-np.arange(3000) / 2400)
    path = measured(taps / np.linalg.norm(taps), snr_db)
    assert path.echo_s == pytest.approx(0.3 / 3, rel=0.15)
    assert path.snr_db == pytest.approx(snr_db, abs=0.5)


def test_an_echo_interferes_only_with_a_guard_that_it_outlasts():
    path = measured([np.r_[0.9**0.5, np.zeros(159), 0.1**0.5]], 18)
    short, long = path.sinr_db(BAND, [0.01, 0.03])
    assert short == pytest.approx(10 * np.log10(0.9 / (0.1 + 10**-1.8)), abs=0.5)
    assert long == pytest.approx(18, abs=0.5)
