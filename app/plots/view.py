"""What the plots are asked to draw."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from app.config.setup import Setup
from app.engine.snapshot import Snapshot
from app.plotting.figures import Curve, Style
from app.plotting.palette import Palette
from app.sweeps.background import SweepSnapshot
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Complex, Index
from dsp.registry import ESTIMATORS
from dsp.simulation.shown import ShownIteration

HEAVY = 2.4  # the width of the line that is in front


@dataclass(frozen=True)
class View:
    snapshot: Snapshot
    palette: Palette
    selected: str = ""  # the estimator in front
    iteration: int = 0
    frame: int = 0  # among those on show
    sweep: SweepSnapshot | None = None  # if there is one of this set-up
    sweep_db: tuple[float, float] = (0, 1)  # its range, or that of the next
    halfway: bool = False  # whether the next iteration has made its E-step
    picked: int | None = None  # the data symbol that the user clicked on
    symbol: int = 0  # the OFDM symbol on show, of a frame that is drawn one at a time
    picked_row: int = -1  # the OFDM symbol of a packet that the user clicked on

    @property
    def setup(self) -> Setup:
        return self.snapshot.setup

    @property
    def half_steps(self) -> int:
        return 2 * self.iteration + self.halfway

    @property
    def estimators(self) -> list[str]:
        """Those that are running, in the set-up's order, so that legends hold still."""
        names = (estimator.name for estimator in self.setup.estimators)
        return [name for name in names if name not in self.snapshot.failures]

    @property
    def ahead(self) -> int:
        """How many of the frames on show, from the first, are newer than the one being drawn."""
        show = self.snapshot.show
        return self.frame if show and show.arriving else 0

    @property
    def rows(self) -> int:
        """How many channels a frame has: one for each symbol of a packet, and otherwise one."""
        return self.snapshot.show.trial.truths[-1].rows if self.snapshot.show else 1

    @property
    def row(self) -> int:
        """The one of those that is drawn. Until the user picks another, it is the last."""
        return min(self.picked_row, self.rows - 1) % self.rows

    @property
    def row_note(self) -> str:
        return f", symbol {self.row}" * (self.rows > 1)

    @property
    def selected_note(self) -> str:
        estimator = ESTIMATORS[self.selected]
        return estimator.label + f", iteration {self.iteration}" * estimator.iterates

    @property
    def pilots(self) -> Index:
        """The subcarriers that hold pilots there. The frame on show is its block's last."""
        mask, slots = self.setup.waveform.pilot_mask, len(self.setup.waveform.data_symbols)
        return np.flatnonzero(mask[len(mask) - len(mask) // slots + self.row])

    def channel(self, response: Complex, antenna: int) -> Complex:
        """Return the subcarriers that are drawn of an iteration's `response`, or of the truth."""
        return np.asarray(response[self.frame, self.row * self.setup.waveform.antennas + antenna])

    @property
    def evm(self) -> float | None:
        """The selected estimator's, at the iteration on show, over all the frames so far."""
        score = self.snapshot.scores.get(self.selected)
        return float(score.fit["evm"][: self.iteration + 1][-1]) if score else None

    def style(self, estimator: str, marked: bool = True) -> Style:
        """Return an estimator's line, which is the same on every plot."""
        style = self.palette.style(estimator)
        width = HEAVY if estimator == self.selected else style.width
        return replace(style, width=width, marker=style.marker * marked)

    def curve(self, estimator: str, x: ArrayLike, y: ArrayLike, marked: bool = False) -> Curve:
        return Curve(ESTIMATORS[estimator].label, self.style(estimator, marked), x, y)

    def estimates(self) -> list[tuple[Estimator, ShownIteration]]:
        """Return the iteration on show of each estimator that has to estimate the channel."""
        found = ((ESTIMATORS[name], self.iteration_of(name)) for name in self.estimators)
        return [(each, shown) for each, shown in found if shown and not each.knows_channel]

    def cloud(self, iteration: int | None = None) -> ShownIteration | None:
        """Return the selected estimator's iteration, with the points that are to be drawn now."""
        shown = self.iteration_of(self.selected, iteration)
        return shown.symbols[self.symbol] if shown and shown.symbols else shown

    def iteration_of(self, estimator: str, iteration: int | None = None) -> ShownIteration | None:
        """Return an estimator's iteration, or its last if it had stopped by then."""
        show = self.snapshot.show
        iterations = show.iterations.get(estimator) if show else None
        wanted = self.iteration if iteration is None else iteration
        return iterations[min(wanted, len(iterations) - 1)] if iterations else None
