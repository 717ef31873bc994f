"""A sweep's results as figures, for the window and for paper."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from app.config.describing import caption
from app.plotting.figures import (
    DASH,
    Axis,
    Curve,
    Figure,
    Line,
    Pane,
    Style,
)
from app.plotting.palette import ON_WHITE, Palette
from app.sweeps.sweep import Sweep
from app.sweeps.table import Series, Table, shown
from dsp.settings import match_name

AXIS_NAMES = {
    "snr_db": "Es/N0 (dB)", "ebn0_db": "Eb/N0 (dB)", "ber": "Bit error rate",
    "mse": "Channel MSE", "crb": "Bound on the channel MSE", "iteration": "Iteration",
    "cfo": "Carrier offset (subcarrier spacings)", "cfo_mse": "Offset MSE (spacings²)",
    "mean_iterations": "Iterations, mean", "error_ratio": "RMS error over the one before",
    "timing_error": "Delay less the true delay (samples)", "cost": "Cost over its peak",
    "multiplications": "Complex multiplications", "update_us": "Time for an M-step (µs a frame)",
    "rank": "Eigenvalues kept", "fer": "Frame error rate", "carriers": "Subcarriers",
    "prefix": "Cyclic prefix", "reverberation": "RT60 (s)",
    "throughput": "Throughput (bits a sample)",
}  # fmt: skip
PANELS = ("ber", "fer", "mse", "throughput")
_LOGARITHMIC = ("ber", "fer", "mse", "crb", "cfo_mse")
_LOOSER_BOUNDS = {"data_aided": Line.DASH_DOTTED, "crb_uncoded": Line.DASHED, "crb": Line.SOLID}
_FADING = 0.55  # the opacity that the first of many curves in one colour gives up
# What may stretch an axis below the measurements, as a share of them. The interval of one or two
# failures reaches decades down, and so does a closed form.
_DEEPEST_INTERVAL, _DEEPEST_BOUND = 1 / 3, 1e-3
_UNDER_LIMIT = 0.7  # of it, for its arrow


def measured_curves(series: Iterable[Series], styles: Mapping[str, Style]) -> list[Curve]:
    """Return a curve with intervals for each series."""
    curves = []
    for each in series:
        low, high = np.nan_to_num([each.low, each.high])
        interval = (low, high) if high.any() else None
        style = styles[each.label]
        curves.append(
            Curve(each.label, style, each.places, each.y, least=each.least, interval=interval)
        )
    return curves


def bound_curves(bounds: Iterable[Series], palette: Palette) -> list[Curve]:
    """The bound for known symbols is dotted, as on every plot. Each repeat of a bound is paler."""
    curves, repeats = [], Counter[str]()
    for each in bounds:
        looser = _LOOSER_BOUNDS.get(each.name)
        style = Style(palette.muted, looser, 1.4) if looser else palette.bound
        style = replace(style, opacity=(1, 0.6, 0.4, 0.25)[repeats[each.name] % 4])
        repeats[each.name] += 1
        curves.append(Curve(each.label, style, each.places, each.y))
    return curves


def paper_styles(series: Iterable[Series]) -> dict[str, Style]:
    """Give each label its look. An estimator has one hue, unless the figure shows only that one."""
    labels: dict[str, list[str]] = {}
    for label, name in {each.label: each.name for each in series}.items():
        labels.setdefault(name, []).append(label)
    rivals, styles = labels.keys() - {"perfect"} or labels.keys(), {}
    hues = list(dict.fromkeys(ON_WHITE.series[2:]))
    for name, own in labels.items():
        for place, label in enumerate(own):
            later = len(own) - 1 - place
            style = replace(ON_WHITE.style(name, later), hollow=True)
            if len(own) > 1 and rivals == {name}:
                styles[label] = replace(style, colour=hues[place % len(hues)], line=Line.SOLID)
            else:
                styles[label] = replace(style, opacity=1 - _FADING * later / len(own))
    return styles


def chart(
    x: str, y: str, series: Sequence[Series], bounds: Sequence[Series],
    styles: Mapping[str, Style], log_x: bool = False,
) -> Pane:  # fmt: skip
    """Return a pane for paper, of column `y` against column `x`, with axes that fit."""
    series = sorted(series, key=lambda each: list(styles).index(each.label))
    measured, theory = measured_curves(series, styles), bound_curves(bounds, ON_WHITE)
    placed = series or bounds
    ticks = {
        float(at): shown(n) for each in placed for at, n in zip(each.places, each.x, strict=True)
    }
    named = any(isinstance(each.x[0], str) for each in placed)
    if named or len(ticks) == 1:  # there is nothing between the places for a line to show
        measured = [each.restyled(line=Line.NONE) for each in measured]
        theory = [each.restyled(marker=DASH) for each in theory]
    values = np.hstack([[], *(each.heights for each in measured)])
    limits = (each.heights[each.limited] * _UNDER_LIMIT for each in measured)
    floor = min(values[values > 0], default=0)
    reach = [values, *limits, *(each.y[each.y >= floor * _DEEPEST_BOUND] for each in bounds)]
    for each in series:
        reach += [np.maximum(each.low, each.y * _DEEPEST_INTERVAL), each.high[each.y != 0]]
    x_name, y_name = (AXIS_NAMES.get(key, key.replace("_", " ").capitalize()) for key in (x, y))
    across = replace(
        Axis.around(x_name, list(ticks), log_x),
        whole=all(at % 1 == 0 for at in ticks),
        ticks=tuple(ticks.items()) if named or log_x else (),
    )
    return Pane(across, Axis.around(y_name, np.hstack(reach), y in _LOGARITHMIC), measured + theory)


def side_by_side(panes: Sequence[Pane]) -> Figure:
    """Return one figure, in which panes of the same quantities have the same y axis."""

    def widened(pane: Pane) -> Pane:
        alike = [
            each.y for each in panes if (each.x.name, each.y.name) == (pane.x.name, pane.y.name)
        ]
        low, high = min(axis.low for axis in alike), max(axis.high for axis in alike)
        return replace(pane, y=replace(pane.y, low=low, high=high))

    return Figure([widened(pane) for pane in panes], side_by_side=True)


def panels_named(names: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(match_name(name, PANELS, "panel") for name in names))


def sweep_figure(sweep: Sweep, table: Table, panels: Sequence[str]) -> tuple[Figure, str]:
    """Return a figure of the last iteration, against the SNR or the longest axis, and its title.

    With no `panels` it has the errors, and the MSE if any estimator has one.
    """
    levels = sweep.axes.get("ebn0") or sweep.axes.get("snr", ())
    several = len(levels) > 1 or not sweep.varied
    x = sweep.level if several else max(sweep.varied, key=lambda key: len(sweep.axes[key]))
    final, setup = table.final(), sweep.setup
    panels = panels or [setup.waveform.error_measure, *["mse"] * bool(final.curves("mse", x))]
    series = {y: final.curves(y, x) for y in panels}
    styles = paper_styles(each for own in series.values() for each in own)
    panes = [chart(x, y, series[y], final.bounds(y, x), styles) for y in panels]
    panes = [
        pane if series[y] else replace(pane, title="Not measured")
        for y, pane in zip(panels, panes, strict=True)
    ]
    facts = [setup.preset.title]
    if "iterations" not in sweep.axes:
        facts.append(f"iteration {setup.run.iterations}")
    if not several and setup.snr_db is not None:
        facts.append(f"{AXIS_NAMES[sweep.level].split()[0]} = {table.rows[0][sweep.level]:g} dB")
    swept = {"snr" if key == "ebn0" else key for key in sweep.axes}
    return replace(side_by_side(panes), caption=caption(setup, swept)), ", ".join(facts)
