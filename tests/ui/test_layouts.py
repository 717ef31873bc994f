"""Seeing the algorithm: layouts, half iterations, the signal, the diagram and the glossary."""

import re

import numpy as np
import pytest
from PyQt6.QtWidgets import QApplication

from app.config.presets import built_in
from app.config.route import Route
from app.config.setup import Setup
from app.engine.engine import Engine
from app.plots.blocks import BLOCKS
from app.workspace.layouts import LAYOUTS
from dsp.registry import ESTIMATORS
from tests.support.running import PACKETS, PAPERS, call
from ui import launch
from ui.glossary import Glossary

pytestmark = pytest.mark.usefixtures("desktop")
STEPPING = "--snr 11 --set pilots=6 --layout em-step --at-iteration 0 --frozen 0"


def shown(user, plot):
    """Return a plot's curves by name, once it is drawn."""
    user.settle()
    user.tick()
    card = user.page.card_of(plot)
    assert card.isVisible() and card.plot.name == plot
    return {curve.name: curve for pane in card.figure.panes for curve in pane.curves}


def marked(user):
    return [block.name for block in user.page.diagram.marked]


def test_an_e_step_moves_the_symbols_and_an_m_step_moves_the_fit(start):
    user = start(STEPPING)
    first, text = shown(user, "m-step"), user.page.scrubber.text.text
    assert "Data as pilots" not in first and "Soft symbol" not in shown(user, "e-step")
    assert first["Fit"].y[first["Pilot subcarrier"].x.astype(int)] == pytest.approx(
        first["Pilot subcarrier"].y, abs=1e-3
    )

    user.press("Right")
    halfway, soft = shown(user, "m-step"), shown(user, "e-step")["Soft symbol"]
    assert text() == "Showing E-step 1 of 8" and "Decode" in marked(user)
    assert len(halfway["Data as pilots"].x) == 122 and (halfway["Fit"].y == first["Fit"].y).all()

    user.click(user.page.scrubber.forward)
    after = shown(user, "m-step")
    assert text() == "Showing M-step 1 of 8" and marked(user) == ["Fit"]
    assert (shown(user, "e-step")["Soft symbol"].x == soft.x).all()
    misses = [np.std(after[name].y - after["True channel"].y) for name in ("Fit", "Fit before")]
    assert misses[0] < misses[1]

    user.press("Right")
    assert (shown(user, "e-step")["Soft symbol"].x != soft.x).any()
    user.press("Ctrl+Shift+C")
    again = start(QApplication.clipboard().text().removeprefix("ofdmscope gui"))
    assert again.window.look == user.window.look and again.window.look.iteration == 1.5


def test_a_click_picks_a_symbol_and_shows_its_probabilities(start):
    user = start(STEPPING)
    user.press("Right")
    points, card = shown(user, "e-step")["Equalised"], user.page.card_of("e-step")
    assert user.flaws() == []
    between = np.argmin(np.abs(points.x + 1j * points.y - 0.6j))
    user.click(card.canvas, user.place_of(card, points.x[between], points.y[between]))
    user.until(lambda: user.window.view.picked == between)
    curves = shown(user, "posterior")
    assert curves["Equalised"].x == points.x[between]
    before, after = curves["Point"].details.values()
    assert before.max() < after.max()


def test_signal_em_names_its_steps_as_its_paper_does(start):
    user = start("--preset uncoded-ofdm --layout em-step --at-iteration 0.5 --frozen 0")
    assert user.page.scrubber.text.text() == "Showing M-step 1 of 30"
    user.window.select("pilots")
    user.until(lambda: "does not iterate" in user.page.card_of("e-step").message.text())


@pytest.mark.parametrize("preset", [*PAPERS, *PACKETS, "room"])
def test_every_layout_and_block_draws_on_every_system(start, preset):
    user = start(f"--preset {preset} --iterations 1 --at-iteration 1 --frozen 0")
    user.settle()
    for place in range(len(LAYOUTS)):
        user.choose(user.page.scrubber.layouts, place)
        user.tick()
        assert user.flaws() == [], place
    look = user.window.look
    for block, pressed in user.page.diagram.buttons.items():
        if pressed.isEnabled():
            user.click(pressed)
            assert shown(user, block.plot_for(user.window.setup)) and pressed.isChecked()
            last = pressed
    user.click(last)
    assert user.window.look == look
    every = all(user.page.diagram.buttons[block].isEnabled() for block in BLOCKS)
    assert every == (preset in ("coded-ofdm", "uncoded-ofdm", *PACKETS))


def test_the_echo_enters_the_fft_window_only_if_the_prefix_is_short(start):
    user = start("--layout signal --set nulls=12 --set pilot_period=4 --frozen 0")
    assert shown(user, "waveform")["Echo of the symbol before"].x.max() < 0
    grid = shown(user, "grid")
    assert set(grid["Pilot"].y) == {0, 4}
    assert [np.sum(grid[kind].y == 0) for kind in ("Pilot", "Data", "Null")] == [8, 108, 12]
    user.type_setting("prefix", "2")
    assert shown(user, "waveform")["Echo of the symbol before"].x.max() == 2


def test_many_pilots_keep_their_dots_and_the_prefix_looks_like_no_tap(start):
    user = start("--set pilots=64 --set prefix=3 --frozen 0")
    assert len(shown(user, "magnitude")["Pilot subcarrier"].x) == 64
    user.show_plot("impulse")
    curves = shown(user, "impulse")
    assert curves["End of the cyclic prefix"].style.width > 3 * curves["True channel"].style.width


def test_the_first_launch_shows_em_gaining_over_several_iterations(start):
    setup = start("--frozen 0").window.setup
    engine = Engine(setup, 1024, workers=1)
    assert engine.wait(120)
    errors = engine.snapshot.scores["cl-em"].bit_errors
    assert (errors[1:4] < 0.92 * errors[:3]).all()
    assert start("--preset coded-ofdm --frozen 0").window.setup.run.snr == 16


def test_a_plot_that_the_system_lacks_gets_a_warning(display, monkeypatch):
    monkeypatch.setattr(launch, "open_window", lambda _: ({}, None))
    said = call("gui --preset coded-ofdm --show Eigenvalues --show phase --fill snr").stderr
    assert re.findall(r"has no (\S+) plot", said) == ["eigenvalues", "snr"]


def test_help_holds_a_glossary_that_can_be_searched(start):
    user = start("--frozen 0")
    user.press("F2")
    glossary = user.window.findChild(Glossary)
    user.until(glossary.isActiveWindow)
    user.qtbot.keyClicks(glossary.search, "em")
    assert glossary.entries.toPlainText().startswith("EM: Expectation-maximisation: infer")
    glossary.close()


def test_the_equation_card_defines_every_equations_symbols(start):
    card = start("--frozen 0 --size 1366x900").page.sidebar.explainer
    assert card.notation.isVisible() and "Ω: Fourier matrix" in card.notation.text()
    for preset in built_in().values():
        waveform = Setup.of(preset, Route()).waveform
        for each in ESTIMATORS.values():
            assert bool(each.notation_on(waveform)) == bool(each.equation_on(waveform)), each.name
