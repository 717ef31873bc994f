"""Errors by iteration, as means over every frame so far."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dsp.estimators.table import ESTIMATORS
from dsp.scoring import Score
from ui.plots.axes import DASHED, DOTTED, NO_LINE, SOLID, Curve, Style
from ui.plots.card import Card
from ui.plots.view import View
from ui.theme import Theme, marker

_REDRAWS_A_SECOND = 4  # the means move slowly
_LEAST = 1e-8  # where an error with nothing to count is drawn


@dataclass(frozen=True)
class Measure:
    key: str  # in `Score.rates`
    axis: str
    out_of: str = ""  # what it counts errors in, if it counts: "bits" or "frames"
    complement: bool = False


CONVERGENCE = {
    "Channel": Measure("mse", "Channel MSE"),
    "Offset": Measure("cfo_mse", "Offset MSE"),
    "Timing": Measure("timing_exact", "Wrong delays", "frames", complement=True),
}
ERRORS = {
    "Bits": Measure("ber", "Bit error rate", "bits"),
    "Frames": Measure("fer", "Frame error rate", "frames"),
}


class RatesCard(Card):
    def __init__(self, theme: Theme, title: str, measures: Mapping[str, Measure]) -> None:
        super().__init__(theme, title, list(measures))
        self._measures, self._ranged_for = measures, ("", "")
        self.offer(
            [tab for tab, measure in measures.items() if measure.key in ("mse", "ber", "fer")]
        )

    def depends_on(self, view: View) -> object:
        frames = view.snapshot.frames
        return frames and int(time.monotonic() * _REDRAWS_A_SECOND)

    def draw(self, view: View) -> None:
        snapshot = view.snapshot
        scores = {
            name: snapshot.scores[name] for name in view.estimators if name in snapshot.scores
        }
        if scores:
            rates = next(iter(scores.values())).rates
            self.offer([tab for tab, measure in self._measures.items() if measure.key in rates])
        measure, last = self._measures[self.tab], max(snapshot.setup.run.iterations, 1)
        span = (-0.04 * last, 1.04 * last)
        curves = [
            curve
            for name, score in scores.items()
            for curve in self._curves(name, score, measure, view, span)
        ]
        if measure.key == "mse" and "mcrb" in snapshot.bounds:
            bound = Style(self.theme.text, DOTTED, 1.4, label=snapshot.setup.waveform.bound_name)
            curves.append(Curve(bound, span, [np.log10(snapshot.bounds["mcrb"])] * 2))
        if self._ranged_for != (ranged_for := (self.tab, snapshot.setup.preset.name)):
            self._ranged_for = ranged_for
            self.axes.forget_decades()
        exponents = [y for curve in curves for y in np.asarray(curve.y) if np.isfinite(y)]
        decades = self.axes.steady_decades(exponents)
        self.axes.frame("EM iteration", span, measure.axis, decades, logarithmic=True, whole=True)
        cursor = Curve(Style(self.theme.muted, SOLID, 1.0), [view.iteration] * 2, decades)
        self.axes.draw([cursor, *curves])
        self.legend.show_styles([curve.style for curve in curves])
        self.note.setText(f"mean of {snapshot.frames:,} frames" if scores else "")

    def _curves(
        self, name: str, score: Score, measure: Measure, view: View, span: tuple[float, float]
    ) -> list[Curve]:
        estimator, colour = ESTIMATORS[name], self.theme.colour(name)
        if estimator.knows_channel and measure not in ERRORS.values():
            return []
        values = score.rates[measure.key]
        values = 1 - values if measure.complement else values
        # Zero has no place on a logarithmic axis, so it is drawn as the limit that it stays under.
        least = 1 / getattr(score, measure.out_of) if measure.out_of else _LEAST
        under = values < least * 0.999
        exponents = np.log10(np.maximum(values, least))
        x = np.arange(len(values))
        width = 2.4 if name == view.selected else 1.6
        if estimator.iterates:
            line = Curve(
                Style(colour, SOLID, width, marker(name), label=estimator.label), x, exponents
            )
        else:
            style = Style(
                colour, DASHED if estimator.knows_channel else SOLID, width, label=estimator.label
            )
            line = Curve(style, span, [exponents[0]] * 2)
        if not under.any():
            return [line]
        limit = Style(colour, NO_LINE, marker="t", hollow=True, label="Upper limit")
        return [line, Curve(limit, x[under], exponents[under])]
