"""The room modem's test frames through a simulated room, scored against its true response."""

import dataclasses
import gc
import types

import numpy as np
import pytest
from scipy.signal import oaconvolve

from app.config.payload import text_payload
from app.engine.snapshot import Snapshot, State
from app.links.room import carry
from dsp.acoustic.added_noise import AddedNoise
from dsp.channels.air import Air
from dsp.estimators.estimator import Estimator
from dsp.registry import ESTIMATORS
from dsp.room.format.known_message import KnownHeader
from dsp.room.format.modes import Mode
from dsp.room.format.waveform import RoomOfdm
from dsp.trials.blocks import BlockTrial
from tests.support import air
from tests.support.messages import events, pieces
from tests.support.running import by_estimator, call_json, setup_of


def test_the_room_preset_shows_echo_em_ahead():
    results = by_estimator(call_json("run --preset room --frames 2"))
    assert results["echo-em"]["bit_errors"] == 0 < results["pilots"]["bit_errors"]
    assert results["echo-em"]["goodput"] > 45_000 and results["pilots"]["goodput"] == 0
    assert 2 * results["echo-em"]["mse"] < min(results["cl-em"]["mse"], results["pilots"]["mse"])


def test_cl_em_does_what_least_squares_can_which_need_not_beat_the_pilots():
    """It fits L taps to S symbols of K subcarriers with no prior, so L / (S K) of their error stays
    in it. That error is over the noise, and under the first pass's EVM². The pilots' own fit has a
    prior, and models the whole echo.
    """
    decoded = by_estimator(call_json("run --preset room --frames 1 --set mode=30k --set drift=0"))
    waveform = RoomOfdm(mode="30k")
    share = len(waveform.delays) / (4 * waveform.carriers)
    assert 10**-2.3 < decoded["cl-em"]["mse"] / share < decoded["pilots"]["evm"] ** 2
    assert decoded["echo-em"]["mse"] < min(decoded["cl-em"]["mse"], decoded["pilots"]["mse"]) / 2


@pytest.mark.parametrize("moving", [{}, {"drift": 6, "sway": 2, "clock_ppm": -400}])
def test_the_true_response_explains_all_but_the_noise_that_was_added(moving):
    """Perfect CSI cancels the whole echo with it, so its EVM is that of the noise alone."""
    settings = {"mode": "30k", "snr": 18, "drift": 0, "reverberation": 0.3, "symbols": 28} | moving
    setup = setup_of("room", **settings).with_estimators(["perfect"])
    score = carry(setup, 1, setup.header.frames).scores["perfect"]
    assert (score.frames, score.bit_errors[-1], score.rates["mse"][-1]) == (6, 0, 0)
    assert -20 * np.log10(score.fit["evm"][0]) == pytest.approx(18, abs=1)


def test_the_response_at_a_moment_is_what_a_click_sent_then_meets():
    path = Air(air.room(1, 0.1, 0)[:, None], drift=20, seed=(3,))
    click = np.zeros((70_000, 1))
    click[41_000] = 1
    (response,) = path.responses(np.array([41_000]), range(-50, 4000))
    assert path.carry(click)[40_950:45_000] == pytest.approx(response, abs=2e-3)
    assert np.abs(response[50:] - path.room[:4000, 0]).max() > 0.02


def test_a_receiver_can_reach_neither_the_room_nor_the_sent_bits_nor_the_clean_sound(
    own_estimators,
):
    reached = []

    class Prying(Estimator):
        def update(self, estimate, seen):
            found, waiting = {}, [estimate, seen]
            while waiting:
                each = waiting.pop()
                code = isinstance(each, type | types.ModuleType | types.FunctionType)
                if not code and found.setdefault(id(each), each) is each:
                    waiting += [one for one in gc.get_referents(each) if id(one) not in found]
            reached.extend(found.values())
            return estimate

    ESTIMATORS["prying"] = Prying()
    carry(setup_of("room", symbols=9, iterations=1).with_estimators(["prying"]), 0, 2)
    kinds = {type(each).__name__ for each in reached}
    assert {"RoomEstimate", "HeardBlock"} <= kinds
    truth = Air, AddedNoise, BlockTrial, KnownHeader, RoomOfdm
    assert not kinds & {"SoundBuffer", "SyntheticRoom", *(each.__name__ for each in truth)}


def test_the_stream_decodes_test_frames_without_working_out_their_bytes(monkeypatch):
    sound = oaconvolve(setup_of("room", mode="30k", symbols=9).header.sound()[:, 0], [1, 0.5])
    monkeypatch.delattr(KnownHeader, "bits")
    assert [any(each.data) for each in pieces(events(sound[:, None]))] == [False, False]


def test_a_plugins_noise_variance_has_an_axis_of_symbols(own_estimators):
    shapes = []

    class Looking(Estimator):
        def update(self, estimate, seen):
            shapes.append(estimate.noise_variance.shape)
            return estimate

    ESTIMATORS["looking"] = Looking()
    carry(setup_of("room", symbols=9, iterations=1).with_estimators(["looking"]), 0, 2)
    assert shapes == [(1, 4, 2600), (1, 5, 2600)]


def test_a_burst_is_one_trial_however_many_blocks_it_has():
    setup = setup_of("room", mode="21k", symbols=14).with_estimators(["pilots"])
    score = carry(setup, 0, 3).scores["pilots"]
    assert (score.frames, score.blocks) == (3, 1)


@pytest.mark.parametrize("symbols", [4, 5, 10, 25, 50])
@pytest.mark.parametrize("mode", ["34k", Mode.loaded((0, 2) + (0,) * 14, 9, 7).name])
def test_any_length_in_any_mode_sounds_for_as_long_as_its_header_says(mode, symbols):
    setup = setup_of("room", "audio", mode=mode, symbols=symbols)
    header = setup.with_route(payload=text_payload("é")).header
    assert len(header.sound(text_payload("é").bits)) == header.duration
    assert symbols <= header.left < symbols + 5


def test_a_payload_goes_on_from_one_burst_to_the_next():
    text = "".join(map(str, range(200)))
    setup = setup_of("room", mode="1k", symbols=9).with_estimators(["pilots"])
    setup = setup.with_route(payload=text_payload(text))
    snapshot = Snapshot(setup, 0, State.RUNNING)
    for index in range(3):
        assert not (snapshot.payload_so_far and snapshot.payload_so_far.text)
        for frames in (1, 2):  # an outcome keeps the part of its last frame
            snapshot = snapshot.plus(dataclasses.replace(carry(setup, index, frames), scores={}))
    assert snapshot.payload_so_far.as_received("pilots", 0) == (text, 0)
