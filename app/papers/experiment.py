"""One paper's sweeps, figures and claims, as its file describes them."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.config.presets import Preset, built_in
from app.config.setup import Setup
from app.storage.files import ASSETS
from app.sweeps.ranges import parse_values
from app.sweeps.sweep import Limits, Sweep
from dsp.settings import match_name

VERSION = 1
ALL = "all"
SEEDS = (1, 2, 3, 4)  # a point's frames are shared out among these, which gives standard errors
QUICK = 20  # how many times fewer frames and errors a quick run asks for


@dataclass(frozen=True)
class SweepPlan:
    estimators: Sequence[str]
    vary: Mapping[str, str]  # each as `--vary` takes it
    frames: int  # the least for a point, over all seeds
    max_frames: int = 0  # the most, if it should go on until `errors` frame errors
    errors: int = 1
    settings: Mapping[str, Any] = field(default_factory=dict)
    probes: Sequence[str] = ()

    def sweep(self, preset: Preset, quick: bool) -> Sweep:
        setup = Setup.of(preset).changed(self.settings).with_estimators(self.estimators)
        axes = {key: parse_values(key, values) for key, values in self.vary.items()}
        counts = (self.errors, self.max_frames or self.frames, self.frames)
        limits = Limits(*(math.ceil(n / len(SEEDS) / (QUICK if quick else 1)) for n in counts))
        return Sweep(setup, {**axes, "seed": SEEDS}, limits, tuple(self.probes))


@dataclass(frozen=True)
class PanelPlan:
    y: str
    curves: Sequence[str]  # as `Measurements.select` takes them, each with " as " a label
    x: str = "snr_db"
    where: str = ""  # added to every selection
    bounds: Sequence[str] = ()  # columns of the first selection
    title: str = ""
    log_x: bool = False


@dataclass(frozen=True)
class FigurePlan:
    name: str
    title: str
    panels: Sequence[PanelPlan]
    tabulate: Sequence[str] = ()  # columns to print in the report too


@dataclass(frozen=True)
class Check:
    """A number to work out, by `Measurements.measure`, and where the paper's words put it."""

    what: str
    measure: str
    least: float = -math.inf
    most: float = math.inf
    unit: str = ""
    reading: str = ""  # the one of the experiment's readings that it is for, if not for all
    timed: bool = False  # a time follows the machine and its load, so it decides no verdict
    otherwise: "Check | None" = None  # the same words in another unit. Either one is enough


@dataclass(frozen=True)
class PaperClaim:
    says: str
    checks: Sequence[Check]
    note: str = ""  # on the method, never on the outcome
    cause: str = ""  # what is known of why it is missed. It is shown only while it is


@dataclass(frozen=True)
class Experiment:
    preset: Preset
    sweeps: Mapping[str, SweepPlan]
    figures: Sequence[FigurePlan]
    claims: Sequence[PaperClaim]
    readings: Sequence[str]  # of a setting that the paper leaves open. They exclude each other


def find_experiments(name: str) -> list[Experiment]:
    """Return the experiment of the preset with this name, or every one for `all`."""
    files = {path.stem: path for path in ASSETS.glob("experiments/*.toml")}
    papers = [each for each in built_in() if each in files]
    name = match_name(name, [*papers, ALL], "paper")
    return [
        _parse(built_in()[each], tomllib.loads(files[each].read_text("utf-8")))
        for each in (papers if name == ALL else [name])
    ]


def _parse(preset: Preset, found: dict[str, Any]) -> Experiment:
    assert found["version"] == VERSION
    sweeps = {name: SweepPlan(**entries) for name, entries in found["sweeps"].items()}
    claims = [
        PaperClaim(**(entries | {"checks": [_check(**check) for check in entries["checks"]]}))
        for entries in found["claims"]
    ]
    figures = [_figure(**each) for each in found["figures"]]
    return Experiment(preset, sweeps, figures, claims, found.get("readings", [""]))


def _check(otherwise: dict[str, Any] | None = None, **entries: Any) -> Check:
    return Check(**entries, otherwise=_check(**otherwise) if otherwise else None)


def _figure(
    name: str, title: str, panels: Sequence[dict[str, Any]] = ({},), tabulate: Sequence[str] = (),
    **shared: Any,
) -> FigurePlan:  # fmt: skip
    return FigurePlan(name, title, [PanelPlan(**(shared | own)) for own in panels], tabulate)
