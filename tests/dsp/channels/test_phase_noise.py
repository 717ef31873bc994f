"""Wiener phase noise, against its closed forms."""

import numpy as np
import pytest

from dsp.channels.channel import Channel
from dsp.channels.echoes import Numerology
from dsp.channels.models import MultipathChannel
from dsp.numerics.randomness import gaussians
from dsp.simulation.baseband import Radio, drift, simulate
from dsp.waveforms.table import BASEBAND_WAVEFORMS

GRID = Numerology(carriers=64, prefix=16, symbols=5, antennas=1)


def carrier_through(channel, blocks):
    return channel.propagate(np.ones((blocks, 1, 400), np.complex64), GRID, gaussians(1))


def test_the_phase_takes_independent_steps_of_the_given_size_in_a_symbol():
    arrived, _ = carrier_through(Channel(phase_noise=4), 4000)
    steps = np.angle(arrived[:, 80::80] / arrived[:, :-80:80], deg=True)
    assert abs(arrived) == pytest.approx(1, abs=1e-5)
    assert steps.T @ steps / len(steps) == pytest.approx(16 * np.eye(4), abs=1)


@pytest.mark.parametrize("degrees", [5, 40])
def test_what_the_truth_leaves_unexplained_is_the_closed_forms_ici(degrees):
    trial = simulate(Radio.of("cp-ofdm", channel="awgn", phase_noise=degrees), 150, blocks=3000)
    sent, arrived = (np.fft.fft(x[:, 16:]) for x in (trial.sent.samples[:, 0], trial.samples))
    ici = np.mean(abs(arrived - trial.truths[0].response[:, 0] * sent) ** 2) / 128
    # Phasors k samples apart have the correlation exp(−k σ² / 2), for σ² the variance of a step.
    lags = abs(np.subtract.outer(np.arange(128), np.arange(128)))
    common = np.exp(-lags * np.radians(degrees) ** 2 / 144 / 2).mean()
    assert ici == pytest.approx(1 - common, rel=0.05)


@pytest.mark.parametrize("more", [{}, {"doppler": 0.1}, {"doppler": 0.1, "ici": True, "cfo": 0.1}])
def test_each_symbols_truth_is_the_mean_of_its_own_window(more):
    arrived, drawn = carrier_through(MultipathChannel(taps=3, phase_noise=20, **more), 3)
    windows = arrived.reshape(3, 5, 80)[..., 16:]
    assert pytest.approx(windows.mean(axis=2), abs=1e-5) == drawn.responses(5)[:, :, 0, 0].T


@pytest.mark.parametrize("waveform", BASEBAND_WAVEFORMS)
def test_it_turns_every_waveform_and_its_truth_and_leaves_the_other_draws_alone(waveform):
    radios = [Radio.of(waveform, phase_noise=each, doppler=0) for each in (0, 10)]
    clean, noisy = (simulate(radio, 150, blocks=50) for radio in radios)
    assert abs(noisy.samples) == pytest.approx(abs(clean.samples), abs=1e-4)
    by_samples = np.vecdot(clean.samples, noisy.samples)
    by_truth = sum(
        np.vecdot(a.aligned_with(a), b.aligned_with(b)).sum(axis=1)
        for a, b in zip(clean.truths, noisy.truths, strict=True)
    )
    assert np.angle(by_truth / by_samples).std() < 0.3 * np.angle(by_samples).std()
    assert np.isfinite(drift(radios[1], noisy.sent, 20, 1, 0.0, 0.1).samples).all()


def test_it_has_no_closed_form_error_rate():
    radio = Radio.of("cp-ofdm", code="none", phase_noise=1)
    assert radio.waveform.closed_forms(radio.channel, 0.1) == {}
