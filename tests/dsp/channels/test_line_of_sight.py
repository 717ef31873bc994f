"""A direct ray, against 3GPP's published figures and Rice's distribution."""

import numpy as np
import pytest
from scipy import stats

import dsp
from dsp.channels.echoes import Numerology
from dsp.channels.models import Cost207Channel, DelayedTapChannel, MultipathChannel, TapChannel
from dsp.numerics.randomness import gaussians
from dsp.settings import SettingError
from dsp.simulation.baseband import Radio

GRID = Numerology(carriers=16, prefix=13, symbols=1, antennas=1)


def drawn_from(channel, blocks=20_000, grid=GRID):
    sent = np.ones((blocks, grid.antennas, grid.symbols * 29), np.complex64)
    return channel.propagate(sent, grid, gaussians(1))[1]


def measured_k_db(gains):
    """Rice's power has a variance of (2K + 1) / (K + 1)² of its squared mean."""
    powers = abs(gains.astype(complex)) ** 2
    steady = (1 - powers.var() / powers.mean() ** 2) ** 0.5
    return 10 * np.log10(steady / (1 - steady))


# TR 38.901, the notes to tables 7.7.2-4 and 7.7.2-5.
@pytest.mark.parametrize(("channel", "k_db"), [("tdl-d", 13.3), ("tdl-e", 22)])
def test_the_first_tap_has_its_published_k_factor_and_a_mean_power_of_0_db(channel, k_db):
    gains = drawn_from(MultipathChannel(channel=channel)).gains[:, 0, 0]
    assert measured_k_db(gains[:, 0]) == pytest.approx(k_db, abs=0.15)
    first, second = 10 * np.log10(np.mean(abs(gains[:, :2]) ** 2, axis=0))
    assert second - first == pytest.approx({"tdl-d": -18.8, "tdl-e": -15.8}[channel], abs=0.15)


@pytest.mark.parametrize("channel", ["tdl-a", "tdl-d", "tdl-e"])
@pytest.mark.parametrize("k_factor", ["none", -5, 20])
def test_a_tdl_profile_keeps_its_delay_spread_under_any_k_factor(channel, k_factor):
    drawn = drawn_from(
        MultipathChannel(channel=channel, k_factor=k_factor, sample_rate=1e6, delay_spread=100),
        blocks=5000,
    )
    powers, delays_ns = np.mean(abs(drawn.gains[:, 0, 0]) ** 2, axis=0), drawn.echoes.delays * 1e3
    assert (powers @ delays_ns**2 - (powers @ delays_ns) ** 2) ** 0.5 == pytest.approx(100, abs=2)


@pytest.mark.parametrize(
    "channel",
    [
        TapChannel(k_factor=6),
        MultipathChannel(paths="2.5,0.3:-3", k_factor=6),
        MultipathChannel(channel="tdl-e", k_factor=6),
        Cost207Channel(k_factor=6),
        Cost207Channel(channel="eva", k_factor=6),
    ],
    ids=["taps", "paths", "tdl-e", "cost-207", "eva"],
)
def test_a_subcarrier_has_rices_amplitudes_and_any_phase(channel):
    response, k = drawn_from(channel, 4000).responses(1)[0, :, 0, 5], 10**0.6
    rice = stats.rice((2 * k) ** 0.5, scale=(2 * k + 2) ** -0.5)
    assert stats.kstest(abs(response), rice.cdf).pvalue > 0.01
    assert stats.kstest(np.angle(response), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_the_ray_joins_the_earliest_path_and_leaves_the_energy_alone():
    paths = MultipathChannel(paths="4,1", k_factor=0).echoes(GRID)
    assert paths.powers == pytest.approx([0.25, 0.75])
    taps = DelayedTapChannel(channel="exponential", taps=2, k_factor=9).echoes(GRID)
    assert taps.energy == pytest.approx(1 + np.exp(-1))


@pytest.mark.parametrize("ici", [False, True])
def test_the_ray_turns_at_seven_tenths_of_the_doppler_frequency(ici):
    channel = TapChannel(taps=1, k_factor=60, doppler=0.1, ici=ici)
    responses = drawn_from(channel, 4, Numerology(16, 13, 5, 2)).responses(5)
    assert np.angle(responses[1:] / responses[:-1]) == pytest.approx(2 * np.pi * 0.07, abs=0.01)


def test_the_closed_form_is_the_mean_of_q_over_rices_distribution():
    radio = Radio.of("cp-ofdm", code="none", modulation="bpsk", k_factor=10)
    rice = stats.rice(20**0.5, scale=22**-0.5)
    expected = rice.expect(lambda gain: stats.norm.sf(gain * 20**0.5))
    assert radio.waveform.closed_forms(radio.channel, 0.1)["ber_theory"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("waveform", "settings"),
    [
        ("cp-ofdm", {"channel": "tdl-d"}),
        ("ksp-ofdm", {"channel": "uniform", "k_factor": 5}),
        ("stbc-ofdm", {"k_factor": 5, "carriers": 128, "doppler": 0}),
        ("stbc-ofdm", {"channel": "tdl-e", "carriers": 128, "doppler": 0}),
    ],
)
def test_perfect_csi_has_the_closed_forms_error_rate(waveform, settings):
    settings = {"code": "none", "modulation": "qpsk", **settings}
    radio = Radio.of(waveform, **settings)
    theory = radio.waveform.closed_forms(radio.channel, 10**-0.5)["ber_theory"]
    found = dsp.compare(["perfect"], waveform=waveform, snr_db=5, frames=2000, **settings)
    assert found["perfect"].ber[0] == pytest.approx(theory, rel=0.04)


def test_the_bayesian_bound_counts_only_what_fades():
    # Each antenna's one tap fades with a variance of a quarter, and 1,024 symbols measure it.
    bound = Radio.of("stbc-ofdm").waveform.bounds(TapChannel(taps=1, k_factor=0), 100)["mcrb"]
    assert bound == pytest.approx(2 / (1024 / 100 + 4))


def test_a_profile_that_does_not_fade_has_no_k_factor():
    channel = TapChannel(channel="ramp", k_factor=3)
    assert (drawn_from(channel, 1).gains == drawn_from(TapChannel(channel="ramp"), 1).gains).all()
    assert "k_factor" in channel.idle_on(GRID)


@pytest.mark.parametrize(("typed", "value"), [("None", "none"), (None, "none"), ("−3 dB", -3)])
def test_a_k_factor_is_a_number_or_none(typed, value):
    assert TapChannel(k_factor=typed).k_factor == value


@pytest.mark.parametrize("typed", ["-inf", "rayleigh", 61, ""])
def test_any_other_is_refused_in_words(typed):
    with pytest.raises(SettingError, match="Use -30 to 60 dB, or none"):
        TapChannel(k_factor=typed)
