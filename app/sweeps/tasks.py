"""The work that a worker does. A batch is a pure function of the set-up and the batch's index."""

import hashlib
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import dsp
from app.config.plugins import load_plugin, plugin_paths
from app.config.setup import Setup
from app.errors import JobError
from app.links.outcome import examine
from app.links.room import carry
from app.runtime.processor import prepare_for_work
from app.storage.files import failing_as
from app.sweeps.probes import PROBES
from app.sweeps.tally import Tally
from dsp.kernels import compile_kernels
from dsp.simulation.baseband import simulate

_preparing = threading.Lock()  # a Dask worker may have several threads


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@cache
def dsp_digest() -> str:
    """Return a fingerprint of the code that makes the numbers."""
    files = sorted(Path(dsp.__file__).parent.rglob("*.py"), key=Path.as_posix)
    return digest(b"".join(path.read_bytes() for path in files).replace(b"\r\n", b"\n"))


def plugin_digests(setup: Setup) -> dict[Path, str]:
    """Return a fingerprint of each plugin file that the set-up's estimators come from."""
    return {path: _file_digest(path) for path in plugin_paths(e.name for e in setup.estimators)}


def _file_digest(path: Path) -> str:
    with failing_as(JobError, f"Cannot read {path}", "Every worker needs it there."):
        return digest(path.read_bytes())


@dataclass(frozen=True)
class Task:
    """Some consecutive batches of one point, in a form that can travel to another machine."""

    setup: Setup
    probes: tuple[str, ...]
    first: int
    frames: tuple[int, ...]  # in each batch
    code: str
    plugins: Mapping[Path, str]


def perform(task: Task) -> list[Tally]:
    """Return each batch's tally by itself, so that how batches are grouped changes no sum."""
    with _preparing:
        _prepare()
        if task.code != dsp_digest():
            raise JobError("A worker runs other code. Install the same ofdmscope on every worker.")
        for path, expected in task.plugins.items():
            if _file_digest(path) != expected:
                raise JobError(f"{path} has changed since the sweep began. Start the sweep again.")
            load_plugin(path)
    return [_batch(task.setup, task.probes, *batch) for batch in enumerate(task.frames, task.first)]


@cache
def _prepare() -> None:
    """Do now what would otherwise count as the first batch's time."""
    list(compile_kernels())
    prepare_for_work()


def _batch(setup: Setup, probes: tuple[str, ...], index: int, frames: int) -> Tally:
    started, probed = time.perf_counter(), {}
    if setup.medium.acoustic:
        outcome = carry(setup, index, frames)
    else:
        radio, run = setup.radio, setup.run
        trial = simulate(radio, run.snr, run.seed, index, -(-frames // radio.slots))
        outcome = examine(trial, setup, frames)
        fitting = [name for name in probes if PROBES[name].fits(setup)]
        probed = {name: PROBES[name].measure(trial, setup) for name in fitting}
    seconds = time.perf_counter() - started
    return Tally(1, seconds, outcome.scores, outcome.lost, probed, outcome.failures)
