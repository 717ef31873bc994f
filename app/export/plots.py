"""Writing a plot to a file: a picture drawn by Matplotlib, or its numbers."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.plotting.figures import Figure
from app.plotting.rendering import PICTURE_FORMATS, render
from app.storage.files import replacing

PLOT_FORMATS = (*PICTURE_FORMATS, "csv")


def export_plot(figure: Figure, title: str, path: Path) -> None:
    """Write a plot in the format that the file's suffix names."""
    if path.suffix.casefold() != ".csv":
        render(figure, title, path)
        return
    rows = list(_rows(figure))
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
        writer.writeheader()
        writer.writerows({key: _cell(row[key]) for key in row} for row in rows)


def _cell(value: object) -> str:
    """A spreadsheet takes text that starts with one of these signs for a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.9g}"


def _rows(figure: Figure) -> Iterator[dict[str, object]]:
    for pane in figure.panes:
        for curve in pane.curves:
            columns = {pane.x.name: curve.x, pane.y.name: curve.y, **curve.columns()}
            for values in zip(*map(np.asarray, columns.values()), strict=True):
                yield {"series": curve.title, **dict(zip(columns, values, strict=True))}
        if heat := pane.heat:
            width, inside = np.ptp(pane.x.span) / heat.values.shape[1], heat.centred / 2
            for (row, column), value in np.ndenumerate(heat.values):
                x = pane.x.low + (column + inside) * width
                y = pane.y.span[0] + (row + inside) * heat.row_step
                yield {"series": heat.name, pane.x.name: x, pane.y.name: y, heat.scale.name: value}
    for tile in figure.tiles:
        if isinstance(tile.content, str):
            yield {"series": tile.name, "text": tile.content}
            continue
        for row, column in np.ndindex(tile.content.shape[:2]):
            colour = dict(zip(("red", "green", "blue"), tile.content[row, column], strict=True))
            yield {"series": tile.name, "row": row, "column": column, **colour}
