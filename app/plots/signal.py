"""The signal itself: in time, on the grid of time and frequency, and straight after the FFT."""

import numpy as np

from app.plots.constellation import ideal_points, plane
from app.plots.plot import Plot
from app.plots.view import HEAVY, View
from app.plotting.figures import CROSS, SPECK, Axis, Curve, Figure, Line, Pane, Style, band
from dsp.numerics.arrays import Complex, Mask, Real
from dsp.numerics.fft import without_prefix
from dsp.simulation.echo import SymbolInTime
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.packets import Packets

_REACH = 2.6  # of a sample's real part: 3.7 standard deviations
_MARGIN = 0.015  # of the symbol's length
_LEAST_SYMBOLS = 8  # on the grid
_MOST_ACROSS = 256  # marks of one kind in a symbol. More would run together
_MOST_SQUARES = 48  # likewise
_MOST_POINTS = 2400


class TimeSignal(Plot):
    name, tab, title, system = "waveform", "In time", "Signal", CpOfdm | Packets
    tip = "One OFDM symbol, sent and received. The echo of the one before must end in the prefix."
    tabbed = False

    def depends_on(self, view: View) -> object:
        return view.snapshot.show, view.frame, view.row

    def figure(self, view: View) -> Figure:
        waveform, show, palette = view.setup.waveform, view.snapshot.show, view.palette
        prefix, size = waveform.guard_interval, waveform.carriers
        margin = _MARGIN * (prefix + size)
        x = Axis("Time (samples)", -prefix - margin, size + margin, whole=True)
        upper, lower = (Axis(name, -_REACH, _REACH, whole=True) for name in ("Sent", "Heard"))
        if not show:
            return Figure([Pane(x, upper), Pane(x, lower)])
        symbol = SymbolInTime.of(show.trial, waveform, view.setup.channel, view.frame, view.row)
        times = np.arange(-prefix, size)

        def trace(name: str, style: Style, samples: Complex, part: slice = np.s_[:]) -> Curve:
            return Curve(name, style, times[: len(samples)][part], samples[part].real)

        plain, copied = Style(palette.muted, width=1.2), Style(palette.accent, width=HEAVY)
        sent = [trace("Real part", plain, symbol.sent)]
        for part in (np.s_[:prefix], np.s_[size:]) if prefix else ():
            sent.append(trace("Cyclic prefix, and the end it copies", copied, symbol.sent, part))
        window = band("FFT window", palette.text, [-0.5, -0.5], [-_REACH, _REACH])
        heard = [
            window,
            band(window.name, palette.text, [size - 0.5] * 2, window.y),
            band(window.name, palette.text, [-0.5, size - 0.5], [_REACH] * 2),
            trace("Real part", plain, symbol.received),
            trace("Echo of the symbol before", Style(palette.bad, width=HEAVY), symbol.echo),
        ]
        late = len(symbol.echo) - prefix
        note = (
            f"the echo runs {late} into the FFT window" if late > 0 else "the prefix holds the echo"
        )
        return Figure([Pane(x, upper, sent), Pane(x, lower, heard)], note=note + view.row_note)


class Grid(Plot):
    name, tab, title, system = "grid", "Grid", "Time and frequency", BasebandWaveform
    tip = "What each subcarrier of each OFDM symbol carries."
    tabbed = False

    def depends_on(self, view: View) -> object:
        return None

    def figure(self, view: View) -> Figure:
        waveform, palette = view.setup.waveform, view.palette
        in_block, used, numbers = waveform.pilot_mask, waveform.used, waveform.subcarrier_numbers
        pilots = np.resize(in_block, (max(len(in_block) + 1, _LEAST_SYMBOLS), len(used)))
        pilot = "s" if in_block.sum() <= _MOST_SQUARES * in_block.any(axis=1).sum() else SPECK
        kinds = {
            "Data": (palette.accent, SPECK, used & ~pilots),
            "Pilot": (palette.colour("pilots"), pilot, pilots),
            "Null": (palette.muted, CROSS, ~used & ~pilots),
        }
        curves = [
            cells(name, Style(colour, Line.NONE, marker=marker), mask, numbers)
            for name, (colour, marker, mask) in kinds.items()
            if mask.any()
        ]
        margin = _MARGIN * len(used)
        x = Axis("Subcarrier", numbers.min() - margin, numbers.max() + margin, whole=True)
        y = Axis("OFDM symbol", -0.7, len(pilots) - 0.3, whole=True)
        return Figure([Pane(x, y, curves)], note=f"{in_block[:, used].mean():.1%} pilots")


def cells(name: str, style: Style, mask: Mask, x: Real) -> Curve:
    """Mark some of (symbols, subcarriers), where each subcarrier has its place on `x`."""
    thinned = [x[each][:: each.sum() // (_MOST_ACROSS + 1) + 1] for each in mask]
    symbols = np.repeat(np.arange(len(thinned)), [len(each) for each in thinned])
    return Curve(name, style, np.concatenate(thinned), symbols)


class Unequalised(Plot):
    name, tab, title, system = "unequalised", "Unequalised", "After the FFT", CpOfdm | Packets
    tip = "The data symbols as they arrive: each is scaled and turned by its subcarrier's gain."
    tabbed = False

    def depends_on(self, view: View) -> object:
        return view.snapshot.show

    def figure(self, view: View) -> Figure:
        waveform, curves = view.setup.waveform, []
        if show := view.snapshot.show:
            data = waveform.used & ~waveform.pilot_mask[-view.rows :]
            samples = show.trial.samples[: max(_MOST_POINTS // data.sum(), 1)]
            windows = without_prefix(samples, waveform.carriers, waveform.guard_interval)
            points = np.fft.fft(windows[:, -view.rows :], norm="ortho")[:, data].ravel()
            style = Style(view.palette.muted, Line.NONE, marker=SPECK)
            curves.append(Curve("Before the equaliser", style, points.real, points.imag))
        return Figure([plane([*curves, *ideal_points(view)])])
