"""A sweep, and its points as they fill with frames."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from app.config.setup import EBN0, Setup
from app.errors import JobError
from app.sweeps.probes import PROBES
from app.sweeps.ranges import MAX_POINTS
from app.sweeps.table import Row, Table
from app.sweeps.tally import Tally
from app.sweeps.throughput import throughput
from dsp.settings import SettingError, match_name
from dsp.simulation.baseband import noise_variance_at
from dsp.simulation.scoring import Score

MOST_FRAMES = 10**9
_USUAL_FRAMES = 20_000
_USUAL_BURSTS = 16
_LEVELS = {"snr", "ebn0"}


@dataclass(frozen=True)
class Limits:
    """A point stops once every estimator has `errors` frame errors, or at `max_frames`."""

    errors: int = 100
    max_frames: int | None = None  # by default 20,000, or 16 bursts of sound
    min_frames: int = 1


@dataclass(frozen=True)
class Sweep:
    """A set-up at every combination of the values in `axes`, whose last key changes fastest."""

    setup: Setup
    axes: Mapping[str, Sequence[Any]]
    limits: Limits = Limits()
    probes: tuple[str, ...] = ("crb",)

    def __post_init__(self) -> None:
        if not self.setup.medium.simulated:
            raise SettingError(
                "A sweep must be able to make each frame again, so its link is simulated. "
                "For a sound path, give its impulse response as the room."
            )
        specs, axes = self.setup.specs | {"ebn0": EBN0}, {}
        for raw_key, values in self.axes.items():
            key = match_name(raw_key, specs, "setting")
            if key in axes:
                raise SettingError(f"{key} is varied twice. Give its values in one list.")
            axes[key] = tuple(dict.fromkeys(specs[key].parse(key, value) for value in values))
        if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
            raise SettingError(
                f"This sweep has {count:,} points, and the limit is {MAX_POINTS:,}. "
                "Use fewer values."
            )
        object.__setattr__(self, "axes", axes)
        if axes.keys() & _LEVELS:
            object.__setattr__(self, "setup", self.setup.with_route(add_noise=True))

    @property
    def varied(self) -> tuple[str, ...]:
        """The swept settings other than the SNR."""
        return tuple(key for key in self.axes if key not in _LEVELS)

    @property
    def level(self) -> str:
        """The column that gives the SNR as it was asked for."""
        return "ebn0_db" if "ebn0" in self.axes else "snr_db"

    def start(self) -> list["Point"]:
        """Return the points without any frames, or raise SettingError if one cannot run."""
        return [
            Point(self, self._setup_at(dict(zip(self.axes, values, strict=True))))
            for values in itertools.product(*self.axes.values())
        ]

    def _setup_at(self, values: dict[str, Any]) -> Setup:
        ebn0 = values.pop("ebn0", None)
        setup = self.setup.changed(values)
        return setup if ebn0 is None else setup.at_ebn0(ebn0)

    def table(self, points: Sequence["Point"]) -> Table:
        keys = ("estimator", "snr_db", *self.varied, "iteration")
        return Table(keys, tuple(row for point in points for row in point.rows))


@dataclass(frozen=True)
class Point:
    """One combination of values, and the sum of its first batches."""

    sweep: Sweep
    setup: Setup
    tally: Tally = dataclasses.field(default_factory=Tally)

    def having(self, tally: Tally) -> Self:
        return dataclasses.replace(self, tally=tally)

    @property
    def running(self) -> list[str]:
        """The estimators, without any plugin that has failed here."""
        return [each.name for each in self.setup.estimators if each.name not in self.tally.stopped]

    @property
    def batch_frames(self) -> int:
        if self.setup.medium.acoustic:
            return self.setup.header.frames
        return self.setup.radio.batch_frames

    @property
    def max_frames(self) -> int:
        """A stored point's bursts may hold fewer frames than this release's would."""
        burst = self.tally.frames // max(self.tally.batches, 1) or self.batch_frames
        usual = _USUAL_BURSTS * burst if self.setup.medium.acoustic else _USUAL_FRAMES
        return self.sweep.limits.max_frames or max(usual, self.sweep.limits.min_frames)

    @cached_property
    def finished(self) -> bool:
        limits, tally = self.sweep.limits, self.tally
        enough = tally.failures >= limits.errors and tally.frames >= limits.min_frames
        return enough or tally.frames >= self.max_frames

    @cached_property
    def expected_batches(self) -> int:
        """How many batches the point will have in the end, if errors keep coming as they have."""
        limits, tally = self.sweep.limits, self.tally
        if self.finished:
            return tally.batches
        needed = tally.frames * limits.errors / max(tally.failures, 1e-9)
        frames = min(max(needed, limits.min_frames), self.max_frames)
        return max(math.ceil(frames / self.batch_frames), tally.batches + 1)

    @cached_property
    def rows(self) -> list[Row]:
        """One row for each estimator and iteration. What was not measured is left out."""
        if not self.tally.batches:
            return []
        setup, scores = self.setup, self.tally.scores
        place = {"snr_db": setup.snr_db} | {key: setup.values[key] for key in self.sweep.varied}
        shared = {"lost": self.tally.lost.total(), "ebn0_db": setup.ebn0_db, **self._bounds()}
        rows = [
            {"estimator": name, **place, **measured, **shared}
            for name in self.running
            for measured in self._measured(scores.get(name))
        ]
        for name, total in self.tally.probed.items():
            rows = PROBES[name].extend(rows, total, setup)
        return rows

    def _measured(self, score: Score | None) -> list[Row]:
        if score is None:  # every frame was lost
            counts = ("iteration", "frames", "bits", "bit_errors", "frame_errors")
            return [dict.fromkeys(counts, 0) | {"throughput": 0.0}]
        columns = {"bit_errors": score.bit_errors, "frame_errors": score.frame_errors}
        columns |= score.rates | throughput(score, self.tally, self.setup)
        for name, (low, high) in score.intervals.items():
            columns |= {f"{name}_low": low, f"{name}_high": high}
        whole = {
            "frames": score.frames,
            "bits": score.bits,
            "mean_iterations": score.mean_iterations,
        }
        by_iteration = zip(*(values.tolist() for values in columns.values()), strict=True)
        return [
            {"iteration": number, **whole, **dict(zip(columns, values, strict=True))}
            for number, values in enumerate(by_iteration)
        ]

    def _bounds(self) -> dict[str, float]:
        setup = self.setup
        if setup.medium.acoustic:
            return setup.bounds
        noise_variance = noise_variance_at(setup.run.snr)
        return setup.bounds | setup.radio.waveform.closed_forms(setup.channel, noise_variance)


def plugin_failure(points: Sequence[Point]) -> JobError | None:
    """Return an error that says where each plugin first failed, if any did."""
    reasons = {name: why for point in reversed(points) for name, why in point.tally.stopped.items()}
    if not reasons:
        return None
    return JobError(f"{' '.join(reasons.values())} Correct it and sweep again.")
