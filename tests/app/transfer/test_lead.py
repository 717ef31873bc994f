"""The soft tone that wakes a loudspeaker."""

import contextlib
import io

import numpy as np
import pytest
import soundfile

from app.transfer import sending
from app.transfer.message import Message
from dsp.room.format.modes import MODES
from tests.support import air
from tests.support.running import call


def sent(options):
    return soundfile.read(io.BytesIO(call(f"send --text hi --wav - {options}").stdout_bytes))[0]


@pytest.mark.parametrize(
    ("mode", "low_hz", "high_hz"), [("10k", 200, 600), ("inaudible", 16e3, 17e3)]
)
def test_it_is_soft_and_lies_under_the_band_and_the_rest_is_unchanged(mode, low_hz, high_hz):
    plain, led = sent(f"--mode {mode}"), sent(f"--mode {mode} --lead 500ms")
    assert np.array_equal(plain[2400:], led[2400 + 24_000 :])
    lead = led[2400:][:24_000]
    assert 0.05 < np.abs(lead).max() / np.abs(plain).max() < 0.15
    power, hz = np.abs(np.fft.rfft(lead)) ** 2, np.fft.rfftfreq(len(lead), 1 / air.RATE)
    assert power[(hz < low_hz) | (hz > high_hz)].sum() < 1e-5 * power.sum()


def test_a_sound_card_gets_one_unasked(monkeypatch):
    played, broadcast = [], sending.Broadcast(Message.of_text("hi"), MODES["10k"], repeat=2)
    monkeypatch.setattr(sending, "list_devices", lambda: type("Devices", (), {"output": str}))
    monkeypatch.setattr(sending, "open_speaker", lambda *_: contextlib.nullcontext())
    monkeypatch.setattr(sending, "play_all", lambda _, sounds: played.extend(sounds))
    broadcast.play(None, 0.25, lambda share: None)
    assert len(np.vstack(played)) / air.RATE == pytest.approx(0.4 + broadcast.seconds)
