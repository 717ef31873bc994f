"""Things that go wrong in mid-run, and input past the limits."""

import itertools
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
import soundfile

from app.audio.devices import list_devices
from app.audio.streams import Microphone
from app.engine.engine import Engine
from app.engine.snapshot import State
from app.links.hearing import Hearing
from app.links.listening import ListeningLink
from dsp.estimation.estimate import SideInformation
from dsp.link.receiver import iterate
from dsp.room.estimation.echo_em import EchoEM
from tests.support import air
from tests.support.messages import frames_in, sound_of
from tests.support.running import PROGRAM, burst_of, call, setup_of, started, wait_for


def allow_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def limited(kind, most):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(kind, (most, most))

    return apply


@pytest.mark.parametrize("fault", ["server", "device"])
def test_a_live_engine_reports_a_fault_and_carries_on_when_it_is_over(cable, fault):
    cable.plug_in("other")  # the server would move the streams here, and say nothing
    setup = setup_of("coded-ofdm", "audio").with_route(output="cable", input="cable.monitor")
    engine = Engine(setup, live=True)
    try:
        wait_for(lambda: engine.snapshot.frames)
        cable.kill() if fault == "server" else cable.unplug_cable()
        wait_for(lambda: engine.snapshot.state is State.FAILED)
        assert "has stopped" in str(engine.snapshot.error)
        before = engine.snapshot.frames
        cable.start() if fault == "server" else cable.plug_in("cable")
        wait_for(lambda: engine.snapshot.frames > before and not engine.snapshot.error)
    finally:
        engine.close()


def test_closing_the_window_ends_its_process_and_its_sound(cable, qapp):
    microphone = Microphone(list_devices().input("cable.monitor"))

    def heard():
        time.sleep(0.3)
        return [block.any() for block in microphone.take()]

    with started("gui", "--link", "audio", "--after", 600) as window:
        wait_for(lambda: any(heard()))
        window.terminate()  # which closes the window, as its button does
        assert window.wait(30) == 0
    wait_for(lambda: (blocks := heard()) and not any(blocks))
    microphone.close()


def test_a_receiver_that_falls_behind_drops_whole_bursts_and_counts_them():
    setup = setup_of("coded-ofdm", "recording")
    sound = np.vstack([setup.header.numbered(n, 1).sound() for n in range(20)])
    link = ListeningLink(setup, None, live=False)
    for heard in Hearing().through([air.record(sound)]):
        link._follow(heard)
    waiting = list(iter(link.next_job, None))
    assert (len(waiting), link.lost) == (8, {"receiver too slow": 12})
    assert waiting[-1]().scores["cl-em"].bit_errors[-1] == 0


@pytest.mark.parametrize("snr_db", [None, 20])
def test_a_listener_holds_no_more_of_a_long_stream_than_of_a_short_one(snr_db):
    """It holds a burst, the 0.6 s before it, and up to 1.1 s that is yet to be searched."""
    rng, burst = np.random.default_rng(1), burst_of(setup_of("coded-ofdm", "audio"))
    stream = (each for _ in range(8) for each in (rng.normal(0, 0.1, (200_000, 1)), burst))
    held = [
        each.clean.position - each.clean.first for each in Hearing(None, snr_db).through(stream)
    ]
    assert len(burst) < max(held) < 2 * len(burst)


@pytest.mark.parametrize("command", ["send big --wav kept", "receive --wav sent.wav -o kept"])
def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, command):
    (tmp_path / "kept").write_text("earlier")
    (tmp_path / "big").write_bytes(bytes(30_000))
    call("send --mode 80k", tmp_path / "big", "--wav", tmp_path / "sent.wav")
    assert call("receive --wav", tmp_path / "sent.wav", "-o", tmp_path / "whole").exit_code == 0
    words = [tmp_path / w if w in ("big", "kept", "sent.wav") else w for w in command.split()]
    full = limited(resource.RLIMIT_FSIZE, 10_000)
    done = subprocess.run(
        [*PROGRAM, *words, "--force"], capture_output=True, preexec_fn=full, timeout=120
    )
    assert done.returncode == 1 and b"Cannot write" in done.stderr
    assert b"Traceback" not in done.stderr
    assert (tmp_path / "kept").read_text() == "earlier" and not list(tmp_path.glob(".*"))


def test_a_read_only_folder_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # permissions do not bind root
    for command in ("send --text a --wav", "receive -o", "run --link audio --record"):
        result = call(command, tmp_path / "new.wav")
        assert result.exit_code == 2 and "read-only" in result.stderr


def test_ctrl_c_leaves_the_earlier_file_whole(tmp_path):
    (tmp_path / "kept").write_text("earlier")
    (tmp_path / "big").write_bytes(bytes(5_000_000))
    command = ["send", tmp_path / "big", "--wav", tmp_path / "kept", "--force"]
    with started(*command, stderr=subprocess.PIPE, preexec_fn=allow_ctrl_c) as sender:
        wait_for(lambda: any(path.stat().st_size > 10_000 for path in tmp_path.glob(".kept*")))
        sender.send_signal(signal.SIGINT)
        assert sender.communicate(timeout=60)[1].endswith(b"Interrupted.\n")
    assert (tmp_path / "kept").read_text() == "earlier" and not list(tmp_path.glob(".*"))


def test_ctrl_c_keeps_the_recording_so_far(cable, tmp_path):
    command = ["run", "--link", "audio", "--frames", "100000", "--record"]
    with started(*command, tmp_path / "take.wav", preexec_fn=allow_ctrl_c) as running:
        wait_for(lambda: any(path.stat().st_size > 300_000 for path in tmp_path.glob(".take*")))
        running.send_signal(signal.SIGINT)
        assert running.wait(60) == 130
    assert not list(tmp_path.glob(".*"))
    assert soundfile.info(tmp_path / "take.wav").duration > 1


def test_echo_em_stays_bounded_in_a_band_that_a_filter_has_killed():
    heard = air.record(sound_of(bytes(2000), "10k"), air.room(1, 0.4, 6), 30, 50)
    attempt = frames_in(air.dulled(heard, 4000))[0].event.attempt
    passes = iterate(attempt.decoding.passes[0], attempt.observation, EchoEM(), SideInformation())
    *_, last = itertools.islice(passes, 30)
    assert last.number == 30 and np.mean(np.abs(last.estimate.response) ** 2) < 2


@pytest.mark.parametrize("snr_db", [-20, 80])
@pytest.mark.parametrize("gain", [0, 1], ids=["silence", "nulls"])
def test_the_room_estimators_stay_finite(snr_db, gain, monkeypatch):
    setup = setup_of("room", snr=snr_db, mode="narrow-10k", symbols=4, iterations=3)
    sound = air.record(burst_of(setup), [1, 0, 0, 0, 0, 0, 0, 0, 1])
    body = sound[7001 + setup.header.preamble.length :]
    body += np.random.default_rng(1).normal(0, body.std() * 10 ** (-snr_db / 20), body.shape)
    body[:-30_000] *= gain
    monkeypatch.setattr("dsp.acoustic.header._FADED", 0)  # or silence would count as cut short
    (frames,) = frames_in(sound)
    scores = frames.score(setup.with_estimators(setup.available), 1, shown=True).scores
    figures = [[*each.rates.values(), each.fit["evm"]] for each in scores.values()]
    assert len(scores) == 7 and all(np.isfinite(each).all() for each in figures)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("send HUGE --wav OUT", "limit of 64 MB"),
        ("send /dev/zero --wav OUT", "limit of 64 MB"),
        ("send LONG --mode 1k --repeat 1000 --wav OUT", "the limit is 6"),
        ("run --preset HUGE", "over 1 MB"),
        ("run --room LONG", "longer than the 10 s"),
        ("run --set carriers=1e9", "8 to 16384"),
        ("run --preset mc-cdma --set carriers=16384 --set symbols=64", "the limit is 262144"),
    ],
)
def test_input_past_a_limit_is_refused_under_a_memory_cap(tmp_path, command, words):
    files = {"HUGE": tmp_path / "a.toml", "LONG": tmp_path / "a.wav", "OUT": tmp_path / "out.wav"}
    with files["HUGE"].open("wb") as sparse:
        sparse.truncate(10**10)
    soundfile.write(files["LONG"], np.ones(12 * air.RATE) / 2, air.RATE)
    arguments = [files.get(word, word) for word in command.split()]
    cap = limited(resource.RLIMIT_DATA, 1500 << 20)
    done = subprocess.run(
        [*PROGRAM, *arguments], capture_output=True, text=True, preexec_fn=cap, timeout=120
    )
    assert done.returncode == 2 and words in done.stderr and done.stderr.count("\n") == 1
