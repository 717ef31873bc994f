"""Equations as outlines, which stay sharp at any size and take any colour."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dsp.arrays import Real

MATPLOTLIB = threading.Lock()  # its fonts and its parser serve one thread at a time
EM = 100  # the outlines' font size
_LINE_GAP = 0.4 * EM


@dataclass(frozen=True, eq=False)
class Outline:
    polygons: list[Real]  # each (corners, 2), with the origin at the top left and y downwards
    width: float
    height: float


@lru_cache(maxsize=64)
def typeset(equation: str) -> Outline | None:
    """Return the outline of some lines of mathtext, or None if they are not mathtext."""
    with MATPLOTLIB:
        return _outline(equation)


def _outline(equation: str) -> Outline | None:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    polygons, width, top = [], 0.0, 0.0
    font = FontProperties(math_fontfamily="cm")
    for line in filter(str.strip, equation.splitlines()):
        try:
            path = TextPath((0, 0), f"${line.strip().strip('$')}$", size=EM, prop=font)
            shapes = [np.asarray(shape) * (1, -1) for shape in path.to_polygons()]
            low, high = np.vstack(shapes).min(axis=0), np.vstack(shapes).max(axis=0)
        except (ValueError, RecursionError, AttributeError):  # the last, if nothing leaves a mark
            return None
        polygons += [shape - low + (0, top) for shape in shapes]
        width, top = max(width, high[0] - low[0]), top + high[1] - low[1] + _LINE_GAP
    return Outline(polygons, width, top - _LINE_GAP) if polygons else None
