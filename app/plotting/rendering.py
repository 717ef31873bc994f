"""Figures for paper, drawn by Matplotlib."""

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from app.plotting.figures import (
    CROSS,
    DASH,
    LIMIT,
    LIMIT_STROKES,
    SPECK,
    Curve,
    Figure,
    Pane,
    Pin,
    Style,
)
from app.plotting.lettering import add_legend, add_title, lay_out, literal, wrap
from app.storage.files import replacing

if TYPE_CHECKING:
    from app.plotting.sheet import Sheet

PICTURE_FORMATS = ("png", "svg", "pdf")
_MARKER_SIZES = {SPECK: 3.0, CROSS: 3.5, DASH: 14.0, LIMIT: 15.0}  # in points
_LIMITS_APART = 5 / 72  # inches
_MOST_KEYS = 40  # in a legend. More would leave no room for the plot
_LETTERS_ACROSS = 84  # of a payload's text, on the whole page
_HEADING_INCHES, _LINE_INCHES = 0.8, 0.14  # above such a text, and for each line of it


def draw(figure: Figure, title: str) -> "Sheet":
    from app.plotting.sheet import new_sheet

    with new_sheet() as page:
        (_draw_tiles if figure.tiles else _draw_panes)(page, figure)
        add_title(page, f"{title}: {figure.note}" if figure.note else title)
        lay_out(page, figure.caption)
    return page


def render(figure: Figure, title: str, *paths: Path) -> None:
    """Write a figure to each path, in the format that its suffix names."""
    page = draw(figure, title)
    for path in paths:
        with replacing(path) as draft:
            page.savefig(draft, format=path.suffix[1:].casefold())


def _draw_panes(page: Any, figure: Figure) -> None:
    from matplotlib.lines import Line2D

    panes, keys = figure.panes, dict(figure.legend[:_MOST_KEYS])
    rows, columns, legend = len(panes), 1, {"most": 3, "size": 10}
    if figure.side_by_side:
        columns = min(len(panes), 3 if len(panes) % 3 == 0 else 2)
        rows, legend = math.ceil(len(panes) / columns), {"most": columns + 1, "size": 8}
        page.set_size_inches(2.2 + 3.6 * columns, 0.6 + 3.5 * rows)
    elif panes[0].square:
        page.set_size_inches(5.2, 5.4)
    for place, pane in enumerate(panes, 1):
        axes = page.add_subplot(rows, columns, place)
        for curve, aside in pane.layers():
            _draw_curve(axes, curve, pane, aside)
        for pin in pane.pins:
            _draw_pin(axes, pin)
        _draw_frame(axes, pane)
        if not figure.side_by_side:
            axes.label_outer()
    if keys:
        handles = [Line2D([], [], **_look(style)) for style in keys.values()]
        add_legend(page, handles, list(keys), **legend)


def _draw_frame(axes: Any, pane: Pane) -> None:
    for axis, side in zip(pane.in_view, "xy", strict=True):
        axes.set(**{f"{side}scale": "log" if axis.logarithmic else "linear"})
        axes.set(**{f"{side}label": literal(axis.name), f"{side}lim": (axis.low, axis.high)})
    axes.set(title=pane.title, aspect="equal" if pane.square else "auto")
    if pane.x.ticks:
        axes.set_xticks(*zip(*pane.x.ticks, strict=True))
        axes.set_xticks([], minor=True)
    elif pane.x.whole:
        axes.locator_params("x", nbins=10, integer=True, steps=[1, 2, 5, 10])
    axes.grid(not pane.heat)
    if heat := pane.heat:
        first = pane.y.span[0]
        extent = (pane.x.low, pane.x.high, first, first + len(heat.values) * heat.row_step)
        image = axes.imshow(
            heat.values, extent=extent, origin="lower", aspect="auto", interpolation="nearest",
            vmin=heat.scale.low, vmax=heat.scale.high,
        )  # fmt: skip
        axes.figure.colorbar(image, ax=axes, label=heat.scale.name)


def _look(style: Style) -> dict[str, Any]:
    from matplotlib.path import Path as Outline

    arrow = Outline.make_compound_path(*map(Outline, LIMIT_STROKES))
    return {
        "color": style.colour, "alpha": style.opacity, "linewidth": 0.8 * style.width,
        "linestyle": style.line.value, "marker": arrow if style.marker == LIMIT else style.marker,
        "markersize": _MARKER_SIZES.get(style.marker, 4.5),
        "markerfacecolor": "none" if style.hollow else style.colour,
    }  # fmt: skip


def _draw_curve(axes: Any, curve: Curve, pane: Pane, aside: float) -> None:
    from matplotlib.transforms import ScaledTranslation

    style = curve.style
    if curve.interval:
        low, high = np.maximum(np.array(curve.interval), pane.in_view[1].low)
        axes.vlines(curve.x, low, high, color=style.colour, alpha=style.opacity, linewidth=0.7)
    shift = ScaledTranslation(aside * _LIMITS_APART, 0, axes.figure.dpi_scale_trans)
    axes.plot(*curve.drawn(pane.y), transform=axes.transData + shift, **_look(style))


def _draw_pin(axes: Any, pin: Pin) -> None:
    axes.plot(pin.x, pin.y, "D", color="black", markerfacecolor="none", markersize=7)
    axes.annotate(Pin.label_of(pin.number), (pin.x, pin.y), (5, 5), textcoords="offset points")


def _draw_tiles(page: Any, figure: Figure) -> None:
    across = math.ceil(len(figure.tiles) ** 0.5)
    down = math.ceil(len(figure.tiles) / across)
    for place, tile in enumerate(figure.tiles, 1):
        axes = page.add_subplot(down, across, place)
        heading = axes.set_title(literal(f"{tile.name}: {tile.note}"), color=tile.colour)
        wrap(heading, 0.9 * page.get_figwidth() / across)
        axes.set_axis_off()
        if isinstance(tile.content, str):
            lines = literal(textwrap.fill(tile.content, _LETTERS_ACROSS // across))
            axes.text(0, 1, lines, va="top", family="monospace", size=8, in_layout=False)
            needed = down * (_HEADING_INCHES + _LINE_INCHES * len(lines.splitlines()))
            page.set_figheight(max(page.get_figheight(), needed))
        else:
            axes.imshow(tile.content, interpolation="nearest")
