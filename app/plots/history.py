"""The selected estimator's channel against frequency and time: over seconds, or in a packet."""

import numpy as np

from app.engine.history import where_used
from app.plots.channel import Magnitude, whole_band
from app.plots.plot import Plot
from app.plots.signal import cells
from app.plots.view import View
from app.plotting.figures import SPECK, Axis, Curve, Figure, Heat, Line, Pane, Style
from dsp.numerics.arrays import decibels, power
from dsp.registry import ESTIMATORS
from dsp.waveforms.packets import Packets

_GAINS_DB = (-20, 8)  # about the mean gain
_ERRORS_DB = (-47, -3)


class ChannelHistory(Plot):
    name, tab, title = "history", "Over time", "Channel"
    tip = "The channel's gain as time passes, newest on top. Stripes bend when something moves."

    def depends_on(self, view: View) -> object:
        return view.snapshot.history, view.ahead

    def figure(self, view: View) -> Figure:
        setup, history = view.setup, view.snapshot.history
        if history is None or view.selected not in history.gains_db:
            return Figure(message="Nothing has arrived yet.")
        x = whole_band(setup)
        if setup.medium.acoustic:
            khz = setup.header.subcarriers_hz / 1000
            x = Axis("Frequency (kHz)", float(np.min(khz)), float(np.max(khz)))
        step, age = history.row_s or 1, "Age (s)" if history.row_s else "Updates ago"
        low, high = float(decibels(setup.waveform.channel_energy)) + np.array(_GAINS_DB)
        gains_db = history.gains_db[view.selected][view.ahead :]
        heat = Heat(Axis("|H| (dB)", low, high), gains_db, step)
        pane = Pane(x, Axis(age, history.rows * step, 0), heat=heat)
        return Figure([pane], note=f"{ESTIMATORS[view.selected].label}; brighter is stronger")


class ChannelInPacket(Plot):
    name, tab, title, system = "packet", "Packet", "Channel", Packets
    tip = "One packet's channel, its estimate and the error. Click a symbol for the other plots."

    def figure(self, view: View) -> Figure:
        setup, show, shown = view.setup, view.snapshot.show, view.iteration_of(view.selected)
        if not (show and shown):
            return Figure(message="Nothing has arrived yet.")
        x, (_, places) = Magnitude().x_axis(setup), Magnitude().x(setup)
        band = np.flatnonzero((x.low <= places) & (places <= x.high))
        band, half = band[np.argsort(places[band])], np.ptp(x.span) / (len(band) - 1) / 2
        x = x.over((x.low - half, x.high + half))
        y = Axis("Symbol", -0.5, view.rows - 0.5, whole=True)
        dots = Style(view.palette.text, Line.NONE, marker=SPECK)
        pilots = cells("Pilot", dots, setup.waveform.pilot_mask, places)
        picked = Curve("Symbol in the other plots", view.palette.truth, x.span, [view.row] * 2)
        true, found = show.truth[view.frame], shown.response[view.frame]
        maps = [
            ("True" if setup.medium.simulated else "Known", true, _GAINS_DB, picked),
            ("Est.", found, _GAINS_DB, pilots),
            ("Error", found - true, _ERRORS_DB, pilots),
        ]
        panes = []
        for title, response, limits, marks in maps:
            gains_db = where_used(decibels(power(response)), setup)[:, band]
            heat = Heat(Axis(f"{title} (dB)", *limits), gains_db, 1, title, centred=True)
            panes.append(Pane(x, y, [marks], heat))
        return Figure(panes, note=view.selected_note)
