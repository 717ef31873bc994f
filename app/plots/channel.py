"""Each estimator's channel against the truth, for the frame on show."""

from abc import abstractmethod
from types import UnionType

import numpy as np

from app.config.setup import Setup
from app.engine.history import where_used
from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import SPECK, Axis, Curve, Figure, Line, Pane, Style, band
from dsp.numerics.arrays import Complex, Real, decibels, power
from dsp.numerics.fft import ifft
from dsp.passband.band import Band
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.stbc_ofdm import StbcOfdm

_MOST_MARKERS = 48  # on one curve. More would run together
_MARGIN = 0.8  # of a tap, at each end of an impulse response
_GAIN_STEP_DB, _GAINS_DB = 5, (-25, 10)  # about the mean gain: 0.3% of Rayleigh fades are deeper


def truth_curve(view: View, x: Real, y: Real, stems: bool = False) -> Curve:
    name = "True channel" if view.setup.medium.simulated else "With every symbol known"
    return Curve(name, view.palette.truth, x, y, stems=stems)


def prefix_end(view: View, place: float, y: Axis) -> Curve:
    return band("End of the cyclic prefix", view.palette.text, [place] * 2, [y.low, y.high])


def pilot_dots(colour: str, x: Real, y: Real) -> Curve:
    style = Style(colour, Line.NONE, marker="o" if len(x) <= _MOST_MARKERS else SPECK)
    return Curve("Pilot subcarrier", style, x, y, listed=False)


def whole_band(setup: Setup) -> Axis:
    lowest = int(setup.waveform.subcarrier_numbers.min())
    return Axis("Subcarrier", lowest, lowest + setup.waveform.carriers, whole=True)


class _Response(Plot):
    title, holdable = "Channel", True
    system: type | UnionType = BasebandWaveform
    marks_points = False

    def x(self, setup: Setup) -> tuple[str, Real]:
        """Return the name of the x axis, and each value's place on it."""
        if setup.medium.acoustic:
            return "Frequency (kHz)", setup.header.subcarriers_hz / 1000
        return "Subcarrier", setup.waveform.subcarrier_numbers.astype(float)

    def x_axis(self, setup: Setup) -> Axis:
        name, x = self.x(setup)
        band = x[setup.waveform.used_subcarriers]
        return Axis(name, band.min(), band.max(), whole=not setup.medium.acoustic)

    @abstractmethod
    def y_axis(self, setup: Setup, antenna: str) -> Axis: ...

    @abstractmethod
    def y(self, response: Complex, setup: Setup) -> Real: ...

    def figure(self, view: View) -> Figure:
        setup, axis, (_, x) = view.setup, self.x_axis(view.setup), self.x(view.setup)
        marks = "₁₂" if setup.waveform.antennas > 1 else [""]
        panes = [
            Pane(axis, self.y_axis(setup, mark), self.curves(view, x, antenna))
            for antenna, mark in enumerate(marks)
        ]
        return Figure(panes, note=f"iteration {view.iteration}{view.row_note}")

    def curves(self, view: View, x: Real, antenna: int) -> list[Curve]:
        show, setup, order = view.snapshot.show, view.setup, np.argsort(x)
        if not show:
            return []
        curves, marked = [], self.marks_points and len(x) <= _MOST_MARKERS
        pilots = view.pilots
        for estimator, shown in view.estimates():
            y = self.y(view.channel(shown.response, antenna), setup)
            curve = view.curve(estimator.name, x[order], y[order], marked=marked)
            curves.append(curve.restyled(line=Line.NONE) if marked else curve)
            if len(pilots) and not (estimator.iterates or self.marks_points):
                curves.append(pilot_dots(curve.style.colour, x[pilots], y[pilots]))
        truth = self.y(view.channel(show.truth, antenna), setup)
        return [*curves, truth_curve(view, x[order], truth[order], marked)]


class Magnitude(_Response):
    name, tab, tip = "magnitude", "Magnitude", "The channel's gain on each subcarrier."
    quantity = "|H{}| (dB)"

    def y_axis(self, setup: Setup, antenna: str) -> Axis:
        mean_db = float(decibels(setup.waveform.channel_energy / setup.waveform.antennas))
        mean_db = _GAIN_STEP_DB * round(mean_db / _GAIN_STEP_DB)
        return Axis(self.quantity.format(antenna), mean_db + _GAINS_DB[0], mean_db + _GAINS_DB[1])

    def y(self, response: Complex, setup: Setup) -> Real:
        return where_used(decibels(power(response)), setup)


class Phase(_Response):
    name, tab, tip = "phase", "Phase", "The channel's phase on each subcarrier."
    wraps = True

    def y_axis(self, setup: Setup, antenna: str) -> Axis:
        return Axis(f"∠H{antenna} (°)", -190, 190, wraps=self.wraps)

    def y(self, response: Complex, setup: Setup) -> Real:
        return where_used(np.angle(response, deg=True), setup)


class Impulse(_Response):
    name, tab, tip = "impulse", "Impulse", "The channel's echoes, by their delay."
    marks_points = True

    def curves(self, view: View, x: Real, antenna: int) -> list[Curve]:
        curves, setup = super().curves(view, x, antenna), view.setup
        end = setup.values.get("prefix", np.inf) + 0.5
        if curves and end <= self._delays(setup)[-1] + _MARGIN:
            curves.append(prefix_end(view, end * (x[1] - x[0]), self.y_axis(setup, "")))
        return curves

    def _delays(self, setup: Setup) -> Real:
        blind, taps = setup.waveform.blind_delays, setup.waveform.delays
        return np.arange(min(blind.start, -1), max(blind.stop, taps.stop) + 1)

    def x(self, setup: Setup) -> tuple[str, Real]:
        if setup.medium.acoustic:
            return "Delay (ms)", self._delays(setup) * 1000 / setup.part(Band).bandwidth
        return "Delay (samples)", self._delays(setup)

    def x_axis(self, setup: Setup) -> Axis:
        name, x = self.x(setup)
        margin = _MARGIN * (x[1] - x[0])
        return Axis(name, x[0] - margin, x[-1] + margin, whole=not setup.medium.acoustic)

    def y_axis(self, setup: Setup, antenna: str) -> Axis:
        return Axis(f"|h{antenna}| (dB)", -40, 5)

    def y(self, response: Complex, setup: Setup) -> Real:
        """Nulls are left out, since an estimate may hold anything there."""
        taps = ifft(response * setup.waveform.used)
        return decibels(power(taps.take(self._delays(setup), mode="wrap")))


class Eigenvalues(Plot):
    name, tab, title, system = "eigenvalues", "Eigenvalues", "Prior", StbcOfdm
    tip = "The eigenvalues of the covariance that MAP-EM assumes."

    def depends_on(self, view: View) -> object:
        return None

    def figure(self, view: View) -> Figure:
        waveform = view.setup.part(StbcOfdm)
        values, kept = waveform.full_prior.variances, len(waveform.prior.variances)
        numbers = np.arange(1, len(values) + 1)
        used = Style(view.palette.colour("map-em"), Line.NONE, marker="o")
        dropped = Style(view.palette.muted, Line.NONE, marker="o", hollow=True)
        curves = [
            Curve(f"Kept: {kept}", used, numbers[:kept], values[:kept]),
            Curve(f"Dropped: {len(values) - kept}", dropped, numbers[kept:], values[kept:]),
        ]
        x = Axis("Number", 0, len(values) + 1, whole=True)
        return Figure([Pane(x, Axis("Eigenvalue", 5e-10, 2e3, logarithmic=True), curves)])


class TimingCost(Plot):
    name, tab, title, system = "timing-cost", "Timing cost", "Timing", McCdma
    tip = "How well each trial delay fits. The receiver takes the peak."
    holdable = True

    def figure(self, view: View) -> Figure:
        curves, delays, y = [], 1, Axis("Cost / its peak", 0, 1.05)
        for estimator, shown in view.estimates():
            if "timing_cost" in shown.details:
                cost = shown.details["timing_cost"][view.frame]
                delays, share = len(cost), cost / (np.abs(cost).max() or 1)
                curves.append(view.curve(estimator.name, np.arange(delays), share, marked=True))
        if show := view.snapshot.show:
            if not curves:
                return Figure(message="The delay is given, so there is no search.")
            true = show.details["delay"][view.frame]
            curves.append(Curve("True delay", view.palette.truth, [true] * 2, [y.low, y.high]))
        x = Axis("Trial delay (samples)", -0.5, delays - 0.5, whole=True)
        return Figure([Pane(x, y, curves)], note=f"iteration {view.iteration}")
