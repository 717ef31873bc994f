"""Bursts of test frames through a simulated loudspeaker, room and recorder."""

from functools import reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.acoustic.events import TransmissionEnded, Unreadable
from dsp.acoustic.header import HeaderError
from dsp.numerics.resampling import sample_at
from dsp.passband.header import PREAMBLE, PassbandHeader
from dsp.passband.receiver import BurstHeard
from tests.support import air
from tests.support.messages import events, frames_in
from tests.support.running import PACKETS, PAPERS, burst_of, setup_of

BOOTH = air.room(1, 0.04, 10)


def bursts(setup, count):
    """Return bursts of about a second each."""
    frames = setup.header.frames // 4
    return np.vstack([setup.header.numbered(n, frames).sound() for n in range(count)])


def whole_bursts(found):
    return [each for each in found if isinstance(each, BurstHeard) and not each.provisional]


def scored(setup, recording):
    return [each.score(setup, each.event.count, False) for each in frames_in(recording)]


def receive(setup, recording):
    """Return each estimator's total score, and each burst's clock error."""
    outcomes = scored(setup.changed({"iterations": 4}), recording)
    totals = {
        name: reduce(add, (each.scores[name] for each in outcomes)) for name in outcomes[0].scores
    }
    return totals, [each.clock_ppm for each in outcomes]


def test_reading_between_samples_is_exact_for_a_high_tone():
    def tone(time):
        return np.sin(2 * np.pi * 20_000 / 48_000 * time)

    positions = np.random.default_rng(1).uniform(100, 900, 500)
    assert sample_at(tone(np.arange(1000)), positions) == pytest.approx(tone(positions), abs=2e-4)


@pytest.mark.parametrize("ppm", [-100, 100])
@pytest.mark.parametrize("preset", PAPERS)
def test_every_preset_crosses_a_close_room_and_em_is_no_worse_than_pilots(preset, ppm):
    setup = setup_of(preset, "audio")
    totals, clocks = receive(setup, air.record(bursts(setup, 3), BOOTH, 30, ppm))
    assert clocks == pytest.approx([ppm] * 3, abs=2)
    own = totals[setup.estimators[1].name]
    assert own.rates["ber"][-1] < 0.02
    assert own.bit_errors[-1] <= totals["pilots"].bit_errors[-1]


@pytest.mark.parametrize(("gain", "ppm", "lead"), [(1, 0, 0), (-1, 900, 48_013), (1e-4, -900, 3)])
def test_level_polarity_latency_and_clock_do_not_matter(gain, ppm, lead):
    setup = setup_of("coded-ofdm", "audio", code="none", modulation="256qam")
    totals, clocks = receive(setup, gain * air.record(bursts(setup, 2), ppm=ppm, lead=lead))
    assert clocks == pytest.approx([ppm] * 2, abs=0.5)
    assert totals["cl-em"].bit_errors[-1] == 0


def test_what_is_found_does_not_depend_on_the_block_size():
    recording = air.record(bursts(setup_of("coded-ofdm", "audio"), 3), BOOTH, 20, 50)
    whole = whole_bursts(events(recording, len(recording)))
    assert [burst.arrival.header.index for burst in whole] == [0, 1, 2]
    for block in (37, 512, 10_007):
        for burst, expected in zip(whole_bursts(events(recording, block)), whole, strict=True):
            assert (burst.sound()[0] == expected.sound()[0]).all()


@pytest.mark.parametrize("wires", [(1, 1), (1, 0), (0, 1), (1, -1)])
def test_alamouti_decodes_from_two_wires_even_if_one_is_silent(wires):
    setup = setup_of("stbc-ofdm", "audio")
    sound = bursts(setup, 1)
    assert abs(np.corrcoef(sound[PREAMBLE.length :].T)[0, 1]) < 0.2
    totals, _ = receive(setup, np.pad(sound * wires, ((500, 5000), (0, 0))))
    assert totals["map-em"].bit_errors[-1] == 0


def test_each_kind_of_damage_has_its_reason():
    setup = setup_of("coded-ofdm", "audio")
    sound = bursts(setup, 3)
    length = len(sound) // 3
    sound[10_400 : PREAMBLE.length] = 0
    sound = np.delete(sound, np.s_[length + 50_000 : length + 50_700], axis=0)[: -length // 2]

    first, *_, third = events(sound)

    assert isinstance(first, Unreadable) and first.reason == "bad header"
    assert [list(each.lost) for each in scored(setup, sound)] == [["samples dropped"]]
    assert isinstance(third, TransmissionEnded) and third.reason == "cut short"


@pytest.mark.parametrize("snr_db", [np.inf, 20])
@pytest.mark.parametrize("preset", ["coded-ofdm", "stbc-ofdm", "room"])
def test_a_burst_whose_sender_stopped_is_not_scored(preset, snr_db):
    setup = setup_of(preset, "audio", **{"mode": "30k", "symbols": 9} if preset == "room" else {})
    sound = burst_of(setup)
    sound[int(0.7 * len(sound)) :] = 0
    *before, broken = scored(setup, air.record(sound, snr_db=snr_db))
    assert list(broken.lost) == ["cut short"] and not broken.scores
    assert not any(score.bit_errors[-1] for each in before for score in each.scores.values())


def test_nor_is_one_that_fades_to_exact_silence_before_its_first_marker():
    setup = setup_of("coded-ofdm", "audio")
    sound = burst_of(setup)
    sound[PREAMBLE.length :] = 0
    (outcome,) = scored(setup, np.pad(sound, ((500, 5000), (0, 0))))
    assert list(outcome.lost) == ["cut short"]


def test_noise_and_silence_yield_nothing():
    noise = np.random.default_rng(1).normal(size=(48_000 * 20, 1))
    noise[100_000:300_000] = 0
    assert events(noise) == []


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from([*PAPERS, *PACKETS]),
    st.dictionaries(st.integers(0, PREAMBLE.capacity - 1), st.integers(0, 255), max_size=4),
)
def test_a_forged_header_is_refused_or_describes_a_bounded_burst(preset, changes):
    message = bytearray(setup_of(preset, "audio").header.pack())
    for place, value in changes.items():
        message[place] = value
    try:
        header = PassbandHeader.unpack(bytes(message))
    except HeaderError:
        assert changes
    else:
        assert 0 < header.length <= 20 * 48_000
