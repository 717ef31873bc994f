"""A waveform that has only what the manual asks for works everywhere."""

from dataclasses import dataclass

import numpy as np
import pytest
import soundfile

from app.plots.registry import PLOTS, applies
from dsp.estimation.estimate import Estimate
from dsp.estimation.priors import TapPrior
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.numerics.fft import fft, response_of, with_prefix, without_prefix
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.subcarriers import Comb, unexplained
from dsp.waveforms.table import BASEBAND_WAVEFORMS
from dsp.waveforms.waveform import KnownSignals, Observation
from tests.support import air
from tests.support.running import burst_of, by_estimator, call, call_json, setup_of


@dataclass(frozen=True, kw_only=True)
class Plain(BasebandWaveform):
    name = "plain"
    delays = range(16)
    guard_interval = 16

    @property
    def comb(self):
        return Comb.even(self.carriers, self.carriers // 4)

    @property
    def pilot_subcarriers(self):
        return self.comb.pilots

    @property
    def data_symbols(self):
        return (len(self.comb.data),)

    @property
    def prior(self):
        return TapPrior.flat(self.delays, self.carriers)

    def draw_known(self, draw, blocks):
        return KnownSignals(draw.qpsk(blocks, len(self.comb.pilots)))

    def modulate(self, data, known, others):
        return with_prefix(self.comb.fill(known.pilots, data[0])[:, None, None], 16)

    def observe(self, samples, known, given):
        received = fft(without_prefix(samples, self.carriers, 16), unitary=True)
        return [Heard(self, known.pilots, received[:, 0])]


@dataclass(frozen=True)
class Heard(Observation):
    waveform: Plain
    pilots: np.ndarray
    received: np.ndarray

    def first_estimate(self, noise_variance):
        nothing = response_of(np.zeros((len(self.pilots), 1, 1)), range(1), self.waveform.carriers)
        return self.fit(None, Estimate(nothing, noise_variance))

    def demodulate(self, estimate):
        return self.waveform.comb.equalise(self.received, estimate)

    def statistics(self, symbols, estimate):
        every = self.waveform.comb.moments(self.pilots, symbols)
        return SubcarrierStatistics(
            self.waveform.model, (every.mean.conj() * self.received)[:, None], every.energy,
            noise_variance=estimate.noise_variance,
        )  # fmt: skip

    def noise_variance(self, symbols, estimate):
        every = self.waveform.comb.moments(self.pilots, symbols)
        return unexplained(self.received, every, estimate.response[:, 0]) / self.waveform.carriers


@pytest.fixture
def preset(monkeypatch, tmp_path):
    monkeypatch.setitem(BASEBAND_WAVEFORMS, Plain.name, Plain)
    (tmp_path / "plain.toml").write_text('version = 1\nwaveform = "plain"\n')
    return tmp_path / "plain.toml"


def room(folder, response):
    soundfile.write(folder / "room.wav", response / 2, air.RATE, "FLOAT")
    return folder / "room.wav"


def test_it_is_simulated(preset):
    found = by_estimator(call_json("run --frames 200 --snr 20 --preset", preset))
    assert found["pilots"]["mse"] == pytest.approx(0.01 * 16 / 32, rel=0.1)
    assert found["cl-em"]["mse"] == pytest.approx(0.01 * 16 / 128, rel=0.1)


@pytest.mark.parametrize("fit", ["--fit", "--no-fit"])
def test_it_crosses_a_room(preset, tmp_path, fit):
    path = room(tmp_path, np.r_[1, np.zeros(20), 0.3])
    report = call_json(f"run --frames 20 {fit} --preset", preset, "--room", path)
    assert report["frames"] == 20 and by_estimator(report)["cl-em"]["ber"] == 0


@pytest.mark.parametrize("fit", ["--fit", "--no-fit"])
def test_an_echo_that_it_cannot_bear_is_named(preset, tmp_path, fit):
    path = room(tmp_path, air.room(1, 0.4, -6))
    assert (
        "and the prefix" in call(f"run --frames 20 {fit} --preset", preset, "--room", path).stderr
    )


def test_it_is_replayed_by_someone_who_has_no_preset_for_it(preset, tmp_path):
    sound = burst_of(setup_of(str(preset), "audio", carriers=64))
    soundfile.write(tmp_path / "heard.wav", np.pad(sound / 4, ((4800, 4800), (0, 0))), air.RATE)
    report = call_json("run --frames 20 --wav", tmp_path / "heard.wav")
    assert report["settings"]["carriers"] == 64 and by_estimator(report)["cl-em"]["ber"] == 0


@pytest.mark.parametrize("over_sound", [False, True])
def test_the_window_draws_every_plot_and_setting_of_it(start, preset, tmp_path, over_sound):
    path = room(tmp_path, np.r_[1, np.zeros(20), 0.3])
    user = start(f"--preset {preset}" + f" --room {path} --fit" * over_sound)
    user.until(lambda: not user.window.setup.fit.probing)
    user.settle()
    for name in PLOTS:
        if applies(name, user.window.setup):
            user.page.show_plot(name)
            user.tick()
            assert user.page.card_of(name).plot.name == name
    assert user.field("cfo").editor.isEnabled() != over_sound
    user.until(lambda: "cl-em" in user.drawn.scores)
    assert not user.notice, user.notice
