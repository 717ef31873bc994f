"""Every waveform, code, modulation and estimator on the one loop."""

import dataclasses

import numpy as np
import pytest

from app.links.outcome import examine
from dsp.estimation.estimate import SideInformation
from dsp.link.receiver import Receiver
from dsp.modulation.constellation import CONSTELLATIONS
from dsp.registry import ESTIMATORS
from dsp.simulation.baseband import Radio, simulate
from tests.support.running import PACKETS, PAPERS, setup_of


def scores(trial, names, iterations):
    estimators = [ESTIMATORS[name] for name in names]
    return {
        e.name: trial.score(e, passes, iterations)
        for e, passes in trial.passes(estimators, iterations)
    }


@pytest.mark.parametrize("code", ["none", "turbo", "133,171", "33/23"])
@pytest.mark.parametrize("preset", PAPERS)
def test_every_code_and_modulation_works_with_every_waveform(preset, code):
    # MC-CDMA's first estimate has a floor, from the offset and the data in its header.
    calm = (
        {"users": 1, "cfo_spread": 0, "pilot_spacing": 2, "taps": 4}
        if preset == "mc-cdma"
        else {"doppler": 0}
    )
    for modulation in CONSTELLATIONS:
        setup = setup_of(preset, code=code, modulation=modulation, **calm)
        own = setup.estimators[1].name
        found = scores(simulate(setup.radio, 70, blocks=4), [own, "perfect"], 6)
        assert found["perfect"].bit_errors[-1] == 0, modulation
        assert found[own].rates["ber"][-1] < 0.01, modulation


@pytest.mark.parametrize("preset", PAPERS)
def test_every_estimator_that_fits_improves_on_the_pilots(preset):
    setup = setup_of(
        preset, **({"header": "chip", "unknown": "channel"} if preset == "mc-cdma" else {})
    )
    # These two have only the pilots as well, and are not told how many taps there are.
    names = [name for name in setup.available if name not in ("linear", "lmmse")]
    found = scores(simulate(setup.radio, 22, blocks=32), names, 6)
    start = found.pop("pilots").rates["mse"][0]
    if preset == "stbc-ofdm":  # its pilot estimate has a prior, which least squares lacks
        start *= 2.5
    assert {name for name, score in found.items() if score.rates["mse"][-1] >= start} == set()


@pytest.mark.parametrize("noise", ["given", "estimated"])
@pytest.mark.parametrize("preset", [*PAPERS, *PACKETS])
def test_every_estimator_stays_finite(preset, noise):
    setup = setup_of(preset, noise=noise)
    trials = [simulate(setup.radio, snr_db, blocks=2) for snr_db in (-100, -20, 80, 150)]
    samples = trials[2].samples
    trials.append(dataclasses.replace(trials[2], samples=np.zeros_like(samples)))
    trials.append(
        dataclasses.replace(trials[2], samples=samples + np.roll(samples, 2, axis=1))
    )  # nulls
    for trial in trials:
        for name, score in scores(trial, setup.available, 3).items():
            assert np.isfinite(score.sums).all(), name


def test_a_receiver_is_told_only_what_its_settings_declare():
    assert simulate(Radio.of("mc-cdma", noise="estimated"), 10, blocks=1).given == SideInformation()
    given = simulate(Radio.of("mc-cdma", unknown="timing"), 10, blocks=1).given
    assert given.delay is None
    assert given.response is not None and given.cfo is not None


def test_an_estimator_scores_the_same_alone_as_in_company():
    trial = simulate(setup_of("uncoded-ofdm").radio, 12, blocks=16)
    together = scores(trial, ["pilots", "cl-em", "signal-em"], 4)["signal-em"]
    assert (scores(trial, ["signal-em"], 4)["signal-em"].sums == together.sums).all()


def test_embedded_estimation_carries_the_turbo_decoder_on():
    def last_errors(**settings):
        trial = simulate(
            Radio.of("mc-cdma", code="turbo", unknown="channel", **settings), 2, blocks=160
        )
        return scores(trial, ["joint-em"], 5)["joint-em"].bit_errors[-1]

    embedded = last_errors()
    assert embedded < 0.8 * last_errors(embedded=False, turbo_iterations=1)
    assert embedded < 1.15 * last_errors(embedded=False, turbo_iterations=4)


def test_signal_em_stops_each_frame_when_its_decisions_repeat():
    trial = simulate(setup_of("uncoded-ofdm").radio, 10, blocks=64)
    steps = Receiver(trial.sent.plan, trial.samples, trial.given).run(ESTIMATORS["signal-em"], 30)
    first = [step for step in steps if step.slot == 0]
    assert 3 < len(first) < 30
    for before, now, after in zip(first, first[1:], first[2:], strict=False):
        repeated = (before.detection.bits == now.detection.bits).all(axis=1)
        assert (after.updated == ~repeated).all()


@pytest.mark.parametrize(
    ("preset", "estimator", "snr_db"),
    [
        ("coded-ofdm", "cl-em", 13),
        ("coded-ofdm", "ncd-em", 13),
        ("uncoded-ofdm", "map-em", 15),
        ("ksp-ofdm", "ksp-em", 10),
        ("stbc-ofdm", "map-em", 5),
        ("mc-cdma", "joint-em", 6),
    ],
)
def test_skipping_frames_that_have_converged_changes_no_result(
    preset, estimator, snr_db, monkeypatch
):
    setup = setup_of(preset, iterations=8).with_estimators([estimator])
    trial = simulate(setup.radio, snr_db, blocks=64)
    skipping = examine(trial, setup).scores[estimator]
    monkeypatch.setattr("dsp.link.stopping._CONVERGED", -1)
    every = examine(trial, setup).scores[estimator]
    assert (skipping.bit_errors == every.bit_errors).all() and every.bit_errors[-1] > 0
    assert skipping.rates["mse"] == pytest.approx(every.rates["mse"], rel=1e-3)
    assert skipping.mean_iterations == 8


def test_joint_em_does_not_fail_more_as_the_snr_rises():
    assert (
        scores(simulate(Radio.of("mc-cdma"), 40, blocks=48), ["joint-em"], 4)[
            "joint-em"
        ].frame_errors[-1]
        == 0
    )
