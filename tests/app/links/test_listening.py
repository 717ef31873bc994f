"""A window's link follows a burst while it is still arriving."""

from dataclasses import replace

import numpy as np
import pytest

from app.config.payload import text_payload
from app.engine.snapshot import Snapshot, State
from app.links.hearing import Hearing
from app.links.listening import ListeningLink
from tests.support import air
from tests.support.messages import HALL, OFFICE, frames_in, payload, sound_of
from tests.support.running import burst_of, setup_of


def followed(recording, setup=None):
    """Yield the snapshot after each piece of sound, with the samples heard so far."""
    setup = setup or setup_of("coded-ofdm", "recording", iterations=1).with_estimators(["cl-em"])
    link, snapshot = ListeningLink(setup, None, live=True), Snapshot(setup, 0, State.RUNNING)
    for heard in Hearing(snr_db=setup.snr_db).through([recording]):
        link._follow(heard)
        if link.setup is not snapshot.setup:
            snapshot = Snapshot(link.setup, 0, State.RUNNING)
        for job in iter(link.next_job, None):
            snapshot = snapshot.plus(job())
        yield heard.clean.position, replace(snapshot, lost=snapshot.lost + link.lost)


def sent(frames):
    setup = setup_of("coded-ofdm", "audio", modulation="qpsk")
    setup = setup.with_route(payload=text_payload("As it comes."))
    return setup.header.numbered(0, frames).sound(setup.route.payload_bits)


def test_frames_are_shown_as_they_are_heard_and_counted_once():
    sound = sent(50)
    seen = list(followed(air.record(sound, snr_db=30, ppm=80, lead=0)))
    heard, first = next((heard, each) for heard, each in seen if each.show)
    assert heard <= 1.5 * air.RATE < len(sound)
    assert first.payload_so_far.as_received("cl-em", 1) == ("As it comes.", 0)
    counts = [each.frames for _, each in seen]
    assert counts == sorted(counts) and len(set(counts)) > 5 and counts[-1] == 50
    last = seen[-1][1]
    assert last.settled["cl-em"].bit_errors[-1] == 0
    assert 44 <= len(last.history.gains_db["cl-em"]) <= 50


def test_the_counts_of_a_burst_that_breaks_off_are_withdrawn():
    sound = sent(50)
    sound[100_000:] = 0
    seen = [each for _, each in followed(np.pad(sound, ((0, 9000), (0, 0))))]
    assert max(each.frames for each in seen) > 10
    assert (seen[-1].frames, seen[-1].lost) == (0, {"cut short": 50})


def test_every_block_of_a_real_message_is_shown_pass_by_pass_while_it_arrives():
    sound = sound_of(payload("68k", 5), "68k")
    recording = air.record(sound, HALL, 30, 50, lead=0)
    seen = {
        each.show: (heard, each) for heard, each in list(followed(recording))[::-1] if each.show
    }
    (first_heard, first), last = list(seen.values())[-1], next(iter(seen.values()))[1]
    assert len(seen) == last.frames == 6 and first_heard < 2 * air.RATE
    assert (last.setup.preset.name, last.setup.values["mode"]) == ("room", "68k")
    wrong = [each.wrong.mean() for each in first.show.iterations["echo-em"]]
    assert len(wrong) > 2 and wrong[0] > 0.05 and wrong[-1] == 0
    assert last.scores["echo-em"].bit_errors[-1] == 0 < last.scores["pilots"].bit_errors[-1]


def test_a_block_that_fails_its_checksum_is_drawn_but_not_scored():
    *_, (_, last) = followed(air.record(sound_of(bytes(3000), "80k"), OFFICE, 8))
    assert (last.frames, last.lost) == (0, {"bad checksum": 1}) and not last.show.checked


def test_a_listener_scores_test_frames_that_do_not_decode_and_counts_those_it_missed():
    sound = burst_of(setup_of("room", "audio", mode="80k", symbols=33))
    *_, (_, last) = followed(air.record(sound, OFFICE, 8, lead=0)[50_000:])
    assert (last.frames, last.lost.total()) == (2, 5)
    assert 0.05 < last.scores["pilots"].rates["ber"][-1] < 0.4


@pytest.mark.parametrize("preset", ["coded-ofdm", "room"])
def test_frames_on_show_can_be_heard_again_in_other_noise(preset):
    setup = setup_of(preset, "audio").with_estimators(["pilots"])
    frames = frames_in(air.record(burst_of(setup), snr_db=40))[-1]
    noisy = setup.with_route(add_noise=True).changed({"snr": 20})
    clean, again, lost = map(frames.again, (setup, noisy, noisy.changed({"snr": -40})))
    assert np.array_equal(*(each.show.trial.sent.bits for each in (clean, again)))
    evm = [each.scores["pilots"].fit["evm"][0] for each in (clean, again)]
    assert evm[0] < 0.04 and 0.1 < evm[1] < 0.15 and list(lost.lost) == ["no preamble"]
