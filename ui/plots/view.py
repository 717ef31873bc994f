"""What the plots are asked to draw."""

from dataclasses import dataclass

from app.engine import Snapshot
from dsp.glimpses import Glimpse


@dataclass(frozen=True)
class View:
    snapshot: Snapshot
    selected: str  # the estimator in front
    iteration: int
    frame: int  # among those on show

    @property
    def estimators(self) -> list[str]:
        """Those that are running, in the order to draw them: the selected one last."""
        names = [estimator.name for estimator in self.snapshot.setup.estimators]
        return sorted(names, key=lambda name: name == self.selected)

    def glimpse(self, estimator: str, iteration: int | None = None) -> Glimpse | None:
        """Return an estimator's iteration, or its last if it had stopped by then."""
        show = self.snapshot.show
        glimpses = show.glimpses.get(estimator) if show else None
        wanted = self.iteration if iteration is None else iteration
        return glimpses[min(wanted, len(glimpses) - 1)] if glimpses else None
