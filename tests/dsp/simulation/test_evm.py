"""The error vector magnitude, weighted by the channel's power."""

import json

import numpy as np
import pytest

import dsp
from app.sweeps.tally import Tally
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate
from dsp.simulation.scoring import mer_db


@pytest.mark.parametrize(
    "settings",
    [
        {"nulls": 24, "paths": "0,2.5"},
        {"pilot_period": 4, "doppler": 0.05},
        {"waveform": "ksp-ofdm", "channel": "uniform", "carriers": 256},
        {"waveform": "stbc-ofdm", "doppler": 0, "code": "none"},
    ],
    ids=str,
)
def test_in_fading_perfect_csi_gives_the_snr(settings):
    rates = dsp.compare(["perfect"], snr_db=11, frames=2000, **settings)["perfect"]
    assert mer_db(rates.evm[0]) == pytest.approx(11, abs=0.35)


def test_one_user_of_mc_cdma_in_flat_fading_gets_the_snr_less_the_prefix():
    settings = {"waveform": "mc-cdma", "users": 1, "taps": 1, "symbols": 2, "cfo_spread": 0}
    rates = dsp.compare(["perfect"], snr_db=11, frames=2000, **settings)["perfect"]
    assert mer_db(rates.evm[0]) == pytest.approx(11 + 10 * np.log10(256 / 272), abs=0.3)


@pytest.mark.parametrize("name", ["pilots", "cl-em", "kalman-em"])
def test_it_is_the_residual_over_the_power_that_the_estimate_explains(name):
    radio, estimator = Radio.of("cp-ofdm", noise="estimated"), ESTIMATORS[name]
    trial, data = simulate(radio, 8, blocks=16), radio.waveform.combs[0].data
    ((_, passes),) = trial.passes([estimator], 1)
    steps = list(passes)
    received = np.fft.fft(trial.samples[:, radio.waveform.prefix :], norm="ortho")[:, data]
    response = steps[-1].estimate.response[:, 0, data]
    residual = received - response * trial.sent.symbols[0]
    expected = np.linalg.norm(residual) / np.linalg.norm(response)

    assert trial.score(estimator, steps, 1).fit["evm"][-1] == pytest.approx(expected, rel=1e-4)


def test_a_stored_tally_holds_no_evm_and_so_none_is_made_up_when_it_resumes():
    trial = simulate(Radio.of("cp-ofdm"), 8, blocks=16)
    ((estimator, passes),) = trial.passes([ESTIMATORS["pilots"]], 0)
    fresh = Tally(1, scores={"pilots": trial.score(estimator, passes, 0)})
    stored = json.loads(json.dumps(fresh.plain()))
    score = (Tally.of(stored) + fresh).scores["pilots"]
    assert len(stored["scores"]["pilots"]["sums"]) == 6
    assert score.bit_errors == 2 * fresh.scores["pilots"].bit_errors
    assert np.isnan(score.fit["evm"]).all()
