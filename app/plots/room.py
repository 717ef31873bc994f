"""What a block has shown of a room: its response, its SNR by frequency, and movement in it."""

from operator import itemgetter

import numpy as np

from app.config.setup import Setup
from app.plots.channel import Impulse, Magnitude, Phase, prefix_end, truth_curve
from app.plots.plot import Plot
from app.plots.view import HEAVY, View
from app.plotting.figures import SPECK, Axis, Curve, Figure, Line, Pane, Style
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Complex, Real, decibels, power, smooth
from dsp.room.format.waveform import RoomOfdm

_SMOOTHED = 15  # subcarriers, since a room's gain changes from each to the next
_DELAYS_MS = (-22, 396)  # from one cyclic prefix early, over most of what Echo EM fits
_SWAY_SCALES_CM = (0.5, 2, 5, 20)


class RoomMagnitude(Magnitude):
    system, quantity = RoomOfdm, "|H{}|, smoothed (dB)"

    def y(self, response: Complex, setup: Setup) -> Real:
        return decibels(smooth(power(response), _SMOOTHED))


class RoomPhase(Phase):
    """A room's phase is new on every subcarrier, so a line through it would show nothing."""

    system, wraps, holdable = RoomOfdm, False, False

    def curves(self, view: View, x: Real, antenna: int) -> list[Curve]:
        return [
            view.curve(estimator.name, x, self.y(view.channel(shown.response, antenna), view.setup))
            .restyled(line=Line.NONE, marker=SPECK)
            for estimator, shown in view.estimates()
            if estimator.name == view.selected
        ]  # fmt: skip


class DelayProfile(Impulse):
    system = RoomOfdm

    def figure(self, view: View) -> Figure:
        show, curves, note = view.snapshot.show, [], ""
        y, profile = Axis("Energy / ms (dB)", -60, 0), itemgetter("delay_ms", "profile_db")
        if show and show.quality:
            curves = [
                *(view.curve(each.name, *profile(at.details)) for each, at in view.estimates()),
                truth_curve(view, *profile(show.details)),
                prefix_end(view, 1000 * show.quality.mode.ofdm.prefix / SAMPLE_RATE, y),
            ]
            note = f"echo {show.quality.echo_ms:.0f} ms"
        return Figure([Pane(Axis("Delay (ms)", *_DELAYS_MS), y, curves)], note=note)


class _OfLinkQuality(Plot):
    system, holdable = RoomOfdm, True

    def depends_on(self, view: View) -> object:
        return view.snapshot.show


class SnrByFrequency(_OfLinkQuality):
    name, tab, title = "snr", "SNR", "Link quality"
    tip = "The SNR on each subcarrier, with and without the ISI and ICI that the echo causes."

    def figure(self, view: View) -> Figure:
        show, khz, curves, note = (
            view.snapshot.show,
            view.setup.header.subcarriers_hz / 1000,
            [],
            "",
        )
        if show and (quality := show.quality):
            kinds = (("With ISI and ICI", "pilots", False), ("Echo cancelled", "echo-em", True))
            for name, like, cancelled in kinds:
                style = Style(view.palette.colour(like), width=HEAVY)
                curves.append(
                    Curve(name, style, khz, quality.snr_by_frequency_db(cancelled=cancelled))
                )
            note = f"{quality.snr_db:.1f} dB, best mode {quality.best_mode.name}"
        x = Axis("Frequency (kHz)", khz.min(), khz.max())
        return Figure([Pane(x, Axis("SNR (dB)", -10, 50), curves)], note=note)


class Movement(_OfLinkQuality):
    name, tab, title = "movement", "Clock", "Clock and movement"
    tip = "The recorder's clock error, and how the path's length changed besides."

    def figure(self, view: View) -> Figure:
        show, ppm, curves = view.snapshot.show, view.snapshot.clock_ppm, []
        sway = show.quality.sway_cm if show and show.quality else np.zeros(2)
        if show:
            style = Style(view.palette.text, marker="o")
            name = "What is left once the clock error is taken out"
            curves.append(Curve(name, style, np.arange(len(sway)), sway))
        reach = next((cm for cm in _SWAY_SCALES_CM if cm >= np.abs(sway).max()), 100)
        x = Axis("Symbol in the block", -0.5, len(sway) - 0.5, whole=True)
        note = "" if ppm is None else f"{ppm:+z.1f} ppm"
        return Figure([Pane(x, Axis("Path (cm)", -reach, reach), curves)], note=note)
