"""sbl-em and kalman-em, where the papers' estimators fail."""

import ast
import inspect
import sys
from pathlib import Path

import numpy as np
import pytest

import dsp
from app.config.plugins import load_plugin
from app.links.room import carry
from app.storage.recordings import Room
from dsp.channels.rooms import synthetic_room
from dsp.link.receiver import Receiver
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import simulate
from tests.support.running import PAPERS, setup_of

BETWEEN = "0,0.7,1.5,2.4,3.6,4.5"


def final_ber(names, snr_db, frames, **settings):
    results = dsp.compare(names, snr_db=snr_db, frames=frames, iterations=8, **settings)
    return [results[name].ber[-1] for name in names]


def test_between_samples_sbl_em_is_within_twice_perfect_csi_and_cl_em_is_not():
    sbl, classical, perfect = final_ber(
        ["sbl-em", "cl-em", "perfect"], 14, 2048, paths=BETWEEN, pilots=16
    )
    assert sbl < min(2 * perfect, 4e-3) and classical > 20 * perfect


@pytest.mark.parametrize(
    ("snr_db", "settings"),
    [
        (13, {"paths": "0.3,2.3,5.25,8.7,11.2,13.8"}),
        (16, {"paths": "9.25,11.7,13.5"}),
        (17, {"channel": "tdl-c", "nulls": 24}),
    ],
)
def test_sbl_em_stays_near_perfect_csi_on_other_channels(snr_db, settings):
    sbl, perfect = final_ber(["sbl-em", "perfect"], snr_db, 512, pilots=16, **settings)
    assert 0 < sbl < 5 * perfect


def test_on_the_papers_channel_sbl_em_is_within_a_decibel_of_cl_em():
    assert final_ber(["sbl-em"], 12, 512) < final_ber(["cl-em"], 11, 512)


def test_sbl_em_is_told_no_length_and_finds_the_paths():
    def profile(taps):
        radio = setup_of("coded-ofdm", paths="2.25,9.5:-3", pilots=16, taps=taps).radio
        trial = simulate(radio, 25, blocks=256)
        *_, last = Receiver(trial.sent.plan, trial.samples, trial.given).run(
            ESTIMATORS["sbl-em"], 2
        )
        return last.estimate.state["profile"][0]

    found = profile(1)
    assert (found == profile(12)).all()
    assert found[[9, 38]] == pytest.approx([2 / 3, 1 / 3], rel=0.25)


@pytest.mark.parametrize(("doppler", "most"), [(0.05, 9e-3), (0.01, 1)])
def test_kalman_em_tracks_what_signal_em_loses_and_learns_the_doppler(doppler, most):
    trial = simulate(setup_of("uncoded-ofdm", doppler=doppler).radio, 23, blocks=512)
    bers = {}
    for estimator, passes in trial.passes([ESTIMATORS["signal-em"], ESTIMATORS["kalman-em"]], 8):
        steps = list(passes)
        bers[estimator.name] = trial.score(estimator, steps, 8).rates["ber"][-1]
    assert bers["kalman-em"] < min(bers["signal-em"], most)
    assert steps[-1].estimate.state["doppler"].mean() == pytest.approx(doppler, rel=0.15)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"noise": "estimated"},
        {"modulation": "64qam", "doppler": 0.03},
        {"nulls": 12, "pilots": 12},
    ],
    ids=str,
)
def test_kalman_em_keeps_its_lock_as_the_snr_rises(settings):
    coded = {"modulation": "16qam", "code": "133,171", "doppler": 0.05}
    radio = setup_of("uncoded-ofdm", **coded | settings).radio
    for snr_db in 40, 60:
        trial = simulate(radio, snr_db, blocks=512)
        ((estimator, passes),) = trial.passes([ESTIMATORS["kalman-em"]], 30)
        steps = list(passes)
        assert trial.score(estimator, steps, 30).rates["ber"][-1] < 1e-3
        errors = abs(steps[-1].estimate.response - trial.truths[-1].response) ** 2
        typical = np.median(errors[..., radio.waveform.used_subcarriers].mean(axis=2))
        assert typical < 1.2 * radio.waveform.bounds(radio.channel, 10 ** (-snr_db / 10))["mcrb"]


@pytest.mark.parametrize("preset", PAPERS)
def test_with_no_iterations_every_estimator_gives_its_first_estimate(preset):
    for name in setup_of(preset).available:
        # Straight lines need several pilots for each tap.
        radio = setup_of(preset, **{"pilots": 32} if name == "linear" else {}).radio
        trial = simulate(radio, 25, blocks=8)
        ((estimator, passes),) = trial.passes([ESTIMATORS[name]], 0)
        score = trial.score(estimator, passes, 0)
        assert score.updates == 0 and score.rates["ber"].item() < 0.1, estimator.name


@pytest.mark.parametrize("name", ["sbl-em", "kalman-em"])
def test_its_file_needs_only_the_public_names_and_works_as_a_plugin(name, tmp_path, own_estimators):
    source = inspect.getsource(sys.modules[type(ESTIMATORS[name]).__module__])
    imports = [each for each in ast.walk(ast.parse(source)) if isinstance(each, ast.ImportFrom)]
    assert not [each for each in imports if each.module.startswith("dsp.")]
    (tmp_path / "copy.py").write_text(source.replace(f'"{name}"', '"copy"'), encoding="utf-8")
    load_plugin(tmp_path / "copy.py")
    found = dsp.compare([name, "copy"], snr_db=15, frames=96, pilot_period=3, doppler=0.02)
    assert found["copy"].mse == pytest.approx(found[name].mse, rel=1e-4)
    assert "cp-ofdm" in ESTIMATORS["copy"].unfit(setup_of("ksp-ofdm").waveform)


def test_both_decode_thousands_of_subcarriers_in_a_room_with_no_large_inverse(monkeypatch):
    room = Room(Path("office"), synthetic_room(80, 1, 0.3, (1,))[:, None])
    setup = setup_of("coded-ofdm").with_route(room=room, add_noise=True)
    setup = setup.changed(
        {"carriers": 2048, "prefix": 1024, "taps": 1024, "pilots": 1024, "snr": 30, "iterations": 3}
    )
    monkeypatch.setattr(np.linalg, "inv", None)
    scores = carry(setup.with_estimators(["sbl-em", "kalman-em"]), 0, 2).scores
    for score in scores.values():
        assert score.frame_errors[-1] == 0 and score.fit["evm"][-1] < score.fit["evm"][0]
    assert len(scores) == 2
