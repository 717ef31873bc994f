"""Packets in the window: the right packet, the right symbol, and the pilots where they are."""

import csv

import numpy as np
import pytest

from app.config.presets import find_preset
from app.config.route import Route
from app.config.setup import Setup
from app.engine.snapshot import Snapshot, State
from app.export.frames import export_frames
from app.export.plots import export_plot
from app.links.outcome import examine
from app.links.simulated import SimulatedLink
from app.plots.registry import PANELS
from app.plots.view import View
from app.plotting.palette import ON_DARK
from app.plotting.readings import Reading, read_out
from dsp.simulation.baseband import simulate
from tests.support.running import PACKETS

PLOTS = {kind.name: kind for kinds in PANELS.values() for kind in reversed(kinds)}
LTE_BAND = [*range(-36, 0), *range(1, 37)]


def view_of(preset="packet-ofdm", settings=(), estimators=None, **more):
    """The second of three packets, each with a channel of its own."""
    setup = Setup.of(find_preset(preset), Route()).changed(dict(settings))
    setup = setup.with_estimators(estimators) if estimators else setup
    outcome = examine(simulate(setup.radio, setup.run.snr, blocks=3), setup, keep=True)
    snapshot = Snapshot(setup, 0, State.RUNNING).plus(outcome)
    return View(snapshot, ON_DARK, **{"selected": "packet-em", "frame": 1, **more})


def curves(plot, view):
    return {each.name: each for pane in PLOTS[plot]().figure(view).panes for each in pane.curves}


def measured(view, symbol):
    """Y / X by signed subcarrier, from the samples alone."""
    trial = view.snapshot.show.trial
    sent, heard = (
        np.fft.fft(each[view.frame].reshape(14, -1)[symbol, 9:])
        for each in (trial.sent.samples, trial.samples)
    )
    return heard[LTE_BAND] / sent[LTE_BAND]


@pytest.mark.parametrize(("picked", "symbol"), [(-1, 13), (4, 4), (99, 13)])
def test_each_plot_draws_the_channel_that_the_picked_symbol_met(picked, symbol):
    view = view_of(settings={"snr": 50, "channel": "uniform"}, picked_row=picked, halfway=True)
    met = measured(view, symbol)
    gains = curves("magnitude", view)["True channel"]
    assert list(gains.x[np.isfinite(gains.y)]) == LTE_BAND
    assert 10 ** (gains.y[np.isfinite(gains.y)] / 20) == pytest.approx(abs(met), abs=0.03)
    fit = curves("m-step", view)
    dots = fit["Data as pilots"]
    assert dots.y == pytest.approx(met.real[np.searchsorted(LTE_BAND, dots.x)], abs=0.03)
    assert len(dots.x) == (60 if symbol == 4 else 72) and ("Pilot subcarrier" in fit) == (
        symbol == 4
    )
    mapped = PLOTS["packet"]().figure(view).panes[0].heat.values[symbol]
    assert 10 ** (np.delete(mapped, 36) / 20) == pytest.approx(abs(met), abs=0.03)
    heard = view.snapshot.show.trial.samples[1].reshape(14, -1)[symbol]
    assert (curves("waveform", view)["Real part"].y == heard.real).all()


@pytest.mark.parametrize("plot", ["grid", "packet"])
def test_wifis_pilots_are_where_the_standard_puts_them(plot):
    pilots = curves(plot, view_of("wifi"))["Pilot"]
    for symbol in range(22):
        expected = {*range(-26, 27)} - {0} if symbol < 2 else {-21, -7, 7, 21}
        assert set(pilots.x[pilots.y == symbol]) == expected


def test_the_errors_map_falls_with_the_iterations_and_is_the_mse_that_is_counted():
    def mean_error(iteration):
        views = [view_of(frame=frame, iteration=iteration) for frame in range(3)]
        maps = [PLOTS["packet"]().figure(each).panes[2].heat.values for each in views]
        counted = views[0].snapshot.scores["packet-em"].rates["mse"][iteration]
        assert np.nanmean(10 ** (np.array(maps) / 10)) == pytest.approx(counted, rel=1e-3)
        return counted

    assert mean_error(4) < mean_error(0) / 2


def test_the_pointer_and_the_exports_find_each_cell_at_its_subcarrier_and_symbol(tmp_path):
    view = view_of()
    export_frames(view.snapshot.show, view.setup, tmp_path / "frames.npz")
    arrays = np.load(tmp_path / "frames.npz")
    assert arrays["packet_em_channel"].shape == (5, 3, 14, 128)
    gain_db = 20 * np.log10(abs(arrays["true_channel"][1, 5, -7]))
    figure = PLOTS["packet"]().figure(view)
    for x, y in ((-7.4, 4.6), (-6.6, 5.4)):
        read = read_out(figure.panes[0], Reading("", x, y))[0][-1].removeprefix("True (dB): ")
        assert float(read.replace("−", "-")) == pytest.approx(gain_db, abs=0.01)
    export_plot(figure, "", tmp_path / "packet.csv")
    rows = csv.DictReader((tmp_path / "packet.csv").read_text("utf-8-sig").splitlines())
    cells = {(row["series"], row["Subcarrier"], row["Symbol"]): row for row in rows}
    assert float(cells["True", "-7", "5"]["True (dB)"]) == pytest.approx(gain_db, abs=1e-3)


@pytest.mark.parametrize(
    ("preset", "settings", "estimators"),
    [
        ("packet-ofdm", {"symbols": 1, "nulls": 0}, ["packet-em", "cl-em"]),
        ("packet-ofdm", {"pilot_pattern": "block", "code": "none"}, ["cl-em", "linear"]),
        ("wifi", {"symbols": 3}, ["packet-em"]),
        ("coded-ofdm", {"nulls": 12, "pilot_period": 2}, ["lmmse", "linear"]),
    ],
)
def test_every_plot_draws_unusual_grids(preset, settings, estimators):
    view = view_of(preset, settings, estimators, selected=estimators[0], picked_row=0, halfway=True)
    for plot in (kind() for kind in PLOTS.values() if kind().applies(view.setup)):
        figure = plot.figure(view)
        assert figure.message or all(pane.curves or pane.heat for pane in figure.panes), plot.name


def test_the_likelihoods_gain_is_over_the_best_receiver_without_em():
    gains = curves("likelihood", view_of())
    assert gains["LS-linear"].y[0] < gains["LMMSE"].y[0] == 0 < gains["Packet EM"].y[-1]


@pytest.mark.parametrize(
    ("preset", "settings"),
    [*((each, {}) for each in PACKETS), ("packet-ofdm", {"pilot_period": 14, "doppler": 0.04})],
)
def test_the_packet_on_show_fares_as_those_that_are_counted(preset, settings):
    setup = Setup.of(find_preset(preset), Route()).changed(settings).with_estimators(["packet-em"])
    link, used = SimulatedLink(setup, None, live=True), setup.waveform.used
    shows = [link.drifting(*(15 * n + np.arange(8) / 60))[0] for n in range(24)]
    errors = [
        [each.response - show.truth for each in show.iterations["packet-em"]] for show in shows
    ]
    trial = simulate(setup.radio, setup.run.snr, blocks=96)
    truth = trial.truths[0].aligned_with(trial.truths[0])
    counted = [
        [step.estimate.aligned_with(trial.truths[0]) - truth for step in steps]
        for _, steps in trial.passes(setup.estimators, setup.run.iterations)
    ]

    def typical(errors):  # a mean would hang on the rare packet that EM loses
        return np.median(np.mean(abs(np.array(errors)[..., used]) ** 2, axis=(3, 4)), axis=(0, 2))

    ratios = typical(errors) / typical(counted)
    assert ratios.min() > 0.7 and ratios.max() < 2


def test_packets_open_on_their_maps_and_a_click_there_picks_the_symbol(desktop, start):
    user = start("--frozen 0")
    user.choose_system("packet-ofdm")
    card, estimators = user.page.card_of("packet"), user.page.sidebar.estimators
    user.until(lambda: len(card.figure.panes) == 3 and user.flaws() == [])
    heights = [axes.getViewBox().height() for axes in card.canvas.axes]
    assert np.ptp(heights) < 3
    user.click(card.canvas, user.place_of(card, 10, 4, pane=1))
    user.until(lambda: user.window.view.row == 4)
    assert user.show_plot("magnitude").figure.note.endswith("symbol 4")
    assert not user.field("taps").editor.isEnabled()
    assert estimators.unit.text() == "frame error rate"
    user.until(lambda: estimators.rows["linear"].rate.text())
    lost = user.drawn.scores["linear"].rates["fer"][0]
    assert float(estimators.rows["linear"].rate.text()) == pytest.approx(lost, rel=0.1)
