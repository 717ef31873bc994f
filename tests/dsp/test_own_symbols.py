"""`estimate_channel`, on symbols that this project did not make."""

import numpy as np
import pytest

import dsp
from dsp.registry import ESTIMATORS
from dsp.waveforms.cp_ofdm import CpOfdm

SCALE, NOISE = 3e-4, 0.01
FREQUENCIES = np.fft.fftfreq(64, 1 / 64)
USED = (abs(FREQUENCIES) <= 26) & (FREQUENCIES != 0)


def heard(delays, frames=100):
    """Return 802.11a-like QPSK symbols through Rayleigh paths, at an ADC's arbitrary scale."""
    rng = np.random.default_rng(1)

    def gaussians(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5

    pilots = np.where(USED, np.nan, 0j)
    pilots[FREQUENCIES % 4 == 2] = 1.3j
    pilots[~USED] = 0
    data = np.exp(0.5j * np.pi * (rng.integers(4, size=(frames, 64)) + 0.5))
    sent = np.where(np.isnan(pilots), data, pilots)
    paths = np.exp(-2j * np.pi * np.outer(delays, FREQUENCIES) / 64)
    response = SCALE * gaussians(frames, len(delays)) @ paths / len(delays) ** 0.5
    return response * sent + SCALE * NOISE**0.5 * gaussians(frames, 64), pilots, sent, response


def error(found, response):
    return np.mean(abs(found.response - response)[:, USED] ** 2) / SCALE**2


FITTING = [name for name, each in ESTIMATORS.items() if each.iterates and not each.unfit(CpOfdm())]


@pytest.mark.parametrize("name", FITTING)
def test_every_fitting_estimator_nears_the_bound_and_finds_the_noise(name):
    received, pilots, sent, response = heard([0, 1, 2])
    found = dsp.estimate_channel(received, pilots, estimator=name, taps=3, prefix=4)
    assert error(found, response) < 2 * (3 if name != "ml-em" else 5) * NOISE / 52
    assert (
        np.median(abs(found.symbols - sent)[:, USED]) < 0.15 and not found.symbols[:, ~USED].any()
    )
    assert found.noise_variance.mean() == pytest.approx(NOISE * SCALE**2, rel=0.1)


def test_sbl_em_finds_paths_between_samples_even_in_one_symbol():
    received, pilots, _, response = heard([0.4, 1.7, 3.3])
    given = {"noise_variance": NOISE * SCALE**2}
    classical = error(dsp.estimate_channel(received, pilots, **given), response)
    together = dsp.estimate_channel(received, pilots, estimator="sbl-em", **given)
    assert error(together, response) < min(2 * 3 * NOISE / 52, classical / 5)
    alone = dsp.estimate_channel(received[0], pilots, estimator="sbl-em", **given)
    assert error(alone, response[:1]) < 4 * 3 * NOISE / 52


@pytest.mark.parametrize("stray", [7 * SCALE, 1e200, np.nan, np.inf])
def test_what_arrives_on_a_null_changes_nothing(stray):
    received, pilots, *_ = heard([0, 1, 2], frames=20)
    clean = dsp.estimate_channel(received, pilots, taps=3)
    received[:, [0, 30]] += stray
    found = dsp.estimate_channel(received, pilots, taps=3)
    assert all((value == getattr(clean, name)).all() for name, value in vars(found).items())


@pytest.mark.parametrize("name", ["pilots", *FITTING])
@pytest.mark.parametrize("used", [USED, np.ones(64, bool)], ids=["nulls", "full"])
def test_a_training_symbol_needs_no_data(name, used):
    received, _, sent, response = heard([0, 1, 2])
    training = used * np.exp(1j * np.arange(64) ** 2)
    received += response * (training - sent)
    found = dsp.estimate_channel(received, training, estimator=name, taps=3, prefix=4)
    assert error(found, response) < 1.3 * (3 if name != "ml-em" else 5) * NOISE / used.sum()
    assert found.noise_variance.mean() == pytest.approx(NOISE * SCALE**2, rel=0.1)


def test_as_many_taps_as_subcarriers_divide_by_the_training_and_leave_the_noise_unknown():
    received, training = heard([0])[0], np.exp(1j * np.arange(64) ** 2)
    found = dsp.estimate_channel(received, training, taps=64)
    assert found.response == pytest.approx(received / training, abs=1e-4 * SCALE)
    assert np.isnan(found.noise_variance).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pilots": np.ones(63)}, "one row of that width"),
        ({"pilots": np.full(64, np.nan)}, "no pilot"),
        ({"received": np.full((2, 64), np.nan)}, "NaN or infinity"),
        ({"received": np.ones((2, 2, 64))}, "frames × subcarriers"),
        ({"taps": 20}, "cannot resolve 20 taps"),
        ({"estimator": "perfect"}, "needs the true channel"),
        ({"estimator": "joint-em"}, "cannot run here"),
        ({"estimator": "sbl"}, "Did you mean sbl-em"),
        ({"modulation": "17qam"}, "Did you mean 16qam"),
        ({"noise_variance": -1}, "noise_variance = -1"),
    ],
    ids=range(10),
)
def test_bad_input_is_refused_in_words(changes, words):
    received, pilots, *_ = heard([0], frames=2)
    with pytest.raises(ValueError, match=words):
        dsp.estimate_channel(**{"received": received, "pilots": pilots} | changes)
