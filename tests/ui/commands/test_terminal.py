"""Every command on a terminal of 80 columns, and with each stream redirected, full or closed."""

import os
import re
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest

from tests.support.running import PROGRAM, call
from tests.support.terminal import Terminal
from ui.commands.cli import cli

BAR = "━"
VARIED = "--vary modulation=qpsk,256qam --vary turbo_iterations=4 --vary 'paths=0,1.5:-3;0,2'"
# Each command, with words of its results, and the label of its progress bar.
COMMANDS = {
    "--version": ("ofdmscope ", ""),
    "--help": ("Usage:", ""),
    "presets": ("signal-em-simple,", ""),
    "presets stbc-ofdm": ("turbo_iterations", ""),
    "modes": ("0.7 to 19.5", ""),
    "devices": ("cable.monitor", ""),
    "check": ("Verdict:", ""),
    "run --preset mc-cdma --frames 8": ("Iterations", "Preparing"),
    f"sweep --snr 8 {VARIED} --max-frames 16 -o {{0}}/a.csv --force": ("95% interval", "Measuring"),
    "reproduce ksp-ofdm --quick -o {0} --force": ("not judged", "Drawing"),
    "send --text a --wav {0}/a.wav --force": ("", "Writing"),
    "receive --wav {0}/text.wav": ("blue\nkettle", "Listening"),
    "receive --wav {0}/text.wav -o {0}/b --force": ("Wrote 12 bytes", "Listening"),
    "bench": ("1,234,567.8", "Timing"),
    "gui --after 0 --json": ('"frames"', ""),
}
# These would take long. What they print is left as it is.
SHORTER = {
    "bench": """
from app.diagnostics import benchmark as b
stages = dict.fromkeys(["transmit", "first estimate"], 1234567.8)
b._timing = lambda s: b.Speed(s.preset.name, s.estimators[0].name, 8, stages, 9e4, 62000.0, 41.0)
b.room_real_time_factor = lambda: 8.5
b.search_load = lambda: 0.04
""",
    "check": """
from app.diagnostics import sound_check as s
s.check_path = lambda *_: s.PathVerdict(s.GOOD, "", -20)
""",
    "reproduce": """
from app.papers import experiment, figures
experiment.QUICK, figures.render = 10**6, lambda *_: None
""",
}
ENDLESS = "--errors 1e9 --max-frames 1e9 --snr 10"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("terminal")
    call("send --wav", made / "text.wav", "--text", "blue\r\nkettle")
    return made


def finished(line, redirected=None):
    with Terminal(line, redirected, patch=SHORTER.get(line.split()[0])) as terminal:
        return terminal.finish(), terminal


def test_no_command_is_left_out():
    names = {each.callback.__name__ for each in cli.registered_commands}
    assert names <= {line.split()[0] for line in COMMANDS}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda line: line.split()[0])
def test_a_command_on_a_terminal_and_with_each_stream_elsewhere(command, folder, request):
    (result, label), line, kept = COMMANDS[command], command.format(folder), folder / "kept"
    if command == "devices":
        request.getfixturevalue("cable")
    for redirected in ({}, {1: kept}, {0: os.devnull, 2: kept}):
        kept.write_text("")
        status, terminal = finished(line, redirected)
        shown, saved = terminal.text, kept.read_text()
        assert status == 0, shown + saved
        assert result in (saved if 1 in redirected else shown)
        assert not result or result not in (shown if 1 in redirected else saved)
        assert not re.search(f"{BAR}|�|\x1b|Traceback", shown + saved)
        assert not terminal.screen.cursor.hidden
        bars = [each for each in terminal.written.decode().split("\r") if BAR in each]
        assert all(re.match(r"\x1b\[2K[A-Z]", each) for each in bars)
        assert any(label in each for each in bars) == bool(label and 2 not in redirected)
    if result:
        status, terminal = finished(line, {1: "/dev/full"})
        assert status == 1 and "Traceback" not in terminal.text
        assert terminal.text.count("Error: Cannot write") == 1


@pytest.mark.parametrize("line", ["run --frames 8", "send --text a --wav -", "--help"])
def test_a_closed_output_fails_and_a_closed_or_full_error_stream_does_not(line, tmp_path):
    status, terminal = finished(line, {1: None})
    assert status == 1 and terminal.text.count("Error: Cannot write") == 1
    for errors in (None, "/dev/full"):
        assert finished(line, {0: None, 1: tmp_path / "out", 2: errors})[0] == 0
        assert b"Sending" not in (tmp_path / "out").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        *(each for each in COMMANDS if re.match("presets|modes|run|sweep|bench", each)),
        "presets room",
        f"sweep --snr 8 --vary 'paths=0;{','.join(map(str, np.arange(14) / 4))}' -o {{0}}/b.csv "
        "--max-frames 16 --force",
    ],
)
def test_a_table_fits_80_columns_with_each_word_and_number_whole(line, folder, tmp_path):
    line, wide = line.format(folder), tmp_path / "wide"
    finished(line, {1: wide})
    terminal = finished(line, {2: os.devnull})[1]
    piped, shown = (
        re.sub(r"─|in [\d.]+ s|:", "", each) for each in (wide.read_text(), terminal.text)
    )
    assert set(piped.split()) == set(shown.split())


def test_the_bar_moves_and_ctrl_c_leaves_the_results_so_far():
    with Terminal("run --frames 200000") as terminal:
        terminal.until(lambda: len(set(re.findall(rb"Running.*?(\d+)%", terminal.written))) > 1)
        terminal.type("\x03")
        assert terminal.finish() == 130
    assert terminal.text.startswith("Coded OFDM: ") and terminal.text.endswith("\nInterrupted.")


def children(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return [int(each) for task in tasks for each in (task / "children").read_text().split()]


def test_a_killed_worker_ends_a_run_with_its_results_so_far():
    with Terminal(
        "run --frames 1e9", patch="import os; os.sched_getaffinity = lambda _: {0, 1}"
    ) as terminal:
        terminal.until(lambda: re.search("Running: [1-9]", terminal.text))
        os.kill(children(terminal.process.pid)[0], signal.SIGKILL)
        assert terminal.finish() == 1
    assert "cl-em" in terminal.text and "Error: A worker was killed" in terminal.text
    assert "Traceback" not in terminal.text


@pytest.mark.parametrize("moment", ["starting", "measuring"])
def test_ctrl_c_stops_a_local_cluster_in_silence(tmp_path, moment):
    with Terminal(f"sweep {ENDLESS} --dask local -o {tmp_path}/a.csv") as terminal:
        if moment == "starting":
            terminal.until(lambda: len(children(terminal.process.pid)) > 0)
        else:
            terminal.until(lambda: (tmp_path / "a.csv").exists())
        terminal.type("\x03")
        assert terminal.finish() == 130
    said = set(terminal.text.replace("^C", "").splitlines())
    assert said - {"The same command will resume from here."} == {"Interrupted."}


def test_ctrl_z_leaves_a_cursor_and_fg_carries_on_with_the_sound(cable):
    line = "run --link audio --input cable.monitor --frames 1e6"
    with Terminal("bash --norc", shell=True) as terminal:
        terminal.type(f"{shlex.join(map(str, PROGRAM))} {line}\n")

        def frames():
            return max(map(int, re.findall(rb"Running: (\d+)", terminal.written)), default=0)

        terminal.until(frames)
        terminal.type("\x1a")
        terminal.shows("Stopped")
        assert not terminal.screen.cursor.hidden
        before = frames()
        terminal.type("sleep 5; fg\n")  # longer than a device may stall
        terminal.until(lambda: frames() > before + 100 or "Error" in terminal.text)
        assert "Error" not in terminal.text
