"""Closed forms against textbook values and simulation, and the true bound against an integral."""

import numpy as np
import pytest
from scipy.stats import norm

from dsp.channels.error_rates import bit_error_rate, fixed_gains, rician_gains
from dsp.estimation.complexity import multiplications
from dsp.modulation.constellation import CONSTELLATIONS
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate
from dsp.simulation.cramer_rao import cramer_rao, score_products


def score(radio, name, snr_db, blocks, iterations=0):
    trial = simulate(radio, snr_db, blocks=blocks)
    ((estimator, passes),) = trial.passes([ESTIMATORS[name]], iterations)
    return trial.score(estimator, passes, iterations)


@pytest.mark.parametrize("snr", [0.01, 1, 10, 100])
def test_error_rates_match_the_textbook(snr):
    bpsk, qam, steady = CONSTELLATIONS["bpsk"], CONSTELLATIONS["16qam"], fixed_gains([snr])
    tails = norm.sf(np.sqrt(snr / 5) * np.array([1, 3, 5]))
    p, p_half = ((1 - np.sqrt(each / (1 + each))) / 2 for each in (snr, snr / 2))
    assert bit_error_rate(bpsk, steady) == pytest.approx(norm.sf(np.sqrt(2 * snr)), rel=1e-6)
    assert bit_error_rate(qam, steady) == pytest.approx(tails @ [3, 2, -1] / 4, rel=1e-6)
    assert bit_error_rate(bpsk, rician_gains(snr)) == pytest.approx(p, rel=1e-6)
    assert bit_error_rate(bpsk, rician_gains(snr, 2)) == pytest.approx(p_half**2 * (3 - 2 * p_half))


@pytest.mark.parametrize(
    "radio",
    [
        *(
            Radio.of("cp-ofdm", code="none", modulation=name, channel="awgn")
            for name in CONSTELLATIONS
        ),
        Radio.of("cp-ofdm", code="none", modulation="8psk", taps=8),
        Radio.of("cp-ofdm", code="none", modulation="64qam", channel="ramp"),
        Radio.of("ksp-ofdm", carriers=64, guard=15, pilots=24),
        Radio.of(
            "stbc-ofdm", code="none", modulation="16qam", carriers=128, channel="bu", doppler=0
        ),
    ],
)
def test_a_receiver_that_knows_the_channel_has_the_closed_form_rate(radio):
    found = score(radio, "perfect", 3, 1500).rates["ber"][0]
    assert found == pytest.approx(
        radio.waveform.closed_forms(radio.channel, 10**-0.3)["ber_theory"], rel=0.03
    )


@pytest.mark.parametrize(
    "radio",
    [
        Radio.of("cp-ofdm"),
        Radio.of("cp-ofdm", code="none", prefix=2),
        Radio.of("cp-ofdm", code="none", cfo=0.01),
        Radio.of("cp-ofdm", code="none", doppler=0.1, ici=True),
        Radio.of("stbc-ofdm", code="none"),
    ],
)
def test_there_is_no_closed_form_with_a_code_or_with_interference(radio):
    assert radio.waveform.closed_forms(radio.channel, 0.1) == {}


def test_the_true_bound_of_one_bpsk_tap_matches_its_integral():
    # With H = 1, the score of a data subcarrier is (tanh(2 Re y / N₀) y − 1) / N₀.
    radio, noise = Radio.of("cp-ofdm", code="none", modulation="bpsk", channel="awgn", taps=1), 2.0
    nodes, weights = np.polynomial.hermite.hermgauss(80)
    y = 1 + np.sqrt(noise) * (nodes[:, None] + 1j * nodes)
    each = weights @ abs((np.tanh(2 * y.real / noise) * y - 1) / noise) ** 2 @ weights / np.pi
    products = score_products(simulate(radio, -10 * np.log10(noise), blocks=6000))
    bounds = cramer_rao(products, radio.waveform.bounds(radio.channel, noise)["mcrb"])
    assert bounds == pytest.approx([1 / (120 * each + 8 / noise)] * 2, rel=0.04)


@pytest.mark.parametrize(
    ("code", "snr_db", "coded", "uncoded"),
    [
        ("133,171", -4, 0.5028, 0.5179),
        ("133,171", 8, 0.009287, 0.01775),
        ("175,131,135,135,147", 4, 0.01965, 0.05296),
        ("133,171", 20, 0.0004674, 0.0005381),
    ],
)
def test_the_true_bounds_match_an_independent_simulation(code, snr_db, coded, uncoded):
    radio = Radio.of("cp-ofdm", code=code)
    products = score_products(simulate(radio, snr_db, blocks=2048))
    bounds = cramer_rao(
        products, radio.waveform.bounds(radio.channel, 10 ** (-snr_db / 10))["mcrb"]
    )
    assert bounds == pytest.approx((coded, uncoded), rel=0.05)


@pytest.mark.parametrize("unknown", ["cfo", "channel,cfo"])
def test_the_offset_estimate_meets_its_bound_in_a_fixed_channel(unknown):
    # A weak header, because its unknown data are interference that the bound does not count.
    radio = Radio.of(
        "mc-cdma", users=1, channel="awgn", taps=1, header="chip", unknown=unknown, cfo_spread=0
    )
    found = score(radio, "joint-em", 15, 300, iterations=2).rates["cfo_mse"][-1]
    assert found == pytest.approx(
        radio.waveform.closed_forms(radio.channel, 10**-1.5)["cfo_mcrb"], rel=0.2
    )


def test_multiplications_give_the_papers_differences():
    qam, psk = multiplications(128, 6, False), multiplications(128, 6, True)
    assert 6 * qam["ncd-em"] - qam["cl-em"] == 128 * (2 * 36 - 1) - 4 * 216 / 3  # eq. (37)
    assert psk["cl-em"] / (6 * psk["ncd-em"]) == (128 * 7 + 6) / (128 * 42 + 72)  # eq. (39)
