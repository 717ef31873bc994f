"""A plot: a function from what is on show to a figure. It keeps no results, only its scale."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from types import UnionType

from app.config.setup import Setup
from app.plots.view import View
from app.plotting.figures import Axis, Curve, Figure
from dsp.waveforms.waveform import Waveform

_SLACK = 1.15  # decades that may stand empty: over 1, so that noise cannot flip the scale
_BELOW, _ABOVE = 0.09, 0.04  # of the axis, for the markers at its ends


class Plot(ABC):
    name: str  # in options, lessons and files
    tab: str
    title: str
    tip: str
    system: type | UnionType = Waveform  # the kind of waveform that it is for
    follows_counts = False  # whether it draws means, which move slowly, or the frame on show
    sweeps: tuple[str, ...] = ()  # the settings that change along its x axis
    tabbed = True  # whether its panel always offers it, or only a layout brings it
    holdable = False  # whether it draws traces that others can be laid over
    _decades = (-4, 0)

    def applies(self, setup: Setup) -> bool:
        return isinstance(setup.waveform, self.system)

    def depends_on(self, view: View) -> object:
        """Return what must change for the figure to, besides the set-up and the selection."""
        if self.follows_counts:
            return view.snapshot.frames, view.snapshot.lost, view.iteration
        return view.snapshot.show, view.frame, view.row, view.iteration

    def ready(self, view: View) -> bool:
        """Return whether the first results that it draws are in."""
        snapshot = view.snapshot
        return bool(snapshot.scores if self.follows_counts else snapshot.show)

    @abstractmethod
    def figure(self, view: View) -> Figure:
        """Describe the plot."""

    def decades_around(self, name: str, curves: Iterable[Curve]) -> Axis:
        """Return a logarithmic axis of whole decades, which moves only when it must."""
        axis, (low, high) = Axis(name, 0, 1, logarithmic=True), self._decades
        drawn = (layer.drawn(axis)[1] for curve in curves for layer in curve.layers())
        if values := [y for heights in drawn for y in heights if math.isfinite(y)]:
            least, most = math.log10(min(values)), math.log10(max(values))
            if not (0 <= least - low < _SLACK and 0 <= high - most < _SLACK):
                low = math.floor(least)
                high = max(math.ceil(most), low + 1)
        self._decades, span = (low, high), high - low
        return Axis(name, 10 ** (low - _BELOW * span), 10 ** (high + _ABOVE * span), True)
