"""Paths that are not UTF-8, and folders that cannot be entered."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from tests.support.running import PROGRAM, call, call_json

SWEEP = "sweep --snr 4 --max-frames 1 --workers 1 --estimator pilots"
SHUT = [
    "send shut/a --wav a.wav", "send --text a --wav shut/a.wav", "receive --wav shut/a.wav",
    "receive -o shut/a", "receive --folder shut/in", "run --wav shut/a.wav",
    "run --room shut/a.wav", "run --preset shut/a.toml", "run --plugin shut/a.py",
    "run --link audio --record shut/a.wav", f"{SWEEP} -o shut/a.csv",
    f"{SWEEP} -o a.csv --plot shut/a.png", "reproduce coded-ofdm -o shut/a",
    "gui --screenshot shut/a.png", "gui --picture shut/a.png", "gui --lesson shut/a.toml",
]  # fmt: skip


def test_paths_that_are_not_utf_8_are_read_and_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = os.fsdecode(b"caf\xe9")
    Path(name).write_text("data")
    assert call(f"send {name} --wav {name}.wav").exit_code == 0
    with Path(f"{name}.wav").open("rb") as wav, Path(f"{name}.flac").open("wb") as flac:
        soundfile.write(flac, *soundfile.read(wav), format="FLAC")
    assert call_json(f"receive --wav {name}.flac -o {name}.out")["name"] == "caf�"
    assert Path(f"{name}.out").read_text() == "data"
    with Path(f"{name}.w64").open("wb") as room:
        soundfile.write(room, [0.9, 0, 0.1], 48_000, format="W64")
    Path(f"{name}.toml").write_text('waveform = "cp-ofdm"')
    sweep = f"{SWEEP} --preset {name}.toml --room {name}.w64 -o {name}.csv --plot {name}.svg"
    assert call(sweep).exit_code == 0 and Path(f"{name}.svg").exists()


def test_a_folder_that_cannot_be_entered_is_named_by_every_option(tmp_path):
    bound = ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"] * (os.geteuid() == 0)
    if bound and not shutil.which("setpriv"):
        pytest.skip("permissions do not bind root")
    (tmp_path / "shut").mkdir(mode=0)
    script = f"""
from tests.support.running import call
for command in {SHUT}:
    result = call(command)
    assert result.exit_code == 2 and "permission denied" in result.stderr, command
"""
    env = os.environ | {"PYTHONPATH": str(PROGRAM[1].parent), "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([*bound, sys.executable, "-c", script], cwd=tmp_path, env=env, check=True)
