"""Each frame that a room's sender sent is scored or lost, and only once."""

import numpy as np
import pytest
import soundfile

from app.config.following import adopting
from app.links.recording import RecordingLink, first_header
from dsp.constants import SAMPLE_RATE
from tests.support.messages import inbox_after, sound_of
from tests.support.running import burst_of, setup_of

# By the manual: a preamble of 18,432 samples, and then 24 symbols of 8,448.
SEGMENT = 18_432 + 24 * 8448


def known(symbols, index=0):
    return burst_of(setup_of("room", "audio", mode="10k", symbols=symbols), index)[:, 0]


def silenced(sound, start, stop):
    return np.r_[sound[:start], np.zeros(stop - start), sound[stop:]]


def without_headers(sound, *segments):
    """The chirps remain."""
    for segment in segments:
        sound = silenced(sound, segment * SEGMENT + 4500, segment * SEGMENT + 18_000)
    return sound


@pytest.fixture(scope="module")
def long_message():
    """Twenty blocks, which are more than a header can promise."""
    sound = sound_of(np.random.default_rng(1).bytes(23_500), "10k")
    assert 0 < len(sound) - 4 * SEGMENT + 4 * 8448 < 5 * 8448
    return sound


@pytest.fixture
def replay(tmp_path):
    def scores_and_losses(*parts, snr=None):
        sound = np.pad(np.hstack(parts), 9000) / 4
        sound += np.random.default_rng(0).normal(0, 1e-4, len(sound))
        soundfile.write(tmp_path / "take.wav", sound, SAMPLE_RATE, "FLOAT")
        setup = setup_of("room", "audio", mode="10k", iterations=0).with_estimators(["pilots"])
        setup = setup.with_route(link="recording", wav=tmp_path / "take.wav")
        if snr is not None:
            setup = setup.with_route(add_noise=True).changed({"snr": snr})
        setup = adopting(setup, first_header(tmp_path / "take.wav"))
        link, outcomes = RecordingLink(setup, None, live=False), []
        while not link.finished:
            link.poll(frozen=False)
            outcomes += [job() for job in iter(link.next_job, None)]
        link.close()
        lost = sum((each.lost for each in outcomes), +link.lost)
        return [each.scores["pilots"] for each in outcomes if each.scores], lost

    return scores_and_losses


@pytest.mark.parametrize(("added", "dropped"), [(0, 480), (1440, 0), (30_000, 0)])
def test_a_block_that_is_found_again_counts_once(replay, added, dropped):
    sound = known(24)
    scores, lost = replay(sound[:81_000], np.zeros(added), sound[81_000 + dropped :])
    assert (len(scores), lost.total()) == (4, 1)


def test_a_message_that_is_heard_again_after_a_dropout_counts_once(replay):
    scores, lost = replay(silenced(known(50), 61_000, 391_000))
    assert (len(scores), lost.total()) == (2, 9)


def test_a_long_message_keeps_its_count_across_a_dropout(replay, long_message):
    scores, lost = replay(silenced(long_message, 61_000, 3 * SEGMENT - 9000))
    assert (len(scores), lost.total()) == (6, 14)


def test_a_long_message_that_breaks_off_loses_the_rest(replay, long_message):
    scores, lost = replay(long_message[:70_000])
    assert (len(scores), lost) == (1, {"cut short": 19})


def test_each_message_that_noise_hides_is_lost_once(replay, long_message):
    assert replay(known(50), snr=-8) == ([], {"bad header": 11})
    assert replay(long_message, snr=-20)[1].total() == 20


def test_the_unread_headers_of_one_message_lose_it_once(replay):
    unread, late = without_headers(known(28), 0, 1), without_headers(known(28, 1), 0)
    scores, lost = replay(unread, late, without_headers(known(28, 2), 0, 1))
    assert (len(scores), lost) == (1, {"bad header": 12, "not found": 5})


@pytest.mark.parametrize("pause", [0, 48_000])
def test_a_sender_that_starts_again_sends_new_frames_and_its_broken_block_is_lost(replay, pause):
    sound = known(24)
    scores, lost = replay(sound[:71_000], np.zeros(pause), sound)
    assert len(scores) + lost.total() == 10 and lost["cut short"]
    assert max(each.rates["mse"][0] for each in scores) < 0.01


def test_a_repeat_completes_a_message_that_broke_off():
    data = np.random.default_rng(1).bytes(3000)
    sound = sound_of(data, "10k")
    inbox = inbox_after(np.r_[sound[:71_000], np.zeros(20_000), sound, np.zeros(9000)][:, None] / 4)
    assert [each.data for each in inbox.messages] == [data]


def test_a_block_with_silence_in_its_middle_is_not_scored(replay):
    scores, lost = replay(silenced(known(14), 55_000, 84_000))
    assert (len(scores), lost) == (2, {"cut short": 1})
