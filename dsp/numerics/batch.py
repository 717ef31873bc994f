"""Taking some frames out of a batch, and putting them back."""

import copy
import dataclasses
from typing import Any, Self

import numpy as np

from dsp.numerics.arrays import Index


class Batch:
    """Every array in it has `rows` for each frame, or one row that stands for them all."""

    rows: int = 1

    def only(self, frames: Index) -> Self:
        part, rows = copy.copy(self), self.rows_of(frames)
        vars(part).update({name: _only(value, rows) for name, value in vars(self).items()})
        return part

    def rows_of(self, frames: Index) -> Index:
        return np.add.outer(self.rows * np.asarray(frames), np.arange(self.rows)).ravel()


def _only(value: Any, frames: Index) -> Any:
    if isinstance(value, Batch):
        return value.only(frames)
    if isinstance(value, dict):
        return {name: _only(each, frames) for name, each in value.items()}
    return value.take(frames, 0) if isinstance(value, np.ndarray) and len(value) > 1 else value


def merged(whole: Any, part: Any, frames: Index, count: int) -> Any:
    """Return `whole`, of `count` frames, with `part` in `frames`. Each is a Batch, or a field."""
    if len(frames) == count:
        return part
    if isinstance(whole, np.ndarray) and isinstance(part, np.ndarray):
        result = np.array(np.broadcast_to(whole, (count, *whole.shape[1:])), order="C")
        result[frames] = part
        return result
    if isinstance(part, dict):
        return {name: merged(whole.get(name), each, frames, count) for name, each in part.items()}
    if not (isinstance(part, Batch) and dataclasses.is_dataclass(part)):
        return part
    pairs = {
        f.name: (getattr(whole, f.name), getattr(part, f.name)) for f in dataclasses.fields(part)
    }
    rows, count = part.rows_of(frames), count * part.rows
    return type(part)(**{name: merged(*pair, rows, count) for name, pair in pairs.items()})
