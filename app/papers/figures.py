"""A paper's figure, from its plan and the evidence."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from app.config.setup import Setup
from app.papers.evidence import Measurements
from app.papers.experiment import Experiment, FigurePlan, PanelPlan
from app.plotting.rendering import render
from app.sweeps.charts import chart, paper_styles, side_by_side
from app.sweeps.storage import write_csv
from app.sweeps.table import Row, Series, Table


def figure_paths(folder: Path, experiment: Experiment, plan: FigurePlan) -> list[Path]:
    return [folder / f"{experiment.preset.name}-{plan.name}.{end}" for end in ("png", "pdf", "csv")]


def write_figure(
    folder: Path, experiment: Experiment, plan: FigurePlan, evidence: Measurements
) -> None:
    png, pdf, csv = figure_paths(folder, experiment, plan)
    found = [_series(panel, evidence) for panel in plan.panels]
    styles = paper_styles(each for series, _ in found for each in series)
    panes = [
        dataclasses.replace(chart(each.x, each.y, *own, styles, each.log_x), title=each.title)
        for each, own in zip(plan.panels, found, strict=True)
    ]
    render(side_by_side(panes), f"{experiment.preset.title}, {plan.title}", png, pdf)
    write_csv(csv, figure_rows(experiment, plan, evidence))


def figure_rows(experiment: Experiment, plan: FigurePlan, evidence: Measurements) -> Table:
    """Return each row that the figure draws, once, with its sweep's name and own settings."""
    keys: dict[str, None] = dict.fromkeys(["estimator", "snr_db", "sweep"])
    rows: dict[int, Row] = {}
    for panel in plan.panels:
        for name, table, _ in _selected(panel, evidence):
            settings = dict(experiment.sweeps[name].settings)
            settings.pop("snr", None)
            keys |= dict.fromkeys([*settings, *table.keys])
            rows |= {id(row): {"sweep": name, **settings, **row} for row in table.rows}
    usual = {key: value for key, value in Setup.of(experiment.preset).values.items() if key in keys}
    return Table(tuple(keys), tuple(usual | row for row in rows.values()))


def _selected(plan: PanelPlan, evidence: Measurements) -> Iterator[tuple[str, Table, str]]:
    """Yield each selection's sweep, rows and label."""
    for entry in plan.curves:
        selection, _, label = entry.partition(" as ")
        yield selection.split()[0], evidence.select(f"{selection} {plan.where}"), label


def _series(plan: PanelPlan, evidence: Measurements) -> tuple[list[Series], list[Series]]:
    """Return what a panel shows of the measurements, and of the bounds."""
    selected = list(_selected(plan, evidence))
    curves = [
        dataclasses.replace(curve, label=label or curve.label)
        for _, table, label in selected
        for curve in table.curves(plan.y, plan.x)
    ]
    bounds = selected[0][1].bounds(plan.y, plan.x) if plan.bounds else []
    return curves, [bound for bound in bounds if bound.name in plan.bounds]
