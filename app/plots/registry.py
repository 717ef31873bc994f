"""Every plot, by panel. A line here puts one in the window, the options and the lessons."""

from collections.abc import Iterable

from app.config.setup import Setup
from app.plots import (
    channel,
    constellation,
    half_steps,
    history,
    payload,
    rates,
    room,
    signal,
    spectrum,
    sweep,
)
from app.plots.plot import Plot

# A panel starts with its first plot. Plots for different systems may share a name.
# fmt: off
PANELS: dict[str, tuple[type[Plot], ...]] = {
    "Constellation": (
        constellation.Confidence, constellation.BeforeAfter, half_steps.SoftSymbols,
        signal.Unequalised,
    ),
    "Channel": (
        channel.Magnitude, room.RoomMagnitude, channel.Phase, room.RoomPhase, channel.Impulse,
        room.DelayProfile, room.SnrByFrequency, channel.Eigenvalues, channel.TimingCost,
        history.ChannelInPacket, history.ChannelHistory, spectrum.Spectrum, half_steps.DataAsPilots,
    ),
    "Convergence": (
        rates.ChannelError, rates.Likelihood, rates.ModulationError,
        rates.OffsetError, rates.TimingError, room.Movement, sweep.ChannelErrorBySnr,
        signal.TimeSignal,
    ),
    "Errors": (
        rates.BitErrors, rates.FrameErrors, rates.Goodput, sweep.ErrorsBySnr, payload.Received,
        half_steps.PickedSymbol, signal.Grid,
    ),
}
# fmt: on
PLOTS = {plot.name: title for title, plots in PANELS.items() for plot in plots}  # to its panel


def applies(name: str, setup: Setup) -> bool:
    """Return whether a set-up has a plot of this name."""
    return any(kind.name == name and kind().applies(setup) for kind in PANELS[PLOTS[name]])


def one_for_each_panel(asked: Iterable[str]) -> list[str]:
    """Return the last plot that was asked of each panel, or else its first."""
    usual = {title: plots[0].name for title, plots in PANELS.items()}
    return list((usual | {PLOTS[name]: name for name in asked if name}).values())
