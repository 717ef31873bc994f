"""The likelihood against a sum over every frame that could have been sent, and EM's climb."""

import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from dsp.link.receiver import Receiver
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate

TINY = {"code": "none", "carriers": 8, "prefix": 2, "taps": 2}


def passes(trial, name, iterations):
    return list(
        Receiver(trial.sent.plan, trial.samples, trial.given).run(ESTIMATORS[name], iterations)
    )


@pytest.mark.parametrize(
    ("radio", "name"),
    [
        (Radio.of("cp-ofdm", **TINY, pilots=2, modulation="bpsk"), "cl-em"),
        (Radio.of("cp-ofdm", **TINY, pilots=4, modulation="qpsk"), "signal-em"),
        (Radio.of("cp-ofdm", **TINY, pilots=2, nulls=3, modulation="8psk"), "cl-em"),
        (Radio.of("cp-ofdm", **TINY, pilots=6, modulation="16qam"), "sbl-em"),
        (Radio.of("stbc-ofdm", code="none", carriers=8, prefix=2, channel="ra", pilot_spacing=2,
                  modulation="bpsk"), "map-em"),
    ],
    ids=range(5),
)  # fmt: skip
def test_it_is_the_sum_over_every_frame_that_could_have_been_sent(radio, name):
    trial = simulate(radio, 5, blocks=1)
    known, noise = trial.sent.plan.known, 10**-0.5

    def subcarriers(samples):
        return np.fft.fft(samples.reshape(*samples.shape[:-1], -1, 10)[..., 2:], norm="ortho")

    frames = itertools.product(
        radio.waveform.constellation.points, repeat=radio.waveform.data_symbols[0]
    )
    sent = np.array(
        [radio.waveform.modulate([np.array([each])], known, None)[0] for each in frames]
    )
    for step in passes(trial, name, 2):
        expected = (subcarriers(sent) * step.estimate.response[0, :, None]).sum(axis=1)
        each = -(abs(subcarriers(trial.samples[0]) - expected) ** 2) / noise - np.log(np.pi * noise)
        brute_force = logsumexp(each.sum(axis=(1, 2))) - np.log(len(sent))
        assert step.latest.log_likelihood[0] == pytest.approx(brute_force, abs=1e-3)


@pytest.mark.parametrize("snr_db", [0, 10, 25])
@pytest.mark.parametrize("name", ["cl-em", "ncd-em", "ml-em"])
@pytest.mark.parametrize(
    "settings",
    [{"modulation": "qpsk", "beta_ratio": 0.7}, {"soft_symbols": "joint", "paths": "0,0.7,2.4"}],
    ids=["qpsk", "16qam-between-samples"],
)
def test_true_em_never_lowers_any_frames_likelihood(settings, name, snr_db):
    trial = simulate(Radio.of("cp-ofdm", code="none", **settings), snr_db, blocks=16)
    climb = np.array([step.latest.log_likelihood for step in passes(trial, name, 10)])
    assert np.diff(climb, axis=0).min() > -1e-6 * abs(climb).max() - 1e-4  # single precision
    assert (climb[-1] > climb[0]).all()


def test_hard_decisions_are_not_em_and_do_lower_it():
    trial = simulate(Radio.of("cp-ofdm", code="none", modulation="qpsk"), 0, blocks=16)
    climb = np.array([step.latest.log_likelihood for step in passes(trial, "decisions", 10)])
    assert np.diff(climb, axis=0).min() < -0.1


def test_map_em_never_lowers_the_likelihood_times_the_prior():
    radio = Radio.of("cp-ofdm", code="none", modulation="qpsk", channel="exponential")
    powers = np.exp(-np.arange(6)) / np.exp(-np.arange(6)).sum()
    climb = [
        step.latest.log_likelihood
        - (abs(step.estimate.taps(range(6))[:, 0]) ** 2 / powers).sum(axis=1)
        for step in passes(simulate(radio, 3, blocks=16), "map-em", 10)
    ]
    assert np.diff(climb, axis=0).min() > -1e-3


@pytest.mark.parametrize(
    "radio",
    [
        Radio.of("ksp-ofdm"),
        Radio.of("mc-cdma", users=1),
    ],
    ids=["ksp-ofdm", "mc-cdma"],
)
def test_where_it_is_approximate_it_peaks_near_the_true_channel(radio):
    trial = simulate(radio, 15, blocks=4)
    receiver, truth = Receiver(trial.sent.plan, trial.samples, trial.given), trial.truths[0]
    lower, true, higher = (
        next(receiver.with_perfect_csi([truth.but(response=truth.response * gain)])).latest
        for gain in (0.9, 1, 1.1 * np.exp(0.1j))
    )
    assert (true.log_likelihood > np.maximum(lower.log_likelihood, higher.log_likelihood)).all()
    assert radio.waveform.likelihood_caveat(radio.channel)


def test_with_known_symbol_padding_it_is_near_the_entropy_of_the_folded_samples():
    trial = simulate(Radio.of("ksp-ofdm", channel="awgn", guard=40, pilots=240), 30, blocks=32)
    ((_, steps),) = trial.passes([ESTIMATORS["perfect"]], 0)
    entropy = 1024 * np.log(np.pi * np.e * 1e-3 * (1064 / 1024) ** 2) + 824 * np.log(2)
    assert next(steps).latest.log_likelihood.mean() == pytest.approx(-entropy, abs=15)


def test_the_evm_of_perfect_csi_in_white_noise_is_the_noise_and_the_likelihood_its_entropy():
    trial = simulate(Radio.of("cp-ofdm", code="none", channel="awgn"), 30, blocks=256)
    ((perfect, steps),) = trial.passes([ESTIMATORS["perfect"]], 0)
    fit = trial.score(perfect, steps, 0).fit
    assert fit["evm"][0] == pytest.approx(1e-3**0.5, rel=0.01)
    entropy = 128 * np.log(np.pi * np.e * 1e-3) + 120 * np.log(16)
    assert fit["log_likelihood"][0] == pytest.approx(-entropy, abs=2)
