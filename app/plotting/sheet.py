"""A Matplotlib figure that needs no pyplot, and keeps its look wherever it is saved."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_SETTINGS: Any = {
    "font.size": 10, "axes.titlesize": 9, "figure.titlesize": 10, "legend.frameon": False,
    "grid.color": "#e2e2e2", "grid.linewidth": 0.6, "axes.axisbelow": True, "figure.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}  # fmt: skip
_one_at_a_time = threading.RLock()  # Matplotlib's settings and fonts are shared


@contextmanager
def _on_paper() -> Iterator[None]:
    with _one_at_a_time, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a damaged text may hold any letter
        yield


class Sheet(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _on_paper():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain figure only once pyplot has drawn one."""
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


@contextmanager
def new_sheet() -> Iterator[Sheet]:
    """Yield a page to draw on."""
    with _on_paper():
        page = Sheet((7.2, 4.2), layout="constrained")
        FigureCanvasAgg(page)  # which keeps one renderer to measure with
        yield page
