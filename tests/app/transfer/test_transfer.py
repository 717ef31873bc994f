"""`send` and `receive`, as their users call them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from app.transfer.message import Assembly, Message
from app.transfer.saving import safe_name
from dsp.room.format.message import Content, Piece
from dsp.room.format.modes import MODES
from tests.support import air
from tests.support.messages import HALL, OFFICE, payload, sound_of
from tests.support.running import by_estimator, call, call_json, listening


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch, request):
    if "cable" not in request.fixturenames:
        monkeypatch.chdir(tmp_path)


def save(name, recording):
    soundfile.write(name, recording, air.RATE)
    return name


def failure(command):
    result = call(command, "--json")
    assert result.exit_code == 1 and result.stderr.splitlines()[-1].startswith("Error: ")
    return json.loads(result.stdout)


def test_a_file_crosses_a_room_exactly(tmp_path):
    data = payload("34k", 10)
    (tmp_path / "in.bin").write_bytes(data)
    assert call("send in.bin --mode 34K --wav sent.wav").exit_code == 0
    sound, _ = soundfile.read("sent.wav")
    assert 8 * len(data) / (len(sound) / air.RATE) > 0.9 * MODES["34k"].bits_per_second
    save("heard.wav", air.record(sound, OFFICE, 25, 120))

    result = call_json("receive --wav heard.wav -o out.bin")

    assert (tmp_path / "out.bin").read_bytes() == data
    assert (result["complete"], result["bytes"], result["mode"]) == (True, len(data), "34k")
    assert result["clock_ppm"] == pytest.approx(120, abs=1)
    assert result["snr_db"] == pytest.approx(27, abs=1.5)
    assert MODES[result["suggested_mode"]].bits_per_second > 45_000
    assert result["problems"] == []


@pytest.mark.parametrize("text", ["", "Grüße, 世界\n\x1b[2J<b>=1+1"])
def test_text_arrives_whole_and_is_inert_in_the_terminal(text, tmp_path):
    call("send --wav sent.wav --text", text)
    assert call_json("receive --wav sent.wav")["text"] == text
    assert call("receive --wav sent.wav").stdout == text.replace("\x1b", "�") + "\n"
    assert [path.name for path in tmp_path.iterdir()] == ["sent.wav"]


def test_no_file_is_overwritten_unasked(tmp_path):
    save("sent.wav", sound_of(b"new", "10k"))
    (tmp_path / "out").write_bytes(b"old")
    assert call("receive --wav sent.wav -o out").exit_code == 2
    assert call("send out --wav sent.wav").exit_code == 2
    assert (tmp_path / "out").read_bytes() == b"old"
    names = {call_json("receive --wav sent.wav")["file"] for _ in range(2)}
    assert [(tmp_path / name).read_bytes() for name in names] == [b"new", b"new"]
    call("receive --wav sent.wav -o out --force")
    assert (tmp_path / "out").read_bytes() == b"new"


def test_missing_parts_are_named_and_a_repeat_in_another_mode_fills_them(tmp_path):
    data = payload("21k", 8)
    save("one.wav", sound_of(data, "21k")[: 7 * air.RATE])

    result = failure("receive --wav one.wav -o out")

    ((start, stop),) = result["missing"]
    assert stop == len(data) and 0.7 < start / stop < 7 / 8 and result["bytes"] == start
    assert f"bytes {start} to {stop - 1}" in result["problems"][0]
    assert result["lost"] == {"cut short": 1} and not (tmp_path / "out").exists()
    save("two.wav", sound_of(data, "14k")[60_000:])
    assert failure("receive --wav two.wav")["missing"][0][0] == 0
    assert call_json("receive --wav one.wav --wav two.wav -o out")["complete"]
    assert (tmp_path / "out").read_bytes() == data


def test_repeats_in_one_recording_fill_each_others_gaps(tmp_path):
    data = payload("10k", 7)
    sound = sound_of(data, "10k", repeat=2)
    eighth = len(sound) // 8
    sound[eighth : 2 * eighth] = sound[7 * eighth + 9000 :] = 0
    assert call_json("receive -o out --wav", save("heard.wav", sound))["complete"]
    assert (tmp_path / "out").read_bytes() == data


def test_a_mode_that_is_too_fast_fails_and_a_slower_one_is_suggested_that_works():
    save("fast.wav", air.record(sound_of(payload("80k", 1), "80k"), HALL, 15))
    result = failure("receive --wav fast.wav")
    mode = result["advised_mode"]
    assert result["suggested_mode"] in MODES and f"--mode {mode}" in result["problems"][-1]
    save("slow.wav", air.record(sound_of(payload(mode, 4), mode), HALL, 15))
    assert call_json("receive --wav slow.wav")["complete"]


def test_a_recording_of_something_else_says_so():
    save("talk.wav", air.chatter(3))
    assert "No transmission" in failure("receive --wav talk.wav")["problems"][0]


def test_parts_that_do_not_match_the_digest_never_make_a_file():
    message = Message(Content.FILE, b"genuine")
    assembly = Assembly(message.id)
    assembly.add(Piece(0, b"forgery"))
    assert assembly.message() is None and assembly.received == 0
    assembly.add(Piece(0, b"genuine"))
    assert assembly.message() == message


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 20))))
def test_pieces_in_any_order_and_overlap_leave_the_gaps_that_a_set_would(spans):
    message, have = Message(Content.FILE, bytes(range(40))), set()
    assembly = Assembly(message.id)
    for start, count in spans:
        assembly.add(Piece(start, message.data[start : start + count]))
        have.update(range(start, start + count))
    assert [n for gap in assembly.missing for n in gap] == sorted(set(range(40)) - have)
    assembly.add(Piece(0, message.data))
    assert assembly.message() == message


def test_hello_takes_at_most_1_2_s_and_crosses_a_hall():
    call("send --text Hello --wav sent.wav")
    sound, _ = soundfile.read("sent.wav")
    assert len(sound) <= 1.2 * air.RATE
    assert call("receive --wav", save("heard.wav", air.record(sound, HALL, 25))).stdout == "Hello\n"


def test_the_name_is_shown_and_with_a_folder_it_is_used_and_numbered(tmp_path):
    (tmp_path / "Résumé 1.csv").write_bytes(b"a,b")
    call("send --wav sent.wav", "Résumé 1.csv")
    plain = call("receive --wav sent.wav").stdout
    assert re.fullmatch(
        r"Wrote 3 bytes to received-\w{8}.bin. It was sent as Résumé 1.csv.\n", plain
    )
    first, second = (call_json("receive --wav sent.wav --folder new/in") for _ in range(2))
    assert (first["name"], first["file"]) == ("Résumé 1.csv", str(Path("new/in/Résumé 1.csv")))
    assert second["messages"] == [
        {
            "name": "Résumé 1.csv",
            "file": str(Path("new/in/Résumé 1-1.csv")),
            "text": None,
            "bytes": 3,
        }
    ]
    assert Path(second["file"]).read_bytes() == b"a,b"


@pytest.mark.parametrize(
    ("sent", "saved"),
    [
        ("../../up.txt", "up.txt"),
        ("C:\\Windows\\a.dll", "a.dll"),
        (" .bashrc", "bashrc"),
        ("-rf", "rf"),
        ("a\x1b[2J\n\u202egpj.exe", "a_[2J__gpj.exe"),
        ("a.txt:hidden", "a.txt_hidden"),
        ("NUL.txt", "_NUL.txt"),
        ("é" * 120 + ".txt", "é" * 98 + ".txt"),
        ("..", "received-2d711642.bin"),
    ],
)
def test_a_senders_name_cannot_leave_the_folder_hide_or_drive_a_terminal(sent, saved):
    assert safe_name(Message(Content.FILE, b"x", sent)) == saved


def test_all_delivers_every_message_once():
    sounds = [sound_of(data, "10k", name=name) for data, name in [(b"1", "a"), (b"2", "b")]]
    save("heard.wav", np.hstack([*sounds, sounds[0]]))
    found = call_json("receive --wav heard.wav --all --folder .")["messages"]
    assert [Path(each["file"]).read_bytes() for each in found] == [b"1", b"2"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("send --wav a.wav", "one thing to send"),
        ("send nowhere --wav a.wav", "Cannot read"),
        ("send --text a --mode sturdi --wav a.wav", "Did you mean sturdy"),
        ("send --text a --repeat 0 --wav a.wav", "1 to 1000"),
        ("receive --wav nowhere.wav", "Cannot read"),
        ("receive --estimator perfect", "no true channel"),
        ("send --text a --auto --wav a.wav", "needs answers"),
        ("send --text a --auto --repeat 2", "Leave out --repeat"),
        ("receive --reply --wav a.wav", "is a recording"),
        ("receive --all -o a", "a single file"),
        ("receive --timeout nan", "not a number"),
    ],
)
def test_a_wrong_call_gets_one_line(command, words):
    result = call(command)
    assert result.exit_code == 2 and words in result.stderr and result.stderr.count("\n") == 1


def test_200_kb_cross_a_virtual_cable_between_two_processes(cable, tmp_path):
    data = np.random.default_rng(1).bytes(200_000)
    (tmp_path / "in").write_bytes(data)
    receive = "receive --input cable.monitor --timeout 30 --json -o"
    with listening(*receive.split(), tmp_path / "out") as receiver:
        assert call("send --mode 140k --output cable", tmp_path / "in").exit_code == 0
        result = json.loads(receiver.communicate(timeout=60)[0])
    assert result["complete"] and result["lost"] == {}
    assert (tmp_path / "out").read_bytes() == data


def test_listening_to_silence_times_out_with_advice(cable):
    assert "silent" in failure("receive --input cable.monitor --timeout 3")["problems"][0]


def test_a_sent_file_can_be_replayed_with_every_estimator():
    save("heard.wav", air.record(sound_of(payload("68k", 2), "68k"), HALL, 30))
    report = call_json("run --wav heard.wav --iterations 12")
    assert (report["preset"], report["settings"]["mode"]) == ("room", "68k")
    assert by_estimator(report)["echo-em"]["ber"] == 0 < by_estimator(report)["pilots"]["ber"]
