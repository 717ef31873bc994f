"""The packets' grids, against the standards' own values and against theory."""

import numpy as np
import pytest

import dsp
from dsp.link import stopping
from dsp.link.transmitter import transmit
from dsp.numerics.randomness import Repeatable, Stream
from dsp.registry import ESTIMATORS
from dsp.settings import SettingError
from dsp.simulation.baseband import Radio, simulate
from dsp.waveforms.packet_ofdm import PacketOfdm
from dsp.waveforms.wifi import Wifi


def test_the_default_pilots_are_those_of_an_lte_subframe():
    by_frequency = PacketOfdm().pilot_mask[:, np.r_[-36:0, 1:37]]
    expected = np.zeros((14, 72), bool)
    expected[[0, 7], ::6] = expected[[4, 11], 3::6] = True
    assert (by_frequency == expected).all() and PacketOfdm().data_symbols == (14 * 72 - 48,)


@pytest.mark.parametrize(
    ("pattern", "counts"),
    [("comb", [12] * 8), ("block", [72, 0, 0, 0, 0, 0, 0, 72]), ("training", [72] * 2 + [12] * 6)],
)
def test_each_pattern_has_its_pilots(pattern, counts):
    assert list(PacketOfdm(pilot_pattern=pattern, symbols=8).pilot_mask.sum(axis=1)) == counts


def test_wifi_sends_the_standards_training_symbol_and_pilots():
    symbols = transmit(Wifi(), 1, 0, 1).samples.reshape(22, 80)[:, 16:] / 8
    # The long training symbol's first samples, from the standard's example.
    published = [0.156, -0.005 - 0.120j, 0.040 - 0.111j, 0.097 + 0.083j, 0.021 + 0.028j]
    assert symbols[:2, :5] == pytest.approx(np.tile(published, (2, 1)), abs=1e-3)
    polarity = [1, 1, 1, -1, -1, -1, 1, -1, -1, -1, -1, 1, 1, -1, 1]  # p₁ to p₁₅
    pilots = np.fft.fft(symbols)[2:17, [-21, -7, 7, 21]]
    assert pilots == pytest.approx(np.outer(polarity, [1, 1, 1, -1]), abs=1e-4)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam", "64qam"])
def test_the_standards_deinterleaver_undoes_wifis_interleaver(modulation):
    wifi = Wifi(modulation=modulation, symbols=4)
    bits = wifi.constellation.bits
    order = wifi.interleaver(Repeatable(0, 0, Stream.LAYOUT), 96).reshape(2, 2, -1)
    in_order_of_frequency = order[:, ::-1].reshape(2, -1)
    size, s, j = 48 * bits, max(bits // 2, 1), np.arange(48 * bits)
    i = s * (j // s) + (j + 16 * j // size) % s
    k = 16 * i - (size - 1) * (16 * i // size)
    assert (in_order_of_frequency == [k, k + size]).all()


@pytest.mark.parametrize("waveform", ["packet-ofdm", "wifi"])
def test_perfect_csi_makes_the_errors_of_theory_in_a_moving_channel(waveform):
    settings = {"code": "none", "doppler": 0.05, "phase_noise": 0, "paths": "0,1.5,4.2,7.7"}
    radio = Radio.of(waveform, **settings)
    found = dsp.compare(["perfect"], snr_db=15, frames=256, waveform=waveform, **settings)
    theory = radio.waveform.closed_forms(radio.channel, 10**-1.5)["ber_theory"]
    assert found["perfect"].ber[0] == pytest.approx(theory, rel=0.08)


def test_the_mse_is_the_mean_over_the_used_places():
    trial = simulate(Radio.of("packet-ofdm"), 14, blocks=32)
    estimate = trial.first_estimate(ESTIMATORS["linear"])
    error = (estimate.response - trial.truths[0].response)[..., np.r_[-36:0, 1:37]]
    found = dsp.compare(["linear"], snr_db=14, frames=32, waveform="packet-ofdm")["linear"]
    assert found.mse[0] == pytest.approx(np.mean(abs(error) ** 2), rel=1e-4)


class Counting(dsp.Estimator):
    """Written for single symbols, with a state of its own for each."""

    def update(self, estimate, seen):
        delays, by_subcarrier = seen.waveform.delays, seen.by_subcarrier()
        own = by_subcarrier.matched[:, 0, 1] / by_subcarrier.energy[:, 1]
        assert estimate.state.get("own", own).shape == own.shape == (len(estimate.response),)
        taps = seen.normal_equations(delays).solve()
        return estimate.with_taps(taps, delays).but(state={"own": own})


@pytest.mark.parametrize("code", ["133,171", "ldpc"])
def test_a_plugin_for_single_symbols_runs_on_packets_as_frames_leave_the_loop(code, monkeypatch):
    def run():
        return dsp.compare(
            [Counting()], snr_db=18, frames=32, iterations=6, waveform="packet-ofdm", code=code,
            symbols=7,
        )["counting"]  # fmt: skip

    found = run()
    assert found.mse[-1] < found.mse[0] / 3
    monkeypatch.setattr(stopping, "_CONVERGED", -1)
    assert run().mse == pytest.approx(found.mse, rel=0.01)


@pytest.mark.parametrize(
    ("waveform", "settings", "says"),
    [
        ("wifi", {"carriers": 128}, "use packet-ofdm"),
        ("wifi", {"symbols": 2, "code": "none"}, "Use more symbols"),
        ("packet-ofdm", {"symbols": 1, "pilot_pattern": "block"}, "Use more symbols"),
        ("packet-ofdm", {"carriers": 32}, "at most 30 nulls"),
        ("packet-ofdm", {"symbols": 2048, "carriers": 16384}, "fewer symbols"),
    ],
)
def test_a_grid_that_cannot_be_is_refused_with_the_way_out(waveform, settings, says):
    with pytest.raises(SettingError, match=says):
        Radio.of(waveform, **settings)


@pytest.mark.parametrize("waveform", ["packet-ofdm", "mc-cdma"])
def test_an_estimator_may_make_its_estimate_afresh(waveform):
    class Afresh(dsp.Estimator):
        def update(self, estimate, seen):
            fitted = ESTIMATORS["cl-em"].update(estimate, seen)
            return dsp.Estimate(fitted.response, fitted.noise_variance)

    found = dsp.compare([Afresh(), "cl-em"], snr_db=15, frames=8, waveform=waveform)
    assert found["afresh"].mse == pytest.approx(found["cl-em"].mse)


@pytest.mark.parametrize("snr_db", [40, 55, 70, 150])
@pytest.mark.parametrize(
    "settings",
    [{"channel": "awgn", "noise": "given"}, {"phase_noise": 0}, {"doppler": 0.003}, {"cfo": 0.02}],
)
def test_less_noise_never_upsets_the_filter_on_wifis_few_pilots(snr_db, settings):
    found = dsp.compare(
        ["linear", "lmmse", "packet-em"], snr_db=snr_db, frames=16, waveform="wifi", **settings
    )
    assert found["lmmse"].mse[0] < found["linear"].mse[0] + 1e-5
    assert found["packet-em"].mse[-1] < 5e-5 and not found["packet-em"].fer[-1]
