"""The equaliser and the estimate of the echo, against SciPy's convolution and textbook formulas."""

import numpy as np
import pytest
from scipy.signal import oaconvolve

from dsp.room.estimation.echo import EARLY, TAPS
from dsp.room.estimation.equaliser import Equaliser
from dsp.room.estimation.span import Span
from dsp.room.estimation.wiener import Bands, solve
from dsp.room.format.modes import MODES
from tests.support import air
from tests.support.messages import HALL, OFFICE, listen, payload, sound_of

OFDM = MODES["21k"].ofdm


@pytest.mark.parametrize("variance", [1, 0.05])
def test_the_equalisers_errors_are_as_large_as_it_says(variance):
    rng, span, ones = np.random.default_rng(1), Span(OFDM, 0, 24), np.ones(OFDM.count, np.float32)
    unknown = rng.normal(size=(24, OFDM.count, 2)) @ [1, 1j] * (variance / 2) ** 0.5
    taps = np.pad(HALL, (EARLY, 0))[:TAPS]
    heard = oaconvolve(span.modulate(unknown), taps)[: span.size] + 0.1 * rng.normal(size=span.size)
    channel = np.fft.rfft(taps, span.size)
    equaliser = Equaliser(span, channel, span.occupied(ones), 0.01 * ones, variance * ones)
    errors = np.abs(equaliser.correction(np.fft.rfft(heard)) - unknown) ** 2
    assert (errors / equaliser.error_variance).mean() == pytest.approx(1, abs=0.08)


def test_a_flat_channel_leaves_the_noise_as_it_is():
    span, ones = Span(OFDM, 0, 4), np.ones(OFDM.count, np.float32)
    equaliser = Equaliser(span, 2 * span.delay, span.occupied(ones), 0.1 * ones, ones)
    assert equaliser.error_variance[200:-200] == pytest.approx(0.1 / 4, rel=0.03)


def test_the_bands_are_a_tight_frame():
    rng, bands = np.random.default_rng(1), Bands(2611, 8192)
    response = rng.normal(size=(3, 2611, 2)) @ [1, 1j]
    assert bands.join(bands.split(response)) == pytest.approx(response, abs=1e-5)


def test_conjugate_gradients_reach_the_map_estimate():
    rng = np.random.default_rng(1)
    gains, sent, target = rng.uniform(0.1, 0.99, 6), rng.normal(size=(20, 6)), rng.normal(size=6)
    excess = sent.T @ sent / 20 - np.eye(6)
    found, raw = solve(target, lambda h: gains * h, lambda h: excess @ h, steps=6)
    assert found == pytest.approx(np.linalg.solve(np.diag(1 / gains) + excess, target))
    assert gains * raw == pytest.approx(found)


def test_the_echo_is_learnt_to_well_under_the_noise():
    _, quality = listen(air.record(sound_of(payload("21k", 4), "21k"), OFFICE, 20))
    band = slice(3 * OFDM.band.start, 3 * OFDM.band.stop)
    truth, found = np.abs(np.fft.rfft(OFFICE, TAPS))[band], np.abs(quality.echo.spectrum[band])
    found *= truth.mean() / found.mean()
    assert np.mean((found - truth) ** 2) / np.mean(truth**2) < 10**-3.3
