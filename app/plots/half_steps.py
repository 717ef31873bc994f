"""The two halves of an iteration, on the frame on show."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from app.engine.history import where_used
from app.plots.channel import Magnitude, pilot_dots, truth_curve
from app.plots.constellation import ideal_points, plane, scatter
from app.plots.plot import Plot
from app.plots.view import HEAVY, View
from app.plotting.figures import CROSS, SPECK, Axis, Curve, Figure, Line, Pane, Style
from dsp.numerics.arrays import TINY, Complex, Index, Real
from dsp.registry import ESTIMATORS
from dsp.simulation.e_step import EStep

_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 33))
_MOST_POINTS = 600  # of one frame
_MOST_RINGS = 10  # more would hide each other
_LEAST_SPREAD = 0.05  # a standard deviation, under which a ring is no larger than its dot
_LEAST_PROBABILITY = 0.005  # likewise
_CERTAIN_RADIUS = 0.9  # of the distance between neighbouring points
_LARGEST_RADIUS = 0.6  # so that the rings of QPSK stay inside the plot
_FADED = 0.4
_REACH = 2.8  # of Re H, in RMS gains: four standard deviations of a Rayleigh channel's


def e_step_of(view: View) -> EStep | None:
    """Return the latest E-step, or before any has been made the first."""
    shown = view.iteration_of(view.selected, max(view.half_steps - 1, 0) // 2)
    return shown.e_step if shown else None


def _drawn_symbols(step: EStep) -> Index:
    count = step.symbols.mean.shape[1]
    return np.arange(0, count, -(-count // _MOST_POINTS))


def symbol_near(view: View, place: complex) -> int | None:
    """Return the data symbol that is drawn nearest to a place, equalised or as a soft symbol."""
    if not (step := e_step_of(view)):
        return None
    drawn, points = _drawn_symbols(step), [step.detection.seen.points]
    points += [step.symbols.mean] * bool(view.half_steps)
    distances = np.min([np.abs(each[view.frame, drawn] - place) for each in points], axis=0)
    return int(drawn[distances.argmin()])


def _picked(view: View) -> int:
    """Until the user picks one, it is the symbol that the first E-step moves furthest."""
    start = view.iteration_of(view.selected, 0)
    assert start and start.e_step
    step = start.e_step
    if view.picked is not None and view.picked < step.symbols.mean.shape[1]:
        return view.picked
    seen = step.detection.seen.points[view.frame]
    moved = np.abs(step.symbols.mean[view.frame] - seen)
    inside = np.maximum(np.abs(seen.real), np.abs(seen.imag)) < 1
    return int((moved * inside).argmax())


def _rings(name: str, style: Style, centres: Complex, radii: Real) -> list[Curve]:
    circles = centres[:, None] + radii[:, None] * _CIRCLE
    return [scatter(name, style, circle) for circle in circles]


class _HalfStep(Plot):
    tabbed = False

    def depends_on(self, view: View) -> object:
        return view.snapshot.show, view.frame, view.row, view.half_steps, view.picked

    def figure(self, view: View) -> Figure:
        estimator = ESTIMATORS[view.selected]
        if not estimator.iterates:
            return Figure(message=f"{estimator.label} does not iterate. Select one that does.")
        return Figure(self.panes(view, e_step_of(view)), note=self.note(view))

    def note(self, view: View) -> str:
        return ESTIMATORS[view.selected].step_name(view.half_steps)

    @abstractmethod
    def panes(self, view: View, step: EStep | None) -> list[Pane]: ...


class SoftSymbols(_HalfStep):
    name, tab, title = "e-step", "Soft", "Symbols"
    tip = "Each symbol's mean under the decoder's probabilities. Click one to see them."

    def panes(self, view: View, step: EStep | None) -> list[Pane]:
        return [plane([*(self._curves(view, step) if step else ()), *ideal_points(view)])]

    def _curves(self, view: View, step: EStep) -> list[Curve]:
        colour, drawn, picked = (
            view.palette.colour(view.selected),
            _drawn_symbols(step),
            _picked(view),
        )
        seen, soft = step.detection.seen.points[view.frame], step.symbols.mean[view.frame]
        grey = Style(view.palette.muted, Line.NONE, marker=SPECK, opacity=0.6)
        curves = [scatter("Equalised", grey, seen[drawn])]
        ends = seen[[picked]]
        if view.half_steps:
            spread = step.symbols.variance[view.frame] ** 0.5
            unsure = drawn[np.argsort(-spread[drawn])[:_MOST_RINGS]]
            unsure = unsure[spread[unsure] > _LEAST_SPREAD]
            dots, ring = Style(colour, Line.NONE, marker=SPECK), Style(colour, width=1, opacity=0.6)
            details = {"Standard deviation": spread[drawn]}
            curves.append(scatter("Soft symbol", dots, soft[drawn], **details))
            curves += _rings("Largest uncertainties", ring, soft[unsure], spread[unsure])
            ends = np.array([seen[picked], soft[picked]])
        return [*curves, scatter("Picked", Style(view.palette.text, marker="D"), ends)]


class PickedSymbol(_HalfStep):
    name, tab, title = "posterior", "Probability", "Picked symbol"
    tip = "What was sent? A ring's area is the probability of the point at its centre."

    def note(self, view: View) -> str:
        return "click a symbol to pick it"

    def panes(self, view: View, step: EStep | None) -> list[Pane]:
        return [plane(self._curves(view, step) if step else ideal_points(view))]

    def _curves(self, view: View, step: EStep) -> list[Curve]:
        show, palette, place = view.snapshot.show, view.palette, (view.frame, _picked(view))
        assert show
        points = step.constellation(place[1]).points
        before, after = Style(palette.muted, Line.DASHED), view.style(view.selected, marked=False)
        stages = {"Before the decoder": (before, step.before_decoder(*place))}
        if step.detection.chain.code is None:
            stages = {"With no code": (after, step.before_decoder(*place))}
        elif view.half_steps:
            stages["After it"] = after, step.after_decoder(*place)
        sent = int(np.abs(points - show.trial.sent.symbols[-1][place]).argmin())
        radius = min(_CERTAIN_RADIUS * np.abs(points[1:] - points[0]).min(), _LARGEST_RADIUS)
        curves = []
        for name, (style, shares) in stages.items():
            likely = shares >= min(_LEAST_PROBABILITY, shares.max())
            words = f"{name}: {shares[sent]:.0%} on the sent point" if show.checked else name
            curves += _rings(words, style, points[likely], radius * shares[likely] ** 0.5)
        details = {name: shares for name, (_, shares) in stages.items()}
        dots = Style(palette.muted, Line.NONE, marker=SPECK)
        curves.append(Curve("Point", dots, points.real, points.imag, False, details=details))
        if show.checked:
            curves.append(
                scatter("Sent", Style(palette.text, Line.NONE, marker=CROSS), points[[sent]])
            )
        seen = np.array([step.detection.seen.points[place]])
        return [*curves, scatter("Equalised", Style(palette.text, Line.NONE, marker="D"), seen)]


class DataAsPilots(_HalfStep):
    name, tab, title, system = "m-step", "Fit", "Channel", Magnitude.system
    tip = "Each soft symbol measures the channel, as a pilot does. The M-step fits them all."

    def note(self, view: View) -> str:
        return super().note(view) + view.row_note

    def panes(self, view: View, step: EStep | None) -> list[Pane]:
        setup, axis, (_, x) = view.setup, Magnitude().x_axis(view.setup), Magnitude().x(view.setup)
        reach = _REACH * (setup.waveform.channel_energy / setup.waveform.antennas) ** 0.5
        marks = "₁₂" if setup.waveform.antennas > 1 else [""]
        return [
            Pane(axis, Axis(f"Re H{mark}", -reach, reach), curves)
            for mark, curves in zip(marks, self._by_antenna(view, step, x), strict=True)
        ]

    def _by_antenna(self, view: View, step: EStep | None, x: Real) -> list[list[Curve]]:
        show, antennas = view.snapshot.show, range(view.setup.waveform.antennas)
        if not (show and step):
            return [[] for _ in antennas]
        seen = step.statistics(show.trial, view.frame)
        weight = seen.energy[view.row]
        measured = (seen.matched[view.row] / (weight + TINY)).real
        return [
            [*self._dots(view, x, measured[antenna], weight), *self._fits(view, x, antenna)]
            for antenna in antennas
        ]

    def _dots(self, view: View, x: Real, measured: Real, weight: Real) -> list[Curve]:
        """Return E[X]* Y / E|X|² on each subcarrier: what the fit weighs by E|X|²."""
        pilots = view.pilots
        data = np.setdiff1d(np.flatnonzero(weight > 0), pilots)
        style = Style(view.palette.colour(view.selected), Line.NONE, marker=SPECK, opacity=0.7)
        details = {"Weight": weight[data]}
        curves = [Curve("Data as pilots", style, x[data], measured[data], details=details)]
        known = pilot_dots(view.palette.colour("pilots"), x[pilots], measured[pilots])
        return curves * bool(view.half_steps) + [replace(known, listed=True)] * bool(len(pilots))

    def _fits(self, view: View, x: Real, antenna: int) -> list[Curve]:
        show, order, colour = view.snapshot.show, np.argsort(x), view.palette.colour(view.selected)
        assert show

        def drawn(response: Complex) -> tuple[Real, Real]:
            return x[order], where_used(view.channel(response, antenna).real, view.setup)[order]

        fits = {"Fit": (Style(colour, width=HEAVY), view.iteration)}
        if view.iteration and not view.halfway:
            earlier = Style(view.palette.text, opacity=_FADED)
            fits["Fit before"] = earlier, view.iteration - 1
        curves = [
            Curve(name, style, *drawn(shown.response))
            for name, (style, iteration) in fits.items()
            if (shown := view.iteration_of(view.selected, iteration))
        ]
        return [*curves, truth_curve(view, *drawn(show.truth))]
