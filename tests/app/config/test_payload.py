from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from app.config.payload import BUILT_IN, MAX_TEXT_BYTES, picture_payload, text_payload
from app.config.received_payload import ReceivedPayload
from app.engine.engine import Engine
from app.errors import FileError
from dsp.link.transmitter import transmit
from dsp.settings import SettingError
from tests.support.messages import frames_in
from tests.support.running import PACKETS, PAPERS, burst_of, setup_of

TEXT = "Grüße, 世界! " * 9


def delivered(setup, payload, frames):
    engine = Engine(setup.with_route(payload=payload), frames)
    assert engine.wait(120)
    return engine.snapshot


def test_the_payload_changes_what_is_sent_and_later_batches_carry_on():
    waveform, bits = setup_of("coded-ofdm").waveform, picture_payload(BUILT_IN).bits
    plain, laden = (transmit(waveform, 1, 3, 2, each) for each in (None, bits))
    assert ((plain.bits[0] ^ laden.bits[0]).ravel() == bits[3 * 468 : 4 * 468]).all()


@pytest.mark.parametrize("preset", ["coded-ofdm", "uncoded-ofdm"])
def test_a_picture_arrives_whole_over_a_clean_channel(preset):
    setup = setup_of(preset, snr=60, doppler=0, iterations=1, channel="awgn")
    payload_so_far = delivered(setup, picture_payload(BUILT_IN), 1200).payload_so_far
    picture, wrong = payload_so_far.as_received("pilots", 0)
    assert wrong == 0
    assert np.abs(picture - np.asarray(Image.open("assets/picture.png"), int)).max() <= 8


def test_a_picture_has_the_error_rate_of_the_link_and_clears_as_em_iterates():
    snapshot = delivered(setup_of("coded-ofdm", snr=11), picture_payload(BUILT_IN), 768)
    first, last = (snapshot.payload_so_far.as_received("cl-em", n)[1] for n in (0, 8))
    assert last < 0.7 * first
    rate = snapshot.scores["cl-em"].rates["ber"][0]
    assert first / (128 * 96 * 12) == pytest.approx(rate, rel=0.15)


def heard(listener, sent, own=None):
    sound = burst_of(listener.with_route(payload=sent), 1)
    first, *_ = frames_in(np.pad(sound, ((999, 9999), (0, 0))), listener.snr_db)
    return first.score(listener.with_route(payload=own), first.event.count, False)


def content(outcome, estimator="pilots"):
    return ReceivedPayload.empty(outcome.part.payload).plus(outcome.part).as_received(estimator, 99)


def test_a_room_listener_needs_the_same_text_only_in_format_1():
    listener = setup_of("room", "audio", iterations=0, symbols=4).with_estimators(["pilots"])
    text, old = text_payload(TEXT), listener.changed({"sound_format": 1})
    assert content(heard(listener, text)) == content(heard(old, text, text)) == (TEXT, 0)
    assert list(heard(old, text, text_payload("other")).lost) == ["unknown payload"]
    outcome = heard(listener, picture := picture_payload(BUILT_IN))
    assert (outcome.part.payload, outcome.scores["pilots"].bit_errors[0]) == (picture, 0)


@pytest.mark.parametrize("preset", [*PAPERS, *PACKETS])
def test_a_listener_reads_and_scores_a_text_that_it_does_not_have(preset):
    listener = setup_of(preset, "audio", iterations=0).with_estimators(["pilots"])
    outcome = heard(listener, text_payload(TEXT))
    assert content(outcome) == (TEXT, 0)
    assert (outcome.scores["pilots"].frames, outcome.lost) == (listener.header.frames, {})


def test_a_listener_in_noise_sees_what_the_sender_would_and_scores_only_checked_frames(tmp_path):
    Image.effect_mandelbrot((80, 60), (-2, -1, 1, 1), 50).save(tmp_path / "own.png")
    picture = picture_payload(tmp_path / "own.png")
    listener = setup_of("coded-ofdm", "audio", snr=10)
    listener = listener.with_route(add_noise=True).with_estimators(["pilots", "cl-em"])
    told, blind = heard(listener, picture, picture), heard(listener, picture)
    for name in ("pilots", "cl-em"):
        assert (content(blind, name)[0] == content(told, name)[0]).all()
    assert 0 < blind.lost["bad checksum"] <= told.scores["cl-em"].frame_errors[-1]
    assert blind.scores["pilots"].frames + blind.lost.total() == listener.header.frames


@pytest.mark.parametrize(
    ("mode", "colour", "expected"),
    [("RGBA", (0, 0, 0, 0), 15), ("L", 136, 8), ("I;16", 0x8800, 8), ("1", 0, 0)],
)
def test_any_picture_is_shrunk_to_fit(tmp_path, mode, colour, expected):
    Image.new(mode, (300, 600), colour).save(tmp_path / "é.png")
    payload = picture_payload(tmp_path / "é.png")
    assert (payload.shape, set(payload.data)) == ((96, 48), {expected})


def test_a_payload_that_cannot_be_used_is_refused_in_words(tmp_path):
    Image.new("1", (9000, 9000)).save(tmp_path / "huge.png")
    (tmp_path / "cut.png").write_bytes(Path("assets/picture.png").read_bytes()[:300])
    for name, words in (("huge", "50 million"), ("cut", "not a picture"), ("gone", "no such file")):
        with pytest.raises(FileError, match=words):
            picture_payload(tmp_path / f"{name}.png")
    with pytest.raises(SettingError, match="2,000 bytes"):
        text_payload("é" * MAX_TEXT_BYTES)
