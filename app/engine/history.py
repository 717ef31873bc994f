"""Each estimator's channel over the last few seconds, so that movement can be seen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from app.config.setup import Setup
from app.links.outcome import SHOWN_FRAMES, ShownFrames
from dsp.numerics.arrays import Real, decibels, power

_COLUMNS = 256  # neighbouring subcarriers are averaged down to these
_SPAN_S = 12
_FEWEST_ROWS, _MOST_ROWS = SHOWN_FRAMES, 320


def where_used(values: Real, setup: Setup) -> Real:
    """Leave gaps at null subcarriers, where nothing is measured or needed."""
    drawn, used = np.full(values.shape, np.nan), setup.waveform.used_subcarriers
    drawn[..., used] = values[..., used]
    return drawn


@dataclass(frozen=True, eq=False)
class History:
    # By estimator: |H|² in dB as (blocks, frequencies), the newest and the lowest first.
    gains_db: Mapping[str, Real] = field(default_factory=dict)
    row_s: float | None = None  # a simulated radio channel has no seconds
    rows: int = _MOST_ROWS  # that are kept

    @classmethod
    def of(cls, setup: Setup) -> Self:
        if not setup.medium.acoustic:
            return cls()
        row_s = setup.header.frame_s * len(setup.waveform.data_symbols)
        return cls({}, row_s, int(np.clip(_SPAN_S / row_s, _FEWEST_ROWS, _MOST_ROWS)))

    def plus(self, show: ShownFrames, setup: Setup) -> Self:
        gains_db, waveform = {}, setup.waveform
        places = setup.header.subcarriers_hz if self.row_s else waveform.subcarrier_numbers
        for name, iterations in show.iterations.items():
            last_symbol = iterations[-1].response[show.fresh, -waveform.antennas :]
            gains = where_used(power(last_symbol).sum(axis=1), setup)[:, np.argsort(places)]
            edges = np.unique(np.arange(_COLUMNS) * gains.shape[1] // _COLUMNS)
            means = np.add.reduceat(gains, edges, axis=1) / np.diff(edges, append=gains.shape[1])
            earlier = self.gains_db.get(name, means[:0])
            gains_db[name] = np.vstack([decibels(means), earlier], dtype=np.float32)[: self.rows]
        return type(self)(gains_db, self.row_s, self.rows)
