"""Packets through simulated rooms and recordings."""

import dataclasses

import numpy as np
import pytest
import soundfile

from app.config.following import adopting
from app.config.payload import text_payload
from app.links.room import carry
from app.storage.recordings import read_room
from dsp.channels.air import Air
from dsp.passband.band import Clock
from dsp.passband.header import PassbandHeader
from dsp.settings import SettingError
from dsp.trials.true_channel import true_channels
from tests.support import air
from tests.support.running import PACKETS, burst_of, by_estimator, call, call_json, setup_of

WIRE, OFFICE = np.r_[np.zeros(7), 1], air.room(1, 0.4, 4)


def written(folder, sound):
    soundfile.write(folder / "sound.wav", sound / 2, air.RATE, "FLOAT")
    return folder / "sound.wav"


def test_each_symbol_has_its_own_truth_when_the_clocks_differ():
    setup, ppm = setup_of("packet-ofdm", "audio"), 20
    header, waveform = setup.header, setup.waveform
    timing = Clock(header.preamble.length, 0)  # a receiver that has not noticed
    (truth,) = true_channels(header, waveform, Air(WIRE[:, None], ppm), timing, 1, 0)
    assert len(truth.response) == header.frames * waveform.symbols
    slip_s = ppm * 1e-6 * (waveform.prefix + waveform.carriers) / header.band.bandwidth
    turns = np.angle(truth.response[1:, 0] / truth.response[:-1, 0]) / (2 * np.pi)
    assert np.abs(turns / (-slip_s * header.subcarriers_hz) - 1).max() < 0.01


@pytest.mark.parametrize("snr_db", [25, 60])
@pytest.mark.parametrize("preset", PACKETS)
def test_on_a_wire_em_comes_near_the_truth_and_no_bit_is_wrong(tmp_path, preset, snr_db):
    command = f"run --preset {preset} --snr {snr_db} --frames 4 --room"
    report = call_json(command, written(tmp_path, WIRE))
    found = by_estimator(report)
    assert report["frames"] == 4 and not any(each["bit_errors"] for each in found.values())
    assert found["packet-em"]["mse"] < min(10**-2.5, found["linear"]["mse"]) / 10


def test_packets_fail_in_an_office_until_they_are_fitted(tmp_path):
    command = "run --preset packet-ofdm --snr 30 --frames 2 --iterations 2"
    room = written(tmp_path, OFFICE)
    assert "and the prefix 6 ms. Use --fit." in call(f"{command} --room", room).stderr
    report = call_json(f"{command} --fit --room", room)
    found = by_estimator(report)
    assert (report["frames"], found["packet-em"]["bit_errors"]) == (2, 0)
    assert found["packet-em"]["mse"] < found["lmmse"]["mse"] < found["linear"]["mse"]


def test_a_fit_lays_a_packet_out_around_what_was_given(tmp_path):
    setup = setup_of("packet-ofdm").with_route(room=read_room(written(tmp_path, OFFICE)), fit=True)
    setup = setup.changed({"prefix": 100, "pilot_spacing": 8}).with_estimators(["linear"])
    waveform = setup.with_path(carry(setup, 0, setup.header.frames).path).waveform
    assert (waveform.prefix, waveform.pilot_spacing) == (100, 8)
    assert len(waveform.pilot_subcarriers) >= 100


@pytest.mark.parametrize("preset", PACKETS)
def test_a_recording_of_a_text_is_replayed_by_one_who_knows_nothing_of_it(tmp_path, preset):
    sender = setup_of(preset, "audio", modulation="qpsk").with_route(payload=text_payload("tea"))
    recording = air.record(burst_of(sender), air.room(1, 0.04, 10), 30, -80)
    report = call_json("run --link recording --wav", written(tmp_path, recording))
    assert (report["preset"], report["frames"]) == (preset, sender.header.frames)
    assert by_estimator(report)["packet-em"]["bit_errors"] == 0


def test_a_burst_of_one_long_packet_is_not_taken_for_a_probe():
    header = setup_of("packet-ofdm", "audio").with_route(fit=True, input="none").header
    assert header.frames == 1 and not header.is_probe
    assert setup_of("packet-ofdm", "audio").with_route(fit=True).header.is_probe


@pytest.mark.parametrize(
    ("preset", "sizes"),
    [("packet-ofdm", {"carriers": 4096, "prefix": 2048}), ("wifi", {"symbols": 1024})],
)
def test_a_header_that_asks_for_a_huge_filter_is_refused(preset, sizes):
    listener = setup_of(preset, "recording", code="none")
    forged = dataclasses.replace(listener.header, waveform=listener.waveform.changed(sizes))
    header = PassbandHeader.unpack(forged.numbered(0, 1).pack())
    with pytest.raises(SettingError, match="at most"):
        adopting(listener, header)
