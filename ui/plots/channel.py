"""Each estimator's channel against the truth, for the frame on show."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.setup import Setup
from dsp.arrays import Complex, Index, Real, power
from dsp.estimators.table import ESTIMATORS
from dsp.fft import ifft
from ui.plots.axes import DASHED, NO_LINE, Axes, Curve, Style
from ui.plots.card import Card
from ui.plots.view import View
from ui.theme import Theme, marker

MAGNITUDE, PHASE, IMPULSE = "Magnitude", "Phase", "Impulse"
EIGENVALUES, TIMING = "Eigenvalues", "Timing cost"
_MOST_POINTS = 320
_MOST_MARKERS = 40


def _decibels(values: Complex) -> Real:
    return 10 * np.log10(power(values) + 1e-12)


def _degrees(values: Complex) -> Real:
    """Return the phase, with a gap where it wraps round."""
    degrees = np.angle(values, deg=True)
    return np.where(np.abs(np.diff(degrees, prepend=degrees[:1])) > 180, np.nan, degrees)


@dataclass(frozen=True)
class _Aspect:
    """One way to draw a frequency response."""

    x_name: str
    x: Real
    y_name: str  # with {} for the antenna's number
    y_range: tuple[float, float]
    y: Callable[[Complex], Real]
    pilots: tuple[Real, Index] | None = None  # their x, and their carriers


def _aspect(tab: str, setup: Setup) -> _Aspect:
    waveform, gain_db = (
        setup.waveform,
        5 * round(2 * np.log10(setup.waveform.channel_energy / setup.waveform.antennas)),
    )
    size, band = waveform.carriers, setup.band
    if tab == IMPULSE:
        delays = np.arange(min(waveform.blind_delays.start, -1), waveform.blind_delays.stop + 1)
        name, scale = ("ms", 1000 / band.bandwidth) if setup.over_sound else ("samples", 1)
        return _Aspect(
            f"Delay ({name})", delays * scale, "|h{}| (dB)", (-50, 5),
            lambda response: _decibels(ifft(response).take(delays, mode="wrap")),
        )  # fmt: skip
    name, x = "Subcarrier", np.arange(size, dtype=float)
    if setup.over_sound:
        name, x = "Frequency (kHz)", (band.centre + np.fft.fftfreq(size) * band.bandwidth) / 1000
    shown = np.argsort(x)[:: -(-size // _MOST_POINTS)]
    if tab == PHASE:
        return _Aspect(
            name, x[shown], "∠H{} (°)", (-190, 190), lambda response: _degrees(response[shown])
        )
    pilots = waveform.pilot_carriers
    marked = (
        (x[pilots], pilots)
        if len(pilots) <= _MOST_MARKERS and len(waveform.data_symbols) == 1
        else None
    )
    y_range = (gain_db - 25, gain_db + 10)
    return _Aspect(
        name, x[shown], "|H{}| (dB)", y_range, lambda response: _decibels(response[shown]), marked
    )


class ChannelCard(Card):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "Channel", (MAGNITUDE, PHASE, IMPULSE, EIGENVALUES, TIMING))
        self._second = Axes(theme)
        self.offer((MAGNITUDE, PHASE, IMPULSE))

    def draw(self, view: View) -> None:
        show, setup = view.snapshot.show, view.snapshot.setup
        has = {
            EIGENVALUES: setup.waveform.eigenvalues is not None,
            TIMING: show and show.trial.truths[-1].delay is not None,
        }
        self.offer(
            [tab for tab in self.tabs if has.get(tab, True) or (not show and tab == self.tab)]
        )
        special = {EIGENVALUES: self._eigenvalues, TIMING: self._timing}.get(self.tab)
        every = [self.axes, self._second][: 1 if special else setup.waveform.antennas]
        if len(every) > len(self.canvas.ci.items):
            self.canvas.addItem(self._second, 1, 0)
        elif len(every) < len(self.canvas.ci.items):
            self.canvas.removeItem(self._second)
        for antenna, axes in enumerate(every):
            curves = special(view) if special else self._responses(view, axes, antenna)
            axes.draw(curves)
        self.legend.show_styles([curve.style for curve in curves])

    def _style(self, name: str, view: View) -> Style:
        width = 2.4 if name == view.selected else 1.6
        mark = marker(name) if self.tab in (IMPULSE, TIMING) else None
        return Style(
            self.theme.colour(name), width=width, marker=mark, label=ESTIMATORS[name].label
        )

    def _responses(self, view: View, axes: Axes, antenna: int) -> list[Curve]:
        show, setup = view.snapshot.show, view.snapshot.setup
        aspect, antennas = _aspect(self.tab, setup), setup.waveform.antennas
        x_name = aspect.x_name if antenna == antennas - 1 else ""
        y_name = aspect.y_name.format("₁₂"[antenna] if antennas > 1 else "")
        axes.frame(x_name, (aspect.x[0], aspect.x[-1]), y_name, aspect.y_range)
        if not show:
            return []
        curves = []
        for name in view.estimators:
            glimpse = view.glimpse(name)
            if glimpse and not ESTIMATORS[name].knows_channel:
                response = glimpse.response[view.frame, antenna]
                curves.append(Curve(self._style(name, view), aspect.x, aspect.y(response)))
                if aspect.pilots and not ESTIMATORS[name].iterates:
                    x, carriers = aspect.pilots
                    dots = Style(self.theme.colour(name), NO_LINE, marker="o")
                    curves.append(Curve(dots, x, _decibels(response[carriers])))
        name = "With every symbol known" if setup.over_sound else "True channel"
        truth = Style(self.theme.text, DASHED, 1.2, label=name)
        return [*curves, Curve(truth, aspect.x, aspect.y(show.truth[view.frame, antenna]))]

    def _eigenvalues(self, view: View) -> list[Curve]:
        waveform = view.snapshot.setup.waveform
        if waveform.eigenvalues is None:
            return []
        exponents, kept = np.log10(waveform.eigenvalues), len(waveform.prior.variances)
        numbers = np.arange(1, len(exponents) + 1)
        self.axes.frame(
            "Number", (0, len(numbers) + 1), "Eigenvalue", (-9.3, 3.3), logarithmic=True, whole=True
        )
        used = Style(self.theme.colour("map-em"), NO_LINE, marker="o", label=f"Kept: {kept}")
        dropped = Style(
            self.theme.muted,
            NO_LINE,
            marker="o",
            hollow=True,
            label=f"Dropped: {len(numbers) - kept}",
        )
        return [
            Curve(used, numbers[:kept], exponents[:kept]),
            Curve(dropped, numbers[kept:], exponents[kept:]),
        ]

    def _timing(self, view: View) -> list[Curve]:
        show, curves, delays = view.snapshot.show, [], 1
        for name in view.estimators:
            glimpse = view.glimpse(name)
            if glimpse and glimpse.timing_cost is not None:
                cost = glimpse.timing_cost[view.frame]
                delays = len(cost)
                curves.append(
                    Curve(
                        self._style(name, view),
                        np.arange(delays),
                        cost / (np.abs(cost).max() + 1e-20),
                    )
                )
        self.axes.frame(
            "Trial delay (samples)", (-0.5, delays - 0.5), "Cost / its peak", (0, 1.05), whole=True
        )
        if show and (delay := show.trial.truths[-1].delay) is not None:
            name = "True delay" if curves else "The delay is given, so there is no search"
            curves.append(
                Curve(Style(self.theme.text, DASHED, 1.2, label=name), [delay[0]] * 2, [0, 2])
            )
        return curves
