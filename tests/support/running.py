"""Running the product as its users do."""

import dataclasses
import json
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from typer.testing import CliRunner

from app.config.presets import find_preset
from app.config.route import Route
from app.config.setup import Setup
from dsp.room.format.waveform import RoomOfdm
from dsp.waveforms.table import BASEBAND_WAVEFORMS
from ui.commands.cli import cli

PAPERS = ["coded-ofdm", "uncoded-ofdm", "ksp-ofdm", "stbc-ofdm", "mc-cdma"]
PACKETS = ["packet-ofdm", "wifi"]
WAVEFORMS = [*BASEBAND_WAVEFORMS.values(), RoomOfdm]
PROGRAM = [sys.executable, Path(__file__).parents[2] / "main.py"]


def call(command, *more):
    """Run a command line, given as words. `more` is for arguments that may hold spaces."""
    return CliRunner().invoke(cli, [*command.split(), *map(str, more)], catch_exceptions=False)


def call_json(command, *more):
    result = call(command, *more, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def by_estimator(report):
    return {result["estimator"]: result for result in report["results"]}


def burst_of(setup, index=0):
    return dataclasses.replace(setup.header, index=index).sound(setup.route.payload_bits)


def wait_for(condition, timeout_s=90):
    """Return the first true value of `condition()`, or fail."""
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout_s} s"
        time.sleep(0.01)
    return found


@contextmanager
def started(*arguments, **options):
    """Yield the program in a process of its own, which is killed if it outlives the block."""
    process = subprocess.Popen([*PROGRAM, *map(str, arguments)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.communicate(timeout=30)


@contextmanager
def listening(*arguments):
    """Yield a `receive` in a process of its own, once it says that it hears the microphone."""
    with started(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert select.select([process.stderr], [], [], 90)[0], "it said nothing for 90 s"
        assert process.stderr.readline().startswith(b"Listening to ")
        yield process


def setup_of(preset, link="sim", **settings):
    return Setup.of(find_preset(preset), Route(link)).changed(settings)
