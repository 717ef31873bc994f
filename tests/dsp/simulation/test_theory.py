"""The simulated link against closed forms."""

import functools
import operator

import numpy as np
import pytest
from scipy.special import j0
from scipy.stats import norm

from dsp.estimation.estimate import SideInformation
from dsp.link.receiver import Receiver
from dsp.link.transmitter import transmit
from dsp.modulation.constellation import Symbols
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, drift, simulate
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.mc_cdma import McCdma


def score(radio, name, snr_db, batches, iterations=0):
    scores = []
    for index in range(batches):
        trial = simulate(radio, snr_db, index=index)
        for estimator, passes in trial.passes([ESTIMATORS[name]], iterations):
            scores.append(trial.score(estimator, passes, iterations))
    return functools.reduce(operator.add, scores)


def square_qam_ber(order, snr):
    """Cho and Yoon's exact bit error rate of Gray QAM."""
    side, total = int(order**0.5), 0
    for k in range(1, side.bit_length()):
        for i in range(side - side // 2**k):
            part = i * 2 ** (k - 1) / side
            weight = (-1) ** int(part) * (2 ** (k - 1) - int(part + 0.5))
            total += 2 * weight / side * norm.sf((2 * i + 1) * np.sqrt(3 * snr / (order - 1)))
    return total / np.log2(side)


@pytest.mark.parametrize(
    ("modulation", "snr_db", "closed_form"),
    [
        ("bpsk", 3, lambda snr: norm.sf(np.sqrt(2 * snr))),
        ("qpsk", 6, lambda snr: square_qam_ber(4, snr)),
        ("8psk", 12, lambda snr: 2 / 3 * norm.sf(np.sqrt(2 * snr) * np.sin(np.pi / 8))),
        ("16qam", 10, lambda snr: square_qam_ber(16, snr)),
        ("64qam", 16, lambda snr: square_qam_ber(64, snr)),
        ("256qam", 22, lambda snr: square_qam_ber(256, snr)),
    ],
)
def test_uncoded_errors_in_white_noise(modulation, snr_db, closed_form):
    radio = Radio.of("cp-ofdm", code="none", modulation=modulation, channel="awgn")
    found = score(radio, "perfect", snr_db, 12).rates["ber"][0]
    assert found == pytest.approx(closed_form(10 ** (snr_db / 10)), rel=0.04)


def test_uncoded_errors_in_rayleigh_fading():
    found = score(Radio.of("cp-ofdm", code="none", modulation="bpsk"), "perfect", 10, 30).rates[
        "ber"
    ][0]
    assert found == pytest.approx((1 - np.sqrt(10 / 11)) / 2, rel=0.04)


def test_alamouti_has_the_errors_of_two_branch_diversity():
    radio = Radio.of("stbc-ofdm", code="none", modulation="bpsk", channel="bu", doppler=0)
    p = (1 - np.sqrt(1 / 2)) / 2  # one branch, at half of 3 dB
    found = score(radio, "perfect", 10 * np.log10(2), 30).rates["ber"][0]
    assert found == pytest.approx(p**2 * (3 - 2 * p), rel=0.04)


@pytest.mark.parametrize(
    ("radio", "batches"),
    [
        (Radio.of("cp-ofdm", modulation="qpsk"), 8),
        (Radio.of("ksp-ofdm"), 25),
        (Radio.of("mc-cdma", users=1, unknown="channel"), 25),
    ],
    ids=["cp", "ksp", "cdma"],
)
def test_known_symbols_meet_the_modified_bound(radio, batches):
    errors = []
    for index in range(batches):
        trial = simulate(radio, -3, index=index)
        (fit,) = Receiver(trial.sent.plan, trial.samples, trial.given).fit(trial.sent.symbols)
        errors.append(np.mean(abs(fit.response - trial.truths[0].response) ** 2))
    # MC-CDMA's header holds data that stay unknown, and leak in through the cyclic prefix.
    allowed = 0.12 if isinstance(radio.waveform, McCdma) else 0.04
    assert np.mean(errors) == pytest.approx(
        radio.waveform.bounds(radio.channel, 10**0.3)["mcrb"], rel=allowed
    )


@pytest.mark.parametrize("taps", [3, 6, 9])
def test_ncd_em_removes_one_lth_of_the_error_per_pass(taps):
    trial = simulate(Radio.of("cp-ofdm", modulation="qpsk", pilots=16, taps=taps), 10)
    (observation,) = trial.sent.plan.waveform.observe(
        trial.samples, trial.sent.plan.known, SideInformation()
    )
    known = Symbols.certain(trial.sent.symbols[0])
    estimate = observation.first_estimate(trial.given.noise_variance)
    goal, distances = observation.fit(known, estimate), []
    for _ in range(6):
        distances.append(np.linalg.norm(estimate.response - goal.response))
        estimate = ESTIMATORS["ncd-em"].update(estimate, observation.statistics(known, estimate))
    assert np.divide(distances[1:], distances[:-1]) == pytest.approx(1 - 1 / taps, rel=1e-4)


@pytest.mark.parametrize(
    ("radio", "name"),
    [
        (Radio.of("cp-ofdm"), "cl-em"),
        (Radio.of("ksp-ofdm"), "ksp-em"),
        (Radio.of("stbc-ofdm", doppler=0), "map-em"),
        (Radio.of("mc-cdma", users=1), "joint-em"),
    ],
)
def test_an_estimated_noise_variance_comes_close_to_the_true_one(radio, name):
    trial = simulate(Radio(radio.waveform.changed({"noise": "estimated"}), radio.channel), 17)
    assert trial.given.noise_variance is None
    ((_, passes),) = trial.passes([ESTIMATORS[name]], 5)
    assert np.median(list(passes)[-1].estimate.noise_variance) == pytest.approx(0.02, rel=0.12)


def distortion(radio):
    """Return the power by which the subcarriers, without noise, differ from truth times symbol."""
    trial = simulate(radio, 150, blocks=1024)
    ((_, passes),) = trial.passes([ESTIMATORS["perfect"]], 0)
    seen = next(passes).detection.seen
    return np.mean(abs(seen.points - trial.sent.symbols[0]) ** 2 * seen.precision) * 1e-15


def test_a_prefix_that_covers_the_echo_leaves_no_distortion():
    assert distortion(Radio.of("cp-ofdm", prefix=5)) < 1e-11


def test_a_short_prefix_leaks_what_falls_outside_it():
    outside = np.maximum(np.arange(6) - 1, 0) / 128
    assert distortion(Radio.of("cp-ofdm", prefix=1)) == pytest.approx(
        np.mean(2 * outside - outside**2), rel=0.08
    )


def test_a_carrier_offset_makes_carriers_interfere():
    assert distortion(Radio.of("cp-ofdm", cfo=0.1)) == pytest.approx(
        1 - np.sinc(0.1) ** 2, rel=0.08
    )


def test_doppler_within_a_symbol_makes_carriers_interfere():
    found = distortion(Radio.of("cp-ofdm", doppler=0.1, ici=True))
    assert found == pytest.approx((np.pi * 0.1 * 128 / 144) ** 2 / 6, rel=0.1)


def test_fading_from_symbol_to_symbol_has_jakes_correlation():
    truths = simulate(Radio.of("cp-ofdm", pilot_period=8, doppler=0.05), 20, blocks=2000).truths
    found = [np.mean(truths[0].response.conj() * truth.response).real for truth in truths]
    assert found == pytest.approx(j0(2 * np.pi * 0.05 * np.arange(8)), abs=0.03)


def test_the_channel_on_show_moves_smoothly_and_far():
    sent = transmit(CpOfdm(), 1, 0, 2)
    path = np.array(
        [
            drift(Radio.of("cp-ofdm"), sent, 20, 1, time).truths[0].response
            for time in np.arange(0, 30, 0.1)
        ]
    )
    assert np.mean(abs(np.diff(path, axis=0)) ** 2, axis=(1, 2, 3)).max() < 0.005
    assert np.mean(abs(path[-1] - path[0]) ** 2) > 0.5
