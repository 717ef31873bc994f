"""The equalised data symbols."""

import numpy as np

from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import CROSS, SPECK, Axis, Curve, Figure, Line, Pane, Style
from dsp.numerics.arrays import Complex, Mask, Real
from dsp.registry import ESTIMATORS
from dsp.simulation.shown import ShownIteration

_REACH = 1.6
_SURE = 0.99
_MOST_MARKED = 64  # ideal points. Any more would hide the symbols


def scatter(name: str, style: Style, points: Complex, **details: Real) -> Curve:
    return Curve(name, style, points.real, points.imag, details=details)


def _points(name: str, style: Style, shown: ShownIteration, chosen: Mask) -> Curve:
    return scatter(name, style, shown.points[chosen], Confidence=shown.confidence[chosen])


def ideal_points(view: View) -> list[Curve]:
    ideal = view.setup.waveform.constellation.points
    style = Style(view.palette.text, Line.NONE, marker="o", hollow=True)
    curve = Curve("Ideal point", style, ideal.real, ideal.imag, listed=False)
    return [curve] if len(ideal) <= _MOST_MARKED else []


def plane(curves: list[Curve]) -> Pane:
    x, y = (Axis(name, -_REACH, _REACH, whole=True) for name in ("In-phase", "Quadrature"))
    return Pane(x, y, curves, square=True)


class Confidence(Plot):
    name, tab, title = "constellation", "Confidence", "Constellation"
    tip = "Bright: the decoder is at least 99% sure of the symbol. Crosses: it decided wrongly."

    def depends_on(self, view: View) -> object:
        return super().depends_on(view), view.symbol

    def figure(self, view: View) -> Figure:
        now = view.cloud()
        curves = self._clouds(view, now) if now else []
        note, show = view.selected_note, view.snapshot.show
        note += f", symbol {view.symbol + 1}" * bool(show and show.trial.by_symbol)
        return Figure([plane(curves + ideal_points(view))], note=note)

    def _clouds(self, view: View, now: ShownIteration) -> list[Curve]:
        colour, sure = view.palette.colour(view.selected), now.confidence >= _SURE
        bright, faint = (Style(colour, Line.NONE, marker=SPECK, opacity=each) for each in (1, 0.4))
        right, missed = (each & (now.frames >= view.ahead) for each in (~now.wrong, now.wrong))
        wrong = Style(view.palette.alarm_among(colour), Line.NONE, marker=CROSS)
        return [
            _points("Sure", bright, now, sure & right),
            _points("Unsure", faint, now, ~sure & right),
            _points(f"Wrong: {np.mean(now.wrong):.1%}", wrong, now, missed),
        ]


class BeforeAfter(Confidence):
    name, tab = "before-after", "Compare"
    tip = "The same symbols at iteration 0 and at the iteration on show."

    def _clouds(self, view: View, now: ShownIteration) -> list[Curve]:
        start, estimator = view.cloud(0), ESTIMATORS[view.selected]
        after = Style(view.palette.colour(view.selected), Line.NONE, marker=SPECK)
        curves = [_points(estimator.label, after, now, now.frames >= view.ahead)]
        if start and estimator.iterates:
            before = Style(view.palette.colour("pilots"), Line.NONE, marker=SPECK, opacity=0.6)
            curves.insert(0, _points("Iteration 0", before, start, start.frames >= view.ahead))
        return curves
