"""A user's own estimators, from a Python file that the user has named or from their own program."""

import inspect
import re
import sys
import time
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import numpy as np

from app.errors import FileError, JobError
from app.storage.files import read_bytes
from app.storage.toml_files import MAX_TEXT_BYTES
from dsp.coding.chain import Detection
from dsp.estimation.estimate import Estimate
from dsp.estimation.statistics import Statistics
from dsp.estimators.estimator import Estimator
from dsp.modulation.constellation import Symbols
from dsp.registry import ESTIMATORS
from dsp.waveforms.waveform import Waveform

_NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_LONGEST_NAME = 32
LONGEST_CALL_S = 20
_STEPS = ("update", "first_estimate", "predict", "feedback")
_MISSPELT = 0.8  # of difflib's ratio: one letter of update wrong, or two swapped


class PluginError(JobError):
    """A user's estimator failed while it ran. The others can carry on."""

    def __init__(self, message: str, estimator: str = "") -> None:
        super().__init__(message)
        self.estimator = estimator


class EndlessLoop(BaseException):
    """It is no Exception, so that a user's `except` does not swallow it."""


@contextmanager
def _time_limit(path: Path) -> Iterator[None]:
    """Stop the user's code, at the line that it has reached, if it goes on too long."""
    if sys.gettrace():  # a debugger, in which the user may take their time
        yield
        return
    deadline, name = time.thread_time() + LONGEST_CALL_S, str(path)

    def trace(frame: FrameType, event: str, _: object) -> Any:
        if frame.f_code.co_filename != name:
            return None
        if time.thread_time() > deadline:
            raise EndlessLoop(f"one call has run for over {LONGEST_CALL_S:g} s")
        return trace

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(None)


def _describe(error: BaseException, path: Path, line: int | None = None) -> str:
    """Return an error with the last line of the user's file that led to it."""
    steps = traceback.extract_tb(error.__traceback__)
    line = next((step.lineno for step in reversed(steps) if step.filename == str(path)), line)
    words = " ".join(str(error).split())[:300]
    if isinstance(error, SyntaxError) and error.filename == str(path):
        line, words = error.lineno, error.msg
    where = f"{path.name}, line {line}" if line else path.name
    return f"{where}: {type(error).__name__}" + (f": {words.rstrip('.')}" if words else "")


class _Plugged(Estimator):
    """Stands between a user's estimator and the receiver, and checks what it returns."""

    def __init__(self, own: Estimator, path: Path, source: bytes | None = None) -> None:
        """It has a `source` if it was loaded from its file."""
        self._own, self.path, self.source = own, path, source
        self.name, self.label = str(own.name), str(own.label)[:_LONGEST_NAME]
        self.summary, self.equation = str(own.summary)[:300], str(own.equation)[:300]
        self.notation = str(own.notation)[:300]
        self.iterates, self.stops = bool(own.iterates), bool(own.stops)
        self.stuck = ""
        unwritten = [name for name in _STEPS if _is_inherited(own, name)]
        self.idle = self.iterates and {"update", "first_estimate", "predict"} <= {*unwritten}
        self.warning = self._warning(unwritten)

    def _warning(self, unwritten: list[str]) -> str:
        """Say if a step is missing by mistake. A first estimate or a prediction may stand alone."""
        kind = type(self._own)
        strays = [name for name in dir(kind) if name[0] != "_" and not hasattr(Estimator, name)]
        strays = [name for name in strays if inspect.isroutine(getattr(kind, name))]
        lacks = f"{self.path.name}: {kind.__name__} has no"
        for step in unwritten:
            if alike := get_close_matches(step, strays, 1, _MISSPELT):
                return f"{lacks} {step} method, and {alike[0]} is not called in its place."
        if self.idle or (strays and self.iterates and "update" in unwritten):
            return f"{lacks} update(self, estimate, seen), so no iteration changes its estimate."
        return ""

    @property
    def makes_first_estimate(self) -> bool:
        return self._own.makes_first_estimate

    def unfit(self, waveform: Waveform) -> str | None:
        blind: Any = waveform.model  # the waveform's settings would give the channel away
        try:
            with self._guarding("unfit"):
                reason = self._own.unfit(blind)
        except PluginError as error:
            return str(error).rstrip(".")
        return str(reason) if reason else None

    def feedback(self, detection: Detection) -> Symbols:
        with self._guarding("feedback"):
            symbols = self._own.feedback(detection)
            if not isinstance(symbols, Symbols):
                raise TypeError("feedback must return symbols, such as detection.soft()")
            _check("the symbols' mean", symbols.mean, detection.seen.points.shape)
            _check("the symbols' energy", symbols.energy, detection.seen.points.shape)
            return symbols

    def first_estimate(self, estimate: Estimate, seen: Statistics) -> Estimate:
        return self._estimated("first_estimate", estimate, seen)

    def predict(self, estimate: Estimate) -> Estimate:
        return self._estimated("predict", estimate)

    def update(self, estimate: Estimate, seen: Statistics) -> Estimate:
        return self._estimated("update", estimate, seen)

    def _estimated(self, method: str, estimate: Estimate, *seen: Statistics) -> Estimate:
        with self._guarding(method):
            # Every estimator starts from the same arrays, and a user's may write into its own.
            copy = estimate.but(
                response=estimate.response.copy(), noise_variance=estimate.noise_variance.copy(),
                state={key: each.copy() for key, each in estimate.state.items()},
            )  # fmt: skip
            updated = getattr(self._own, method)(copy, *seen)
            if not isinstance(updated, Estimate):
                raise TypeError(
                    f"{method} returned {type(updated).__name__}, not an Estimate. "
                    "Return estimate.with_taps(taps, delays)"
                )
            response = np.asarray(updated.response, np.complex64)
            _check("the response", response, estimate.response.shape)
            _check("the noise variance", updated.noise_variance, estimate.noise_variance.shape)
            state = {key: np.asarray(each) for key, each in updated.state.items()}
            for key, each in state.items():
                if each.shape[:1] not in ((1,), (len(response),)):
                    raise ValueError(
                        f"state[{key!r}] has shape {each.shape}. Its first axis must be the "
                        f"{len(response)} frames, or 1 for them all"
                    )
            return updated.but(response=response, state=state)

    @contextmanager
    def _guarding(self, method: str) -> Iterator[None]:
        if self.stuck:
            raise PluginError(self.stuck, self.name)
        try:
            # What is not finite is reported by `_check`.
            with np.errstate(all="ignore"), _time_limit(self.path):
                yield
        except (Exception, SystemExit, EndlessLoop) as error:
            code = getattr(getattr(self._own, method), "__code__", None)
            line = code.co_firstlineno if code and code.co_filename == str(self.path) else None
            message = f"{self.label} stopped at {_describe(error, self.path, line)}."
            if isinstance(error, EndlessLoop):  # every batch would wait as long again
                self.stuck = message
            raise PluginError(message, self.name) from None


def _is_inherited(own: Estimator, method: str) -> bool:
    return getattr(getattr(own, method), "__func__", None) is getattr(Estimator, method)


def _check(what: str, values: np.ndarray, shape: tuple[int, ...]) -> None:
    if np.shape(values) != shape:
        raise ValueError(f"{what} has shape {np.shape(values)}, and must have {shape}")
    if not (np.abs(values) < 1e12).all():
        raise ValueError(f"{what} holds NaN or has grown without limit")


def load_plugin(path: Path) -> list[str]:
    """Add the estimators that a file defines to the table, and return their names.

    Loading a file again does nothing unless it has changed. A file that fails changes nothing.
    """
    return register(read_plugin(path))


def register(estimators: list[Estimator]) -> list[str]:
    ESTIMATORS.update({estimator.name: estimator for estimator in estimators})
    return [estimator.name for estimator in estimators]


@contextmanager
def plugged_in(estimators: Sequence[Estimator]) -> Iterator[None]:
    """Have instances in the table for a while, so that their names are free again afterwards."""
    found: dict[str, _Plugged] = {}
    labels = [each.label for each in estimators]
    for own in estimators:
        plugged = _Plugged(own, _written_in(own))
        _check_name(plugged.name, type(own).__name__, [*found, *ESTIMATORS])
        if labels.count(own.label) > 1:  # instances of one class
            plugged.label = plugged.name
        found[plugged.name] = plugged
    ESTIMATORS.update(found)
    try:
        yield
    finally:
        for name in found:
            del ESTIMATORS[name]


def _written_in(own: Estimator) -> Path:
    """Return the file or the notebook's cell that holds its steps."""
    steps = (getattr(own, name) for name in _STEPS if not _is_inherited(own, name))
    files = (step.__code__.co_filename for step in steps if hasattr(step, "__code__"))
    return Path(next(files, type(own).__name__))


def read_plugin(path: Path) -> list[Estimator]:
    """Run a file and return its estimators, without touching the table."""
    path = Path(path).expanduser().resolve()
    source = read_bytes(path, MAX_TEXT_BYTES, "is over 1 MB, so it is no plugin. Check the path.")
    before = {name: each for name, each in _plugged().items() if each.path == path}
    if before and all(each.source == source and not each.stuck for each in before.values()):
        return list(before.values())
    found: dict[str, _Plugged] = {}
    for estimator in _run(path, source):
        _check_name(estimator.name, path.name, [*found, *(ESTIMATORS.keys() - before.keys())])
        found[estimator.name] = estimator
    if found and all(each.idle for each in found.values()):
        raise FileError(f"{next(iter(found.values())).warning} Correct it and load it again.")
    if not found:
        raise FileError(
            f"{path.name} defines no estimator. Write a class that derives from dsp.Estimator "
            "and has an update method."
        )
    return list(found.values())


def plugin_names() -> list[str]:
    return list(_plugged())


def plugin_warnings(names: Iterable[str]) -> list[str]:
    """Return what these estimators' authors have probably overlooked."""
    plugged = _plugged()
    return [plugged[name].warning for name in names if name in plugged and plugged[name].warning]


def plugin_paths(names: Iterable[str]) -> list[Path]:
    """Return the files that must be loaded for these estimators to exist."""
    loaded = {name: each.path for name, each in _plugged().items() if each.source}
    return list(dict.fromkeys(loaded[name] for name in names if name in loaded))


def _plugged() -> dict[str, _Plugged]:
    return {name: each for name, each in ESTIMATORS.copy().items() if isinstance(each, _Plugged)}


def _run(path: Path, source: bytes) -> list[_Plugged]:
    module = ModuleType(f"ofdmscope_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look a class's module up here
    try:
        with _time_limit(path):
            exec(compile(source, str(path), "exec"), vars(module))
        kinds = [
            kind
            for name, kind in vars(module).items()
            if inspect.isclass(kind) and issubclass(kind, Estimator) and not name.startswith("_")
            if kind.__module__ == module.__name__
        ]
        return [_Plugged(kind(), path, source) for kind in dict.fromkeys(kinds)]
    except (Exception, SystemExit, EndlessLoop) as error:
        raise FileError(f"{_describe(error, path)}. Correct it and load it again.") from None


def _check_name(name: str, where: str, taken: Iterable[str]) -> None:
    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise FileError(
            f"{where}: {name!r:.40} cannot name an estimator. Set name to at most "
            f'{_LONGEST_NAME} small letters, digits and dashes, such as "my-em".'
        )
    if name.replace("-", "") in (each.replace("-", "") for each in taken):
        raise FileError(f"{where}: there is already an estimator named {name}. Rename yours.")
