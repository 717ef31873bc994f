"""The modem as a stream: late listeners, damage, repeats and names."""

import numpy as np
import pytest

from dsp.acoustic.events import Arrival, TransmissionEnded
from dsp.room.format.message import Content, MessageId
from dsp.room.format.modes import MODES
from dsp.room.format.transmitter import StreamTransmitter
from dsp.room.receiver.events import BlockDecoded
from dsp.stream import StreamReceiver
from tests.support import air
from tests.support.messages import (
    HALL,
    OFFICE,
    inbox_after,
    listen,
    losses,
    payload,
    pieces,
    sound_of,
)

LEAD = 7001
# Where the blocks begin, by the manual: a preamble of 18,432 samples, and symbols of 8,448.
STARTS = LEAD + np.array([18_432 + 8448 * n for n in (0, 4, 9, 14, 19)])
STARTS = np.r_[STARTS, STARTS + 18_432 + 24 * 8448]
DATA = payload("57k", 7)


@pytest.fixture(scope="module")
def office():
    recording = air.record(sound_of(DATA, "57k"), OFFICE, 30, 50, LEAD)
    return recording, pieces(listen(recording)[0])


def missing_blocks(recording, whole):
    found = pieces(listen(recording)[0])
    assert set(found) <= set(whole) and len(set(found)) == len(found)
    return [number for number, piece in enumerate(whole) if piece not in found]


def test_blocks_come_out_as_they_arrive(office):
    recording, whole = office
    receiver, delays, stream = StreamReceiver(), [], np.pad(recording, ((0, 24_000), (0, 0)))
    for start in range(0, len(stream), 4800):
        for event in receiver.feed(stream[start : start + 4800]):
            if isinstance(event, BlockDecoded):
                delays.append((start - event.position) / air.RATE)
                assert receiver.busy == (len(delays) < len(whole))
    assert len(delays) == len(whole) and max(delays) < 1.5
    assert b"".join(piece.data for piece in whole) == DATA


@pytest.mark.parametrize("samples", [-22_345, -40, 1, 3000])
def test_a_slip_costs_at_most_the_block_that_it_touches(office, samples):
    recording, whole = office
    at = STARTS[2] + 15_000
    damaged = np.r_[
        recording[:at], np.zeros((max(samples, 0), 1)), recording[at - min(samples, 0) :]
    ]
    assert missing_blocks(damaged, whole) in ([], [2])


@pytest.mark.parametrize("block", [0, 2])
def test_dropped_samples_are_named_and_do_not_slow_the_advice(office, block):
    at = STARTS[block] + 12_000
    found, quality = listen(np.delete(office[0][: STARTS[4]], range(at, at + 480), axis=0))
    assert losses(found) == ["samples dropped", "cut short"] and len(pieces(found)) == 3
    undamaged = listen(office[0][: STARTS[4]])[1].advised_mode
    assert quality.advised_mode.bits_per_second > 0.93 * undamaged.bits_per_second


def test_a_message_that_follows_a_broken_one_is_heard_at_once(office):
    request = air.record(sound_of(b"what is missing?", "10k"), OFFICE, 30, 50, lead=4800) / 4
    stream = np.r_[office[0][: STARTS[1] + 20_000], request, np.zeros((24_000, 1))]
    assert pieces(StreamReceiver().feed(stream))[-1].data == b"what is missing?"


def test_a_long_gap_costs_the_blocks_that_it_touches(office):
    recording, whole = office
    cut = np.delete(recording, np.s_[STARTS[1] + 20_000 : STARTS[3] + 20_000], axis=0)
    assert missing_blocks(cut, whole) == [1, 2, 3]
    paused = np.insert(recording, STARTS[1] + 20_000, np.zeros((100_000, 1)), axis=0)
    assert missing_blocks(paused, whole) == [1]


@pytest.mark.parametrize(
    ("at", "lost"), [(STARTS[2] + 9000, [2]), (STARTS[5] - 14_000, [5])], ids=["block", "header"]
)
def test_a_clap_costs_at_most_the_block_that_it_touches(office, at, lost):
    recording, whole = office
    clapped = recording.copy()
    clapped[at : at + 10_000, 0] += np.random.default_rng(1).normal(size=10_000)
    assert missing_blocks(clapped, whole) in ([], lost)


def test_blocks_that_the_training_alone_cannot_open_are_decoded_once_the_echo_is_known():
    data = payload("57k", 7)
    recording = air.record(sound_of(data, "57k"), HALL, 30, 50, LEAD)
    recording[STARTS[0] + 9000 :][:14_000] = 0
    found, inbox = listen(recording)[0], inbox_after(recording)
    later = sorted(pieces(found), key=lambda piece: piece.offset)
    assert len(losses(found)) == 5 and len(later) == 7
    assert b"".join(piece.data for piece in later) == data[later[0].offset :]
    assert inbox.lost.total() == 1


@pytest.mark.parametrize(("mode", "response"), [("100k", OFFICE), ("45k", HALL), ("1k", HALL)])
def test_a_late_listener_misses_under_5_seconds(mode, response):
    data = payload(mode, 6)
    recording = air.record(sound_of(data, mode), response, 30, 50, lead=0)[12_000:]
    found, _ = listen(recording)
    first = pieces(found)[0].offset
    assert b"".join(piece.data for piece in pieces(found)) == data[first:]
    assert first < 5 * MODES[mode].bits_per_second / 8 and not losses(found)


def test_the_block_size_and_the_start_do_not_matter():
    data = payload("21k", 2)
    recording = air.record(sound_of(data, "21k"), OFFICE, 20, 50, lead=40_000)
    whole, quality = listen(recording, block=len(recording))
    for block, skipped in [(61, 0), (4096, 39_999), (10_007, 7232)]:
        found, again = listen(recording[skipped:], block=block)
        assert pieces(found) == pieces(whole)
        assert [each.position + skipped for each in found[:-1]] == [e.position for e in whole[:-1]]
        assert again.snr_db == pytest.approx(quality.snr_db, abs=0.01)


def test_a_repeat_in_another_mode_holds_the_name_and_only_the_ranges_asked_for():
    data, name = payload("10k", 1), "é" * 127 + "!"
    ranges = [range(900, 1000), range(3, 10), range(1200, 5000)]
    sounds = [sound_of(data, "34k", name=name), sound_of(data, "1k", name=name, ranges=ranges)]
    found, _ = listen(air.record(np.hstack(sounds), OFFICE, 20))
    heard = [each for each in found if isinstance(each, Arrival)]
    assert [each.header.mode.name for each in heard] == ["34k", "1k"]
    assert {each.header.message for each in heard} == {MessageId.of(Content.FILE, data)}
    assert [each.name for each in found if getattr(each, "name", None)] == [name, name]
    again = pieces(found[found.index(heard[1]) :])
    assert b"".join(each.data for each in again) == data[900:1000] + data[3:10] + data[1200:]
    assert all(data[each.offset :].startswith(each.data) for each in again)


def test_a_recording_that_stops_early_says_so(office):
    found, _ = listen(office[0][: STARTS[2] + 20_000])
    assert pieces(found) == office[1][:2] and losses(found) == ["cut short"]
    assert isinstance(found[-1], TransmissionEnded)


def test_a_sender_that_stops_is_given_up_within_8_seconds(office):
    noise = 1e-3 * np.random.default_rng(1).normal(size=(8 * air.RATE, 1))
    receiver = StreamReceiver()
    found = receiver.feed(np.r_[office[0][: STARTS[2] + 20_000], noise])
    assert isinstance(found[-1], TransmissionEnded) and not receiver.busy


@pytest.mark.parametrize("size", [0, 1, 1000, 1200, 5000, 7000])
def test_the_length_of_the_sound_is_known_beforehand(size):
    sent = StreamTransmitter(MODES["10k"], Content.TEXT, bytes(size), "name")
    samples = sum(len(chunk) for chunk in sent.chunks())
    assert samples / air.RATE == sent.seconds
