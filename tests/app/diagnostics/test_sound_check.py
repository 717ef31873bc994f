import json

import numpy as np
import pytest

from app.diagnostics.sound_check import judge
from dsp.room.receiver.probe import PROBE
from tests.support import air
from tests.support.messages import HALL, OFFICE, payload, received, sound_of
from tests.support.running import call, call_json, wait_for


def heard(response=OFFICE, snr_db=30):
    return air.record(PROBE.sound(), response, snr_db, ppm=-70, lead=40_000)


def suppressed(recording):
    """A noise suppressor learns that the probe is steady, and turns it down."""
    return recording * np.interp(range(len(recording)), [70_000, 130_000], [1, 0.2])[:, None]


def cut_off(recording):
    """An echo canceller lets the start through, and then nothing."""
    recording[52_000:] = 0
    return recording


def with_a_hole(recording):
    recording[100_000:100_512] = 0
    return recording


def scrambled(recording):
    """An echo canceller leaves some sound, but not the one that was played."""
    return recording * np.random.default_rng(1).choice([-1, 1], recording.shape)


@pytest.mark.parametrize(
    ("verdict", "make"),
    [
        ("good", heard),
        ("good", lambda: heard(HALL, 15)),
        ("good", lambda: air.swayed(heard()[:, 0], 2)[:, None]),
        ("nothing heard", lambda: np.zeros((200_000, 2))),
        ("nothing heard", lambda: 1e-3 * np.random.default_rng(1).normal(size=(200_000, 1))),
        ("too quiet", lambda: heard() * 1e-3),
        ("too quiet", lambda: heard(snr_db=3) * 0.02),
        ("noisy", lambda: heard(snr_db=3)),
        ("noisy", lambda: heard(snr_db=-30)),
        ("clipping", lambda: (8 * heard()).clip(-1, 1)),
        ("samples dropped", lambda: np.delete(heard(), np.s_[110_000:110_040], axis=0)),
        ("samples dropped", lambda: np.delete(heard(), np.s_[110_000:114_096], axis=0)),
        ("samples dropped", lambda: np.delete(heard(), np.s_[110_000:119_600], axis=0)),
        ("samples dropped", lambda: with_a_hole(heard())),
        ("voice processing", lambda: suppressed(heard())),
        ("voice processing", lambda: suppressed(heard()) * 1e-3),
        ("voice processing", lambda: suppressed(with_a_hole(heard()))),
        ("voice processing", lambda: cut_off(heard())),
        ("voice processing", lambda: scrambled(heard())),
    ],
)
def test_verdicts(verdict, make):
    assert judge(make()).verdict == verdict


def test_a_good_path_is_measured():
    verdict = judge(heard())
    assert verdict.clock_ppm == pytest.approx(-70, abs=1)
    assert verdict.echo_ms == pytest.approx(
        np.searchsorted(np.cumsum(OFFICE**2), 0.99) / 48, rel=0.2
    )
    data = payload(verdict.advised_mode, 5)
    assert len(data) > 5 * 60_000 / 8
    assert received(air.record(sound_of(data, verdict.advised_mode), OFFICE, 30)) == data


def test_over_a_virtual_cable(cable):
    good = call_json("check --output cable --input cable.monitor")
    assert (good["verdict"], good["best_mode"]) == ("good", "140k")
    silent = call("check --output cable --input cable.monitor --volume 0 --json")
    assert (silent.exit_code, json.loads(silent.stdout)["verdict"]) == (1, "nothing heard")


@pytest.mark.parametrize("output", ["cable", "cancelled"])
def test_webrtcs_own_noise_suppressor_and_echo_canceller_are_named(cable, output):
    """The sink `air` leads back into the cable."""
    cable.plug_in("air")
    wait_for(lambda: "air.monitor" in call("devices").stdout)
    cable.load(
        "module-echo-cancel aec_method=webrtc source_master=cable.monitor sink_master=air "
        "source_name=mic sink_name=cancelled"
    )
    wait_for(lambda: "cancelled" in call("devices").stdout)
    cable.load("module-loopback source=air.monitor sink=cable latency_msec=30")
    result = json.loads(call("check --json --input mic --output", output).stdout)
    assert result["verdict"] == "voice processing" and "module-echo-cancel" in result["advice"]
