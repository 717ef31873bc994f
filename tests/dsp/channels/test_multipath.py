"""Paths between samples, 3GPP's profiles and null subcarriers."""

import numpy as np
import pytest

import dsp
from dsp.settings import SettingError
from dsp.simulation.baseband import Radio, simulate


def echoes_of(**settings):
    radio = Radio.of("cp-ofdm", **settings)
    return radio.channel.echoes(radio.waveform.numerology)


def bounds(noise_variance, **settings):
    radio = Radio.of("cp-ofdm", **settings)
    return radio.waveform.bounds(radio.channel, noise_variance)


# TS 36.101, table B.2.1-1, rounds EPA's 43 ns to 45.
@pytest.mark.parametrize(
    ("channel", "spread_ns", "within_ns"),
    [("epa", 45, 2), ("eva", 357, 1), ("etu", 991, 1)] + [(f"tdl-{x}", 300, 0.1) for x in "abc"],
)
def test_a_3gpp_profile_has_its_published_delay_spread(channel, spread_ns, within_ns):
    paths = echoes_of(channel=channel, sample_rate=3.84e6, delay_spread=300)
    spread = np.cov(paths.delays, aweights=paths.powers, ddof=0) ** 0.5
    assert spread / 3.84e6 * 1e9 == pytest.approx(spread_ns, abs=within_ns)
    for given in ({}, {"sample_rate": 30.72e6 if "tdl" in channel else 0}):
        assert 2 < max(echoes_of(channel=channel, prefix=9, **given).delays) <= 9


def test_the_samples_are_those_of_the_continuous_signal_even_past_the_prefix():
    radio = Radio.of(
        "cp-ofdm", carriers=16, prefix=4, pilots=4, taps=2, pilot_period=2, paths="0.3,2,6.6"
    )
    sent = simulate(radio, 0, blocks=1).sent.samples[:, 0]
    gains = np.array([[[1, 0.5j, -0.3]]], np.complex64)
    symbols = np.fft.fft(sent.reshape(2, 20)[:, 4:]) / 16

    def signal(time):
        symbol, within = divmod(time % 40, 20)
        return symbols[int(symbol)] @ np.exp(2j * np.pi * np.fft.fftfreq(16) * (within - 4))

    expected = [gains[0, 0] @ [signal(n - delay) for delay in (0.3, 2, 6.6)] for n in range(40)]
    assert radio.channel.echoes(radio.waveform.numerology).through(sent, gains)[0] == pytest.approx(
        expected, abs=1e-5
    )


def test_paths_on_samples_are_the_papers_taps():
    taps, paths = (
        simulate(Radio.of("cp-ofdm", paths=each), 20, blocks=4) for each in ("none", "0,1,2,3,4,5")
    )
    assert paths.samples == pytest.approx(taps.samples, abs=1e-5)
    assert paths.truths[0].response == pytest.approx(taps.truths[0].response, abs=1e-5)


def test_perfect_csi_has_rayleighs_error_rate_and_powers_are_in_decibels():
    settings = {"code": "none", "modulation": "bpsk", "paths": "0.5,3.3:-3,9.9", "nulls": 24}
    ber = dsp.compare(["perfect"], snr_db=10, frames=4000, **settings)["perfect"].ber[0]
    assert ber == pytest.approx((1 - (10 / 11) ** 0.5) / 2, rel=0.06)
    assert echoes_of(**settings).powers == pytest.approx([0.4, 0.2, 0.4], abs=1e-3)


@pytest.mark.parametrize("paths", ["0:-112,1.2:-118", "0:-4000,1.2:-4006", "0:4000,1.2:3994"])
def test_a_path_loss_that_the_paths_share_changes_nothing(paths):
    lossy, plain = (
        simulate(Radio.of("cp-ofdm", paths=each), 20, blocks=4) for each in (paths, "0,1.2:-6")
    )
    assert lossy.samples == pytest.approx(plain.samples, abs=1e-5)


def test_twelve_nulls_in_64_are_those_of_802_11a():
    sent = simulate(
        Radio.of("cp-ofdm", carriers=64, nulls=12, pilot_period=2), 0, blocks=1
    ).sent.samples
    for symbol in np.fft.fft(sent.reshape(2, 80)[:, 16:]):
        used = np.fft.fftfreq(64, 1 / 64)[abs(symbol) > 1e-3]
        assert sorted(used) == [*range(-26, 0), *range(1, 27)]


def test_a_bound_is_given_only_where_it_holds():
    assert bounds(0.1, paths="0,0.5") == bounds(0.1, channel="eva") == {}
    assert bounds(0.1, paths="0,7") == {}
    for settings in ({"nulls": 40}, {"paths": "0,2", "taps": 4}):
        found = dsp.compare(["cl-em"], snr_db=30, frames=1000, modulation="qpsk", **settings)
        bound = bounds(1e-3, **settings)["mcrb"]
        assert found["cl-em"].mse[-1] == pytest.approx(bound, rel=0.06)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"paths": "0,-1"}, "not a list of paths"),
        ({"paths": "0,1:nan"}, "not a list of paths"),
        ({"paths": "0,1e-6:-3"}, "count samples and not seconds"),
        ({"paths": "0.002,0.011"}, "Multiply them by the sample rate"),
        ({"paths": "0,1e999"}, "not a list of paths"),
        ({"paths": "0,129"}, "Use earlier paths"),
        ({"channel": "etu", "sample_rate": 30.72e6}, "a lower sample_rate"),
        ({"sample_rate": 1.92}, "is in Hz"),
        ({"delay_spread": 3e-7}, "is in ns"),
        ({"nulls": 120}, "at most 119 nulls"),
    ],
)
def test_a_bad_channel_is_refused_in_words(settings, words):
    with pytest.raises(SettingError, match=words):
        Radio.of("cp-ofdm", **settings)


def test_alamoutis_receiver_is_told_nothing_of_3gpps_paths_and_yet_has_no_floor():
    told = Radio.of("stbc-ofdm", channel="etu").waveform.prior
    for settings in ({"channel": "eva"}, {"channel": "tdl-d", "k_factor": 3, "sample_rate": 2e6}):
        prior = Radio.of("stbc-ofdm", **settings).waveform.prior
        assert (prior.variances == told.variances).all() and (prior.basis == told.basis).all()
    settings = {"channel": "etu", "sample_rate": 12e6, "doppler": 0}  # the last path is at 60
    found = dsp.compare(["map-em"], waveform="stbc-ofdm", snr_db=40, frames=32, **settings)
    # Least squares for two antennas' 72 taps, from 1,024 symbols of unit energy.
    assert found["map-em"].mse[-1] == pytest.approx(2 * 72 * 1e-4 / 1024, rel=0.3)


def test_alamoutis_code_refuses_paths_past_its_symbol():
    with pytest.raises(SettingError, match="a lower sample_rate"):
        Radio.of("stbc-ofdm", channel="etu", sample_rate=122.88e6)
