"""Whatever was heard is delivered or named."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile

from app.storage.recordings import Recording
from app.transfer.diagnosis import undelivered
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.receiving import read_recordings
from app.transfer.saving import safe_name
from dsp.acoustic.events import Arrival
from dsp.room.format.header import MessageHeader
from dsp.room.format.message import Content, MessageId
from dsp.room.format.modes import MODES
from tests.support import air
from tests.support.messages import sound_of
from tests.support.running import call, call_json, started, wait_for

DATA = np.random.default_rng(1).bytes(2500)
ONE = sound_of(b"one", "10k", name="one.bin") / 2
PIPE = subprocess.PIPE


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch, request):
    if "cable" not in request.fixturenames:
        monkeypatch.chdir(tmp_path)


def save(*sounds, name="a.wav"):
    soundfile.write(name, np.concatenate([np.pad(each, 9000) for each in sounds]), air.RATE)
    return Path(name)


def kept():
    return {each.name: each.read_bytes() for each in Path("in").iterdir()}


def drowned():
    sound = sound_of(DATA, "100k", name="two.bin") / 2
    return sound + np.random.default_rng(1).normal(0, 0.05, len(sound))


def headless():
    sound = sound_of(DATA, "10k")[:40_000] / 2
    sound[9500:] = np.random.default_rng(1).normal(0, 0.1, len(sound) - 9500)
    return sound


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (drowned, "only 0 of its 2,500 bytes arrived. Send it again with --mode "),
        (lambda: sound_of(DATA, "10k", name="two.bin")[:60_000] / 2, "(two.bin) was heard too"),
        (headless, "1 transmission could not be identified (bad header)"),
    ],
)
def test_a_lost_second_file_is_named_and_fails_all_but_not_one(second, words):
    save(ONE, second())
    result = call("receive --wav a.wav --all --folder in --json")
    (problem,) = json.loads(result.stdout)["problems"]
    assert result.exit_code == 1 and words in problem and result.stderr == f"Error: {problem}\n"
    assert kept() == {"one.bin": b"one"}
    assert call_json("receive --wav a.wav")["problems"] == [problem]


def test_a_spoilt_repeat_is_no_loss():
    save(ONE, ONE[:30_000])
    assert call_json("receive --wav a.wav --all")["problems"] == []


def test_damage_is_named_and_what_follows_it_is_delivered():
    hiss = np.random.default_rng(1).normal(0, 0.1, air.RATE)
    data = bytearray(
        save(ONE, hiss, sound_of(b"2", "10k", name="b") / 2, name="a.flac").read_bytes()
    )
    data[len(data) // 2] ^= 255
    Path("a.flac").write_bytes(data)
    result = call("receive --wav a.flac --all --folder in")
    assert result.exit_code == 1 and "Error: a.flac is damaged after 2." in result.stderr
    assert kept() == {"one.bin": b"one", "b": b"2"}


@pytest.mark.parametrize("first", [slice(None), slice(60_000)], ids=["whole", "cut short"])
def test_the_same_bytes_are_delivered_under_each_name(first):
    a, b = (sound_of(DATA[:1500], "10k", name=name) / 2 for name in "ab")
    save(a[first], b)
    assert call_json("receive --wav a.wav --all --folder in")["problems"] == []
    assert kept() == {"a": DATA[:1500], "b": DATA[:1500]}


def test_messages_that_were_dropped_to_make_room_are_counted():
    inbox = Inbox()
    for digest in range(20):
        header = MessageHeader.of(MessageId(Content.FILE, 9, digest), MODES["1k"], 4, False)
        inbox._take(Arrival(0, header, 0, np.ones(1)))
    *named, rest = undelivered(inbox, [])
    assert len(named) == 16 and rest.startswith("4 more transmissions")


def test_a_file_that_cannot_go_where_it_was_asked_for_is_kept_elsewhere():
    result = call("receive --json -o /dev/full --wav", save(ONE))
    path = Path(json.loads(result.stdout)["file"])
    assert result.exit_code == 1 and "no space left" in result.stderr
    assert path.read_bytes() == b"one" and f"it is in {path}" in result.stderr


def test_a_file_that_this_folder_refuses_goes_to_the_home_folder(tmp_path, monkeypatch):
    save(ONE)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir("/proc")  # where not even root can write
    result = call("receive --wav", tmp_path / "a.wav")
    (path,) = tmp_path.glob("received-*")
    assert result.exit_code == 0 and f"it is in {path}" in result.stderr
    assert path.read_bytes() == b"one"


def test_letters_that_the_locale_lacks_are_replaced_in_a_name(monkeypatch):
    monkeypatch.setattr(os, "fsencode", lambda name: name.encode("latin-1"))
    assert safe_name(Message(Content.FILE, b"", "報告 é.bin")) == "__ é.bin"


def test_a_name_that_the_locale_cannot_read_is_sent_as_utf_8():
    (path := Path("報告.bin".encode().decode("ascii", "surrogateescape"))).touch()
    assert Message.of_file(path).name == "報告.bin"


@contextmanager
def fifo(*pieces, endless=b""):
    """Yield the name of a pipe whose writer gives these, and then stays."""
    os.mkfifo("pipe")
    done = threading.Event()

    def write():
        with suppress(BrokenPipeError), Path("pipe").open("wb", buffering=0) as pipe:
            pipe.writelines(pieces)
            while endless:
                pipe.write(endless)
            done.wait()

    threading.Thread(target=write, daemon=True).start()
    yield "pipe"
    done.set()


@pytest.mark.parametrize("endless", [b"", bytes(9600)], ids=["stalled", "endless"])
@pytest.mark.parametrize("raw", ["", "--raw s16le --rate 48000"], ids=["wav", "raw"])
def test_a_pipe_with_no_transmission_times_out(endless, raw):
    with fifo(save(np.zeros(1)).read_bytes()[:40], bytes(4), endless=endless) as pipe:
        result = call(f"receive --timeout 0.1 {raw} --wav {pipe}")
    assert result.exit_code == 1 and "No transmission" in result.stderr


def test_a_pipe_that_nobody_opens_times_out():
    os.mkfifo("pipe")
    assert call("receive --timeout 0.1 --wav pipe").exit_code == 1
    Path("pipe").open("wb").close()


def test_wavs_in_different_formats_come_down_one_pipe():
    two = np.pad(sound_of(b"2", "10k", name="b"), 9000)[:, None] * [0.5, -0.5]
    soundfile.write("b.wav", two, air.RATE, "PCM_24")
    joined = save(ONE).read_bytes() + Path("b.wav").read_bytes()
    with fifo(joined) as pipe:
        assert call("receive --all --folder in --timeout 2 --wav", pipe).exit_code == 0
    assert kept() == {"one.bin": b"one", "b": b"2"}


@pytest.mark.parametrize("kind", ["au", "flac", "ogg", "mp3"])
def test_a_live_pipe_is_at_most_three_seconds_of_sound_behind(kind):
    hiss = np.random.default_rng(1).normal(0, 0.001, 5 * air.RATE // 2)
    data = bytearray(save(ONE, hiss, name=f"a.{kind}").read_bytes())
    if kind == "au":
        data[8:12] = b"\xff" * 4  # its length, as a live writer leaves it
    inbox, deadline = Inbox(), time.monotonic() + 60
    with fifo(data) as pipe:
        steps = read_recordings(inbox, [Recording(Path(pipe))], 60)
        assert any(inbox.messages for _ in steps) and time.monotonic() < deadline
        steps.close()


def test_ctrl_c_delivers_the_text_that_a_pipe_has_just_given():
    samples = call("send --wav - --text", "blue kettle").stdout_bytes[44:]
    command = "receive --all --raw s16le --rate 48000 --wav -"
    with started(*command.split(), stdin=PIPE, stdout=PIPE) as process:
        process.stdin.write(samples)  # more than a pipe holds, so it is being read
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0 and process.stdout.read() == b"blue kettle\n"


@pytest.mark.parametrize(
    ("command", "number", "status"),
    [
        ("run --frames 100000", signal.SIGTERM, -signal.SIGTERM),
        ("run --frames 100000", signal.SIGHUP, -signal.SIGHUP),
        ("gui --no-fit", signal.SIGHUP, 0),
    ],
)
def test_a_recording_is_kept_when_the_program_is_told_to_end(
    cable, display, tmp_path, tmp_path_factory, command, number, status
):
    words = [*command.split(), "--link", "audio", "--record", tmp_path / "take.wav"]
    alone = {"start_new_session": True, "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    env = os.environ | {"XDG_CONFIG_HOME": str(tmp_path_factory.mktemp("state"))}
    with started(*words, env=env, **alone) as running:
        wait_for(lambda: any(path.stat().st_size > 150_000 for path in tmp_path.glob(".take*")))
        running.send_signal(number)
        os.killpg(running.pid, number)  # as `timeout` and a shell do
        assert running.wait(60) == status
    assert [each.name for each in tmp_path.iterdir()] == ["take.wav"]
    assert soundfile.info(tmp_path / "take.wav").duration > 0.5
