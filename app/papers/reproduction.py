"""One run of `reproduce`: its sweeps on disk, and then its figures and its report."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from app.papers.evidence import Measurements
from app.papers.experiment import SEEDS, Experiment
from app.papers.figures import figure_paths, figure_rows, write_figure
from app.papers.report import PaperResult, report
from app.papers.verdicts import judge
from app.storage.files import check_writable, make_folder, replacing
from app.sweeps.storage import Store
from app.sweeps.sweep import Point


class Reproduction:
    """`points` holds every sweep's points in turn, with the frames that an earlier run left."""

    def __init__(
        self, experiments: Sequence[Experiment], folder: Path, quick: bool, force: bool
    ) -> None:
        self._experiments, self._folder, self._quick = experiments, folder, quick
        only = f"-{experiments[0].preset.name}" if len(experiments) == 1 else ""
        self.report_path = folder / f"report{only}.md"
        make_folder(folder / "sweeps")
        check_writable(self.report_path, force)
        self.points: list[Point] = []
        self._stores: dict[tuple[str, str], tuple[Store, slice]] = {}
        for experiment in experiments:
            self._resume(experiment, force)

    def keep_up(self, points: Sequence[Point]) -> None:
        for store, place in self._stores.values():
            store.keep_up(points[place])

    def save(self, points: Sequence[Point]) -> None:
        for store, place in self._stores.values():
            store.save(points[place])

    def draw(self, points: Sequence[Point]) -> Iterator[float]:
        """Write the figures, and yield the share that is done after each."""
        count, done = sum(len(each.figures) for each in self._experiments), itertools.count(1)
        for experiment in self._experiments:
            evidence = Measurements(self._by_sweep(experiment, points), SEEDS)
            for plan in experiment.figures:
                write_figure(self._folder, experiment, plan, evidence)
                yield next(done) / count

    def conclude(self, points: Sequence[Point]) -> list[PaperResult]:
        """Judge the claims and write the report."""
        outcomes = []
        for experiment in self._experiments:
            own = self._by_sweep(experiment, points)
            evidence = Measurements(own, SEEDS)
            tables = [
                (plan, figure_rows(experiment, plan, evidence)) for plan in experiment.figures
            ]
            outcomes.append(PaperResult(experiment, judge(experiment.claims, own), tables))
        with replacing(self.report_path) as draft:
            draft.write_text(report(outcomes, self._quick), encoding="utf-8")
        return outcomes

    def _resume(self, experiment: Experiment, force: bool) -> None:
        preset, first = experiment.preset, len(self.points)
        for name, plan in experiment.sweeps.items():
            path = self._folder / "sweeps" / f"{preset.name}-{name}.csv"
            store, start = Store(path, plan.sweep(preset, self._quick)), len(self.points)
            self.points += store.resume(force)
            self._stores[preset.name, name] = store, slice(start, len(self.points))
        # Figures beside finished sweeps were drawn from them, and will come out the same again.
        ours = all(point.finished for point in self.points[first:])
        for figure in experiment.figures:
            for path in figure_paths(self._folder, experiment, figure):
                check_writable(path, force or ours)

    def _by_sweep(
        self, experiment: Experiment, points: Sequence[Point]
    ) -> dict[str, Sequence[Point]]:
        paper = experiment.preset.name
        return {name: points[self._stores[paper, name][1]] for name in experiment.sweeps}
