"""Handling the window as an instrument, with the real pointer and keys."""

import csv

import numpy as np
import pytest
from PyQt6.QtCore import QPoint

from app.engine.snapshot import State
from app.plotting.figures import LIMIT, UNFINISHED, UPPER_LIMIT, Line
from tests.support.desktop import RIGHT, WHEEL_DOWN, WHEEL_UP

pytestmark = pytest.mark.usefixtures("desktop")
STILL = "--snr 11 --frozen 0 --at-iteration 2"


def ready(start, options):
    user = start(options)
    user.settle()
    assert user.flaws() == []
    return user


def titles(card):
    return {curve.title: curve for pane in card.figure.panes for curve in pane.curves}


def in_view(card):
    return np.array(card.canvas.axes[0].getViewBox().viewRange())


def choose_modulation(user, name):
    settings = user.page.sidebar.settings
    heading = settings.folds[user.window.setup.specs["modulation"].group].heading
    if not heading.isChecked():
        user.click(heading)
    field = settings.fields["modulation"]
    user.choose(field.editor, list(field.spec.options).index(name))
    user.settle()


def test_qpsk_and_16_qam_share_one_plot_and_one_export(start, tmp_path):
    user = ready(start, f"{STILL} --set modulation=qpsk --estimator cl-em")
    card = user.page.card_of("ber")
    qpsk = titles(card)["CL-EM"].y
    user.click(card.hold)
    choose_modulation(user, "16qam")
    user.until(lambda: "CL-EM, 16-QAM" in titles(card))
    held, live = titles(card)["CL-EM, QPSK, held 1"], titles(card)["CL-EM, 16-QAM"]
    assert (held.y == qpsk).all() and held.style.line is not live.style.line
    y = card.figure.panes[0].y
    assert y.low < held.heights.min() < live.y.max() < y.high
    assert [name for name, _ in card.legend.entries][:3] == ["CL-EM", "16-QAM", "QPSK, held 1"]

    with user.save(tmp_path / "both.csv", card.export).open(encoding="utf-8-sig") as file:
        assert {row["series"] for row in csv.DictReader(file)} == {held.title, live.title}
    drawing = user.save(tmp_path / "both.svg", card.export).read_text()
    for words in ("Coded OFDM; Simulated channel; Es/N0 11 dB", "Latest: 16-QAM.", "Held 1: QPSK."):
        assert words in drawing
    user.press("T")
    assert titles(card)[held.title].style.colour == user.page.theme.colour("cl-em")
    user.click(card.release)
    assert list(titles(card)) == ["CL-EM"]


def test_a_held_sweep_outlasts_its_setup_and_marks_limits_and_unfinished_points(start):
    user = ready(start, "--iterations 1 --estimator perfect --show ber-sweep --frozen 0")
    card, bar = user.page.card_of("ber-sweep"), user.page.sweep_bars["ber-sweep"]
    for end, value in zip(bar.ends, (0, 80), strict=True):
        end.setValue(value)
    user.click(bar.start)
    user.until(lambda: card.figure.panes and titles(card)["Perfect CSI"].limited.any())
    user.press("H")
    choose_modulation(user, "qpsk")
    user.until(lambda: "Perfect CSI" not in titles(card))
    swept, rows = (
        titles(card)["Perfect CSI, held 1"],
        user.window.sweeper.latest.snapshot.table.rows,
    )
    assert {UPPER_LIMIT, UNFINISHED} <= dict(card.for_paper(user.window.view).legend).keys()
    assert swept.heights[-1] >= 1 / rows[-1]["bits"] and swept.y[0] > 0.1
    line, *_, limits = swept.layers()
    assert np.isnan(line.y[-1]) and np.isnan(line.interval[1][-1]) and limits.style.marker == LIMIT


def test_a_rate_with_no_errors_is_the_side_bars_limit_and_no_line_touches_it(start):
    user = ready(start, "--snr 45 --frozen 0 --estimator cl-em")
    pane, rate = (
        user.page.card_of("ber").figure.panes[0],
        user.page.sidebar.estimators.rows["cl-em"].rate,
    )
    user.until(rate.text)
    drawn = [curve for curve, _ in pane.layers() if np.isfinite(curve.y).any()]
    assert [(each.style.marker, each.style.line) for each in drawn] == [(LIMIT, Line.NONE)]
    assert drawn[0].y == pytest.approx(float(rate.text().removeprefix("<")), rel=0.05)


def test_every_plot_zooms_about_the_pointer_pans_and_resets(start):
    user = ready(start, STILL)
    for card in user.page.cards:
        whole, canvas = in_view(card), card.canvas
        middle = canvas.mapFromScene(canvas.axes[0].getViewBox().sceneBoundingRect().center())
        user.click(canvas, middle, WHEEL_UP)
        zoomed = in_view(card)
        assert np.diff(zoomed) == pytest.approx(0.8 * np.diff(whole))
        assert (np.abs((zoomed - whole).mean(axis=1)) < 0.01 * np.diff(whole)[:, 0]).all()
        user.drag(canvas, middle, QPoint(-48, 0))
        pixel = canvas.axes[0].getViewBox().viewPixelSize()[0]
        assert in_view(card)[0] - zoomed[0] == pytest.approx([48 * pixel] * 2, rel=0.05)
        assert card.for_paper(user.window.view).panes[0].zoom[0] == pytest.approx(in_view(card)[0])
        user.click(card.unzoom)
        assert in_view(card) == pytest.approx(whole) and card.unzoom.isHidden()
    user.click(canvas, middle, WHEEL_DOWN)
    user.press("Z")
    assert in_view(card) == pytest.approx(whole)


def test_the_pictures_zoom_too(start):
    user = ready(start, f"{STILL} --picture built-in --estimator perfect")
    card = user.page.card_of("payload")
    user.until(
        lambda: (
            user.drawn.payload_so_far
            and user.drawn.payload_so_far.arrived.all()
            and card.figure.tiles
        )
    )
    user.tick()
    whole = card.tiles.grab().toImage()
    user.click(card.tiles, card.tiles.rect().center(), WHEEL_UP)
    assert card.tiles.grab().toImage() != whole
    user.click(card.unzoom)
    assert card.tiles.grab().toImage() == whole


def test_a_hover_reads_every_trace_and_markers_give_differences(start):
    user = ready(start, STILL)
    card, scores = user.page.card_of("mse"), user.drawn.scores
    mse = scores["ncd-em"].rates["mse"]
    user.point_at(card.canvas, user.place_of(card, 3, mse[3]))
    lines = card.canvas.readout.text().splitlines()
    assert card.canvas.readout.isVisible() and lines[0] == "Channel MSE at EM iteration = 3"
    assert {f"NCD-EM: {mse[3]:.4g}", f"CL-EM: {scores['cl-em'].rates['mse'][3]:.4g}"} < {*lines}
    assert "Right click: marker" in user.page.status.hint.text()

    user.click_here(RIGHT)
    user.point_at(card.canvas, user.place_of(card, 6, mse[6]))
    user.press("M")
    first, second = card.markers.text().splitlines()
    assert first == f"M1 NCD-EM (3, {mse[3]:.4g})"
    assert second.endswith(f"Δx +3, Δy −{mse[3] - mse[6]:.4g} (×{mse[6] / mse[3]:.3g})")
    assert second in card.for_paper(user.window.view).caption
    user.click(card.canvas, user.place_of(card, 3, mse[3]), RIGHT)
    assert card.markers.text().startswith("M2")
    user.click(card.unmark)
    assert card.markers.isHidden() and card.canvas.readout.isHidden()


def test_undo_redo_and_reset_with_a_sign_that_the_preset_has_changed(start, monkeypatch):
    monkeypatch.setattr("app.workspace.edits._GESTURE_S", 600)  # however slow this machine is
    user = ready(start, "--preset coded-ofdm --frozen 0")
    window, bar, slider = user.window, user.page.top_bar, user.page.sidebar.snr.slider
    assert not any(each.isEnabled() for each in (bar.reset, bar.undo, bar.redo))
    handle = QPoint(round(slider.width() * 26 / 50), slider.height() // 2)
    user.drag(slider, handle, QPoint(-40, 0))
    dragged = window.setup.run.snr
    choose_modulation(user, "qpsk")
    assert bar.summary.text() == f"Changed: Es/N0 {dragged:g} dB, QPSK" and dragged < 10

    def state():
        return window.setup.run.snr, window.setup.values["modulation"]

    user.click(bar.undo)
    assert state() == (dragged, "16qam")
    user.press("Ctrl+Z")  # the whole drag is one step
    assert state() == (16, "16qam") and not (bar.undo.isEnabled() or bar.reset.isEnabled())
    user.click(bar.redo)
    user.press("Ctrl+Shift+Z")
    user.click(bar.reset)
    assert state() == (16, "16qam") and not bar.summary.text().startswith("Changed")
    user.click(bar.undo)
    assert state() == (dragged, "qpsk")


def test_undo_never_goes_back_to_the_sound_card(start):
    user = start("--link audio --frozen 0")
    user.choose(user.page.top_bar.system, 1)
    user.click(user.page.top_bar.links["sim"])
    user.click(user.page.top_bar.undo)
    assert (user.window.setup.preset.name, user.window.setup.route.link) == ("coded-ofdm", "sim")
    assert not user.page.top_bar.undo.isEnabled()


def test_evm_and_mer_are_the_noise_on_a_flat_known_channel(start):
    user = ready(start, "--snr 20 --set channel=awgn --estimator perfect --frozen 0 --show mer")
    user.until(lambda: "EVM" in user.page.status.facts.text())
    words = user.page.status.facts.text().split()
    assert float(words[words.index("EVM") + 1].rstrip("%,")) == pytest.approx(10, abs=0.5)
    assert float(words[words.index("MER") + 1]) == pytest.approx(20, abs=0.4)
    assert titles(user.page.card_of("mer"))["Perfect CSI"].y == pytest.approx(20, abs=0.1)


def test_the_waterfall_has_a_colour_scale_and_the_pointer_reads_it(start):
    user = ready(start, "--show spectrum --frozen 0")
    card = user.page.card_of("spectrum")
    scale, heat = card.canvas.axes[1].colour_scale, card.figure.panes[1].heat
    bar = card.canvas.mapFromScene(scale.sceneBoundingRect()).boundingRect()
    picture = card.canvas.grab(bar).toImage()
    colours = {picture.pixel(user.page.theme.font_px - 2, y) for y in range(picture.height())}
    assert scale.axis == heat.scale and len(colours) > 40
    user.until(lambda: user.drawn.state is State.FROZEN)
    user.point_at(card.canvas, user.place_of(card, 64, 60, pane=1))
    assert "Updates ago" in card.canvas.readout.text()


def test_presenter_mode_gives_the_screen_to_the_plots(start):
    user = ready(start, STILL)
    window, page, before = user.window, user.page, user.window.frameGeometry()
    user.click(page.top_bar.present)
    screen = window.screen().geometry()
    user.until(lambda: window.frameGeometry() == screen)
    assert user.flaws() == [] and page.sidebar.isHidden()
    area = sum(card.width() * card.height() for card in page.cards)
    assert area > 0.78 * screen.width() * screen.height()
    user.click(page.controls)
    assert page.sidebar.isVisible() and user.flaws() == []
    user.press("Esc")
    user.until(lambda: window.frameGeometry() == before)
    assert page.sidebar.isVisible() and page.controls.isHidden()
