"""The received signal's spectrum, over a waterfall of its recent past."""

import numpy as np

from app.plots.channel import whole_band
from app.plots.plot import Plot
from app.plots.view import View
from app.plotting.figures import Axis, Curve, Figure, Heat, Pane, Style
from dsp.numerics.spectrum import ROWS


class Spectrum(Plot):
    name, tab, title = "spectrum", "Spectrum", "Received signal"
    tip = "The spectrum of what arrives, and below it a waterfall. Brighter is stronger."
    holdable = True

    def depends_on(self, view: View) -> object:
        return view.snapshot.waterfall

    def figure(self, view: View) -> Figure:
        waterfall = view.snapshot.waterfall
        if waterfall is None or not len(waterfall.rows):
            return Figure(message="Nothing has arrived yet.")
        if waterfall.sample_rate:
            x, level = Axis("Frequency (kHz)", 0, waterfall.sample_rate / 2000), (-110, 0)
        else:
            x, level = whole_band(view.setup), (-28, 15)
        step = waterfall.row_s or 1
        power, age = Axis("Power (dB)", *level), "Age (s)" if waterfall.row_s else "Updates ago"
        places, spacing = np.linspace(x.low, x.high, waterfall.rows.shape[1], False, retstep=True)
        rows = np.roll(waterfall.rows, round(-x.low / spacing), axis=1)
        newest = Curve("Spectrum", Style(view.palette.accent), places, rows[0], False)
        past = Pane(x, Axis(age, ROWS * step, 0), heat=Heat(power, rows, step))
        return Figure([Pane(x, power, [newest]), past])
