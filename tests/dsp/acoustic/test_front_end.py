"""The noise generator and the preamble, which every modem shares."""

import numpy as np
import pytest
from scipy.signal import firwin, welch

from dsp.acoustic.added_noise import AddedNoise
from dsp.acoustic.preamble import Preamble
from dsp.passband.header import PREAMBLE
from dsp.room.format.modes import AUDIBLE, INAUDIBLE
from dsp.stream import PARSERS
from tests.support import air
from tests.support.messages import OFFICE, events, sound_of
from tests.support.running import burst_of, setup_of


def with_noise(recording, snr_db, block=4096):
    noise = AddedNoise(PARSERS, (1,))
    noise.snr_db = snr_db
    blocks = np.split(recording, range(block, len(recording), block))
    return np.vstack([*map(noise.feed, blocks), noise.finish()])


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("preset", ["coded-ofdm", "room"])
def test_each_transmission_gets_its_es_n0_from_before_its_preamble(preset, channels):
    """Es/N0 is the signal's density over the noise's, in the middle of its band."""
    once = air.record(burst_of(setup_of(preset, "audio")), lead=60_000)
    recording = np.tile(np.vstack([once, once / 10]), channels)
    added = with_noise(recording, 12) - recording
    for start in (0, len(once)):
        body, before = np.s_[start + 110_000 : start + 250_000], np.s_[start + 40_000 :]
        hz, signal = welch(recording[body].mean(axis=1), air.RATE)
        for part in (added[body], added[before][:20_000]):
            noise = welch(part.mean(axis=1), air.RATE)[1].mean()
            ratio_db = 10 * np.log10(signal[(hz > 4000) & (hz < 8000)].mean() / noise)
            assert ratio_db == pytest.approx(12, abs=0.5)


def test_the_noise_does_not_depend_on_how_the_stream_is_cut():
    recording = air.record(np.r_[sound_of(b"one", "10k"), sound_of(b"two", "10k") / 3], OFFICE, 30)
    whole = with_noise(recording, 5, len(recording))
    assert np.array_equal(whole, with_noise(recording, 5, 1001)) and whole.shape == recording.shape
    assert np.array_equal(with_noise(recording, None), recording.astype(np.float32))


def test_added_noise_hides_the_preamble_from_the_receiver():
    assert events(with_noise(air.record(sound_of(b"hidden", "10k")), -40)) == []


@pytest.mark.parametrize("ppm", [-2500, 0, 1300])
@pytest.mark.parametrize(
    ("preamble", "response", "snr_db"),
    [
        (AUDIBLE, OFFICE, -7), (INAUDIBLE, OFFICE, -9), (PREAMBLE, OFFICE, -3),
        (PREAMBLE, firwin(255, 4000, fs=air.RATE)[100:], 10),
    ],
)  # fmt: skip
def test_a_header_is_read_in_noise_and_with_most_of_its_band_dead(preamble, response, snr_db, ppm):
    message = bytes(range(preamble.capacity))
    sound = air.record(preamble.sound(message), response, snr_db, ppm, lead=4076)[:, 0]
    found, clock_ppm = preamble.read(sound.astype(np.float32), 4096)
    assert found == message and clock_ppm == pytest.approx(ppm, abs=100)


def test_voices_are_turned_away_before_any_header_is_decoded(monkeypatch):
    read, decode, counts = Preamble.read, Preamble._decode, {"read": 0, "decode": 0}

    def counted(name, method):
        return lambda *given: counts.update({name: counts[name] + 1}) or method(*given)

    monkeypatch.setattr(Preamble, "read", counted("read", read))
    monkeypatch.setattr(Preamble, "_decode", counted("decode", decode))
    assert events(air.chatter(30)) == []
    assert counts["read"] > 30 and counts["decode"] < counts["read"] / 2
