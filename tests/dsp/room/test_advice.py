"""What the receiver measures of a path, and the mode that it advises."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from dsp.modulation.bit_loading import qam_with
from dsp.modulation.constellation import Equalised
from dsp.room.format.message import Content
from dsp.room.format.modes import DEFAULT_MODE, MODES
from dsp.room.format.transmitter import StreamTransmitter
from dsp.room.receiver.advice import bit_information
from tests.support import air
from tests.support.messages import HALL, OFFICE, listen, losses, payload, received, sound_of

SNRS_DB = np.arange(-30, 51)


def quality_of(response, snr_db, mode=DEFAULT_MODE):
    return listen(air.record(sound_of(payload(mode, 3), mode), response, snr_db))[1]


def shannon(response, snr_db):
    """Return the capacity over 0.7 to 16 kHz, in bit/s, with all the power spread over that."""
    gains = np.abs(np.fft.rfft(response, air.RATE)[700:16_000]) ** 2
    return np.log2(1 + gains / gains.mean() * 10 ** (snr_db / 10) * 24 / 15.3).sum()


def test_the_snr_and_the_echo_are_measured():
    quality = quality_of(HALL, 20)
    assert quality.snr_db == pytest.approx(20 + 10 * np.log10(24 / 18.75), abs=1)
    energy = np.cumsum(HALL**2)
    assert quality.echo_ms == pytest.approx(np.searchsorted(energy, 0.99) / 48, rel=0.25)


@pytest.mark.parametrize(("response", "snr_db", "share"), [(OFFICE, 25, 0.7), (HALL, 15, 0.55)])
def test_the_advice_works_and_nears_shannons_limit(response, snr_db, share):
    quality = quality_of(response, snr_db)
    assert quality.advised_mode.bits_per_second > share * shannon(response, snr_db)
    for mode in (quality.advised_mode, quality.best_mode):
        data = payload(mode.name, 4)
        assert received(air.record(sound_of(data, mode.name), response, snr_db, seed=1)) == data


def test_sub_bands_that_a_speaker_cannot_play_are_turned_off():
    speaker = sosfilt(butter(16, 8500, fs=air.RATE, output="sos"), np.eye(400)[0])
    quality = quality_of(speaker, 25)
    assert 8500 < quality.top_hz < 11_500
    assert min(quality.advised_mode.loading[:6]) >= 8 and not any(quality.advised_mode.loading[9:])


def test_a_mode_that_fails_is_still_measured_and_a_slower_one_advised():
    found, quality = listen(air.record(sound_of(payload("100k", 3), "100k"), OFFICE, 15))
    assert losses(found) and quality.snr_db == pytest.approx(16, abs=2)
    data = payload(quality.advised_mode.name, 3)
    assert quality.advised_mode.bits_per_second > 30_000
    assert received(air.record(sound_of(data, quality.advised_mode.name), OFFICE, 15)) == data


@pytest.mark.parametrize("snr_db", [4, 7, 30])
def test_advice_never_makes_a_small_file_slower(snr_db):
    advised = quality_of(HALL, snr_db).advised_mode
    for size in range(0, 20_000, 37):
        assert seconds(advised, size) <= seconds(MODES[DEFAULT_MODE], size)


def test_the_information_curve_meets_the_known_limit_for_qpsk():
    assert np.interp(0.187, SNRS_DB, bit_information(2)) == pytest.approx(0.5, abs=0.002)


def test_the_information_curve_of_1024_qam_matches_a_simulation():
    rng, qam = np.random.default_rng(1), qam_with(10)
    bits = rng.integers(0, 2, (1, 400_000), np.uint8)
    noise = rng.normal(size=(1, 40_000, 2)) @ [1, 1j] * (0.5 * 10**-2.4) ** 0.5
    llrs = qam.demap(Equalised(qam.map(bits) + noise, np.full((1, 40_000), 10**2.4)))
    found = 1 - np.logaddexp(0, -llrs * (1 - 2.0 * bits)).mean() / np.log(2)
    assert np.interp(24, SNRS_DB, bit_information(10)) == pytest.approx(found, abs=0.004)


def seconds(mode, size):
    return StreamTransmitter(mode, Content.FILE, bytes(size)).seconds
