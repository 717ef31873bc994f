"""Replaying recordings that hold more than one set-up."""

import numpy as np
import soundfile

from app.config.following import adopting, sends
from dsp.constants import SAMPLE_RATE
from dsp.passband.fitting import PLACES
from tests.support.running import burst_of, call, call_json, setup_of


def test_a_replay_passes_over_the_probe_and_scores_the_fitted_system(tmp_path):
    probing = setup_of("coded-ofdm", "audio").with_route(fit=True)
    fitted = probing.with_path(PLACES["office"])
    assert not sends(fitted, probing.header)
    for setups in ([probing, fitted], [probing]):
        sound = np.vstack([burst_of(each) for each in setups])
        soundfile.write(tmp_path / "take.wav", np.pad(sound, ((0, 9600), (0, 0))) / 2, SAMPLE_RATE)
        report = call_json("run --wav", tmp_path / "take.wav")
        assert report["frames"] == setups[-1].header.frames and not any(report["lost"].values())


def test_following_another_header_keeps_the_users_estimators():
    usual = setup_of("coded-ofdm", "audio")
    far = usual.changed({"carriers": 1024, "taps": 32}).with_estimators(["decisions"])
    assert [each.name for each in adopting(far, usual.header).estimators] == ["decisions"]


def test_bursts_that_added_noise_hides_are_counted_as_lost(tmp_path):
    setup = setup_of("coded-ofdm", "audio")
    sound = np.vstack([setup.header.numbered(n, 5).sound() for n in range(3)])
    soundfile.write(tmp_path / "take.wav", np.pad(sound, ((0, 9600), (0, 0))) / 2, SAMPLE_RATE)
    result = call("run --snr -40 --wav", tmp_path / "take.wav")
    assert result.exit_code == 1 and "15 no preamble" in result.stdout
