"""Errors by iteration, as means over every frame so far."""

from dataclasses import replace

import numpy as np

from app.config.setup import Setup
from app.engine.report import goodput, raw_rate
from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import Axis, Curve, Figure, Pane
from app.words import counted
from dsp.numerics.arrays import Real
from dsp.registry import ESTIMATORS
from dsp.simulation.scoring import Score, mer_db
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.mc_cdma import McCdma
from dsp.waveforms.waveform import MCRB_NAME

_LEAST = 1e-8  # where an error with nothing to count is drawn
_MER_STEP_DB = 2  # of its axis
_HIGH_RATE, _CLOSE_RATIO = 0.05, 2  # rates above the one and within the other get a linear axis
_STICKINESS = 1.3  # by which both give way once it is linear, so that it does not flip to and fro
_RATE_STEP, _RATE_MARGIN = 0.02, 0.003  # of that axis
_LEAST_NATS, _HEADROOM, _LEAST_FILLED = 0.01, 0.2, 0.3  # the likelihood's axis, and shares of it


class _ByIteration(Plot):
    title, follows_counts, holdable = "Convergence", True, True
    key: str  # in `Score.rates`
    axis: str
    judges_perfect = False  # whether a receiver with perfect CSI has any such error

    def values(self, name: str, score: Score, view: View) -> Real:
        return score.rates[self.key]

    def least(self, score: Score) -> float:
        """Return the smallest value above zero that the counts could give."""
        return _LEAST

    def details(self, y: Real) -> dict[str, Real]:
        return {}

    def references(self, view: View, x: Real) -> list[Curve]:
        return []

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        return self.decades_around(self.axis, curves)

    def figure(self, view: View) -> Figure:
        scores, last = view.snapshot.scores, max(view.setup.run.iterations, 1)
        x, curves = np.arange(last + 1), []
        for name in view.estimators:
            estimator = ESTIMATORS[name]
            if name not in scores or (estimator.knows_channel and not self.judges_perfect):
                continue
            values, least = self.values(name, scores[name], view), self.least(scores[name])
            y = values if estimator.iterates else np.repeat(values, len(x))
            style = view.style(name, marked=estimator.iterates)
            curves.append(
                Curve(estimator.label, style, x[: len(y)], y, least=least, details=self.details(y))
            )
        curves += self.references(view, x)
        axis = Axis("EM iteration", -0.04 * last, 1.04 * last, whole=True)
        frames = view.snapshot.frames
        note = counted(frames, "frame") if frames else ""
        pane = Pane(axis, self.y_axis(view, curves), curves, cursor=view.iteration)
        return Figure([pane], note=note)


class ChannelError(_ByIteration):
    name, tab = "mse", "Channel"
    tip = "The mean squared error of the channel estimate, by iteration."
    key, axis = "mse", "Channel MSE"

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        name = self.axis if view.setup.medium.simulated else "MSE vs known symbols"
        return self.decades_around(name, curves)

    def references(self, view: View, x: Real) -> list[Curve]:
        bound = view.snapshot.bounds.get("mcrb")
        return [Curve(MCRB_NAME, view.palette.bound, x, np.full(len(x), bound))] if bound else []


class Likelihood(_ByIteration):
    system = BasebandWaveform
    name, tab, title = "likelihood", "Likelihood", "Log-likelihood"
    tip = "The log-likelihood's gain over the best first estimate. True EM never lowers it."
    axis, judges_perfect = "Gain (nats a symbol)", True
    _limits = (0.0, 0.0)

    def values(self, name: str, score: Score, view: View) -> Real:
        scores = view.snapshot.scores
        blind = [scores[each] for each in scores if not ESTIMATORS[each].knows_channel] or [score]
        best = max(each.fit["log_likelihood"][0] for each in blind)
        return (score.fit["log_likelihood"] - best) / np.mean(view.setup.waveform.data_symbols)

    def least(self, score: Score) -> float:
        return -np.inf

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        """Return an axis that moves only when the curves leave it, or fill too little of it."""
        values, (low, high) = np.hstack([curve.y for curve in curves] or [0]), self._limits
        least, most = values.min(), values.max()
        span = max(most - least, _LEAST_NATS)
        if least < low or most > high or span < _LEAST_FILLED * (high - low):
            self._limits = least - _HEADROOM * span, most + _HEADROOM * span
        roughly = "≈ " if view.setup.waveform.likelihood_caveat(view.setup.channel) else ""
        return Axis(roughly + self.axis, *self._limits)

    def figure(self, view: View) -> Figure:
        figure, setup = super().figure(view), view.setup
        caveat = setup.waveform.likelihood_caveat(setup.channel)
        return replace(figure, note=f"approximate: {caveat}") if caveat else figure


class ModulationError(_ByIteration):
    name, tab, title = "mer", "MER", "Modulation error"
    tip = "The modulation error ratio of the equalised symbols, which is the EVM in decibels."
    axis, judges_perfect = "MER (dB)", True

    def values(self, name: str, score: Score, view: View) -> Real:
        return mer_db(score.fit["evm"])

    def least(self, score: Score) -> float:
        return -np.inf

    def details(self, y: Real) -> dict[str, Real]:
        return {"EVM (%)": 100 * 10 ** (-y / 20)}

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        steps = np.hstack([[], *(curve.heights for curve in curves)]) / _MER_STEP_DB
        steps = steps[np.isfinite(steps)]
        low, high = np.floor(min(steps, default=0)), np.floor(max(steps, default=0)) + 1
        return Axis(self.axis, _MER_STEP_DB * low - 0.5, _MER_STEP_DB * high + 0.5)


class OffsetError(_ByIteration):
    system = McCdma
    name, tab, tip = "offset", "Offset", "The mean squared error of the carrier offset."
    key, axis = "cfo_mse", "Offset MSE"


class TimingError(_ByIteration):
    system = McCdma
    name, tab, tip = "timing", "Timing", "The share of frames whose delay was found wrongly."
    key, axis = "timing_exact", "Wrong delays"

    def values(self, name: str, score: Score, view: View) -> Real:
        return 1 - score.rates[self.key]

    def least(self, score: Score) -> float:
        return 1 / score.frames


class BitErrors(_ByIteration):
    name, tab, title = "ber", "Bits", "Errors"
    tip = "The bit error rate, by iteration."
    key, axis, judges_perfect = "ber", "Bit error rate", True
    _linear = False

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        """Rates that are high and close together would be one line on a scale of decades."""
        rates = np.hstack([curve.y for curve in curves] or [0])
        least, most = rates.min(), rates.max()
        slack = _STICKINESS if self._linear else 1
        self._linear = least * slack > _HIGH_RATE and most < min(_CLOSE_RATIO * slack * least, 1)
        if not self._linear:
            return super().y_axis(view, curves)
        low, high = np.floor(least / _RATE_STEP), np.ceil(most / _RATE_STEP)
        return Axis(self.axis, low * _RATE_STEP - _RATE_MARGIN, high * _RATE_STEP + _RATE_MARGIN)

    def least(self, score: Score) -> float:
        return 1 / score.bits


class FrameErrors(BitErrors):
    name, tab, tip = "fer", "Frames", "The share of frames with any error, by iteration."
    key, axis = "fer", "Frame error rate"

    def least(self, score: Score) -> float:
        return 1 / score.frames


class Goodput(_ByIteration):
    name, tab, title = "goodput", "Goodput", "Goodput"
    tip = "The bits in frames that arrived without error, for each second of sound."
    axis, judges_perfect = "Goodput (kbit/s)", True

    def applies(self, setup: Setup) -> bool:
        return setup.medium.acoustic

    def values(self, name: str, score: Score, view: View) -> Real:
        iterations = range(len(score.frame_errors))
        return np.array([goodput(view.snapshot, name, each) for each in iterations]) / 1000

    def least(self, score: Score) -> float:
        return 0

    def y_axis(self, view: View, curves: list[Curve]) -> Axis:
        scores = view.snapshot.scores.values()
        most = max((raw_rate(view.snapshot, score) / 1000 for score in scores), default=10)
        return Axis(self.axis, -0.06 * most, 1.08 * most)
