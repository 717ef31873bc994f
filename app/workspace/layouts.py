"""Named sets of plots, so that new views need not be ever more tabs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlotLayout:
    title: str
    plots: tuple[str, ...] = ()  # a panel with none of these shows its first
    halves: bool = False  # whether it steps by half iterations, under the block diagram


LAYOUTS = {
    "estimation": PlotLayout("Estimation"),
    "signal": PlotLayout("Signal", ("spectrum", "waveform", "grid")),
    "em-step": PlotLayout("EM step", ("e-step", "m-step", "likelihood", "posterior"), halves=True),
    "link": PlotLayout("Link", ("waveform",), halves=True),
}
USUAL_LAYOUT = next(iter(LAYOUTS))
