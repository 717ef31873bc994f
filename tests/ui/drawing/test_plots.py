"""What the plots show of the algorithm."""

import numpy as np
import pytest

from app.engine.snapshot import State
from app.plotting.typesetting import typeset
from dsp.registry import ESTIMATORS
from tests.support.running import WAVEFORMS


def curves(card):
    return {curve.name.partition(":")[0]: curve for curve in card.figure.panes[0].curves}


def test_every_plot_follows_the_scrubber_and_replay_moves_it(start):
    user = start("--snr 11 --frozen 0 --at-iteration 0 --picture built-in")
    user.until(
        lambda: user.drawn and user.drawn.payload_so_far and user.drawn.payload_so_far.arrived.all()
    )
    cloud, channel, convergence, payload = user.page.cards

    def seen():
        user.tick()
        miss = np.abs(curves(channel)["CL-EM"].y - curves(channel)["True channel"].y).mean()
        damaged = (payload.figure.tiles[1].content != payload.figure.tiles[3].content).mean()
        return len(curves(cloud)["Wrong"].x), miss, damaged

    first = seen()
    user.page.scrubber.slider.setValue(8)
    assert all(after < 0.8 * before for before, after in zip(first, seen(), strict=True))
    assert convergence.figure.panes[0].cursor == 8
    user.click(user.page.scrubber.replay)
    for iteration in (0, 1):
        user.until(lambda iteration=iteration: convergence.figure.panes[0].cursor == iteration)


def test_confidence_is_the_chance_of_being_right_and_crosses_mark_the_errors(start):
    user = start("--snr 9 --frozen 0 --estimator perfect --set code=none")
    user.settle()
    drawn, trial = curves(user.page.cards[0]), user.drawn.show.trial
    points, ideal = user.drawn.show.iterations["perfect"][0].points, user.window.setup.waveform
    ideal = ideal.constellation.points
    nearest = ideal[np.abs(points[:, None] - ideal).argmin(axis=1)]
    wrong = np.sum(nearest != trial.sent.symbols[0].ravel())
    assert len(drawn["Wrong"].x) == pytest.approx(wrong, rel=0.05)
    doubt = sum(
        (1 - drawn[name].details["Confidence"]).sum() for name in ("Sure", "Unsure", "Wrong")
    )
    assert doubt == pytest.approx(wrong, rel=0.15)


def test_on_a_frozen_burst_another_estimator_gets_the_same_samples(start):
    user = start("--preset room --estimator pilots --iterations 3 --set symbols=8")
    user.until(lambda: user.drawn and user.drawn.frames > 1)
    user.press("Space")
    user.until(lambda: user.drawn.state is State.FROZEN)
    before = user.drawn.show
    user.click(user.page.sidebar.estimators.rows["echo-em"].title)
    user.settle()
    assert user.drawn.show.trial is before.trial
    assert (
        user.drawn.show.iterations["echo-em"][0].points == before.iterations["pilots"][0].points
    ).all()


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_estimator_has_a_sentence_and_an_equation_that_typesets(name):
    assert ESTIMATORS[name].summary.endswith(".")
    for waveform in (kind() for kind in WAVEFORMS):
        equation = ESTIMATORS[name].equation_on(waveform)
        assert equation.isascii()
        assert typeset(equation, [each.equation_on(waveform) for each in ESTIMATORS.values()])


def test_the_selected_estimator_shows_its_equation(user):
    explainer = user.page.sidebar.explainer
    user.click(user.page.sidebar.estimators.rows["ncd-em"].title)
    user.until(lambda: explainer.equation.outline is typeset(ESTIMATORS["ncd-em"].equation))
    assert explainer.summary.text().startswith("Updates each tap")
    picture = explainer.equation.grab().toImage()
    assert len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 3


def test_the_payload_tab_brings_a_picture_and_received_text_is_inert(start):
    user = start("--snr 40")
    user.settle()
    card = user.show_plot("payload")
    user.until(lambda: card.figure.tiles and card.figure.tiles[0].content.shape == (96, 128, 3))
    payload = user.page.sidebar.payload
    user.click(payload.heading)
    user.choose(payload.kind, 3)
    payload.text.setPlainText("<b>é</b>\x1b[2J\u202e")
    user.until(lambda: [str(tile.content) for tile in card.figure.tiles] == 4 * ["<b>é</b>�[2J�"])
    payload.text.setPlainText("x" * 2001)
    user.until(lambda: "2,000 bytes" in user.notice)


def test_the_spectrum_is_the_channel_plus_the_noise(start):
    user = start("--snr 10 --show spectrum")
    user.until(lambda: user.drawn and user.drawn.waterfall and len(user.drawn.waterfall.rows) > 2)
    above, below = user.page.card_of("spectrum").figure.panes
    expected = 10 * np.log10(np.abs(user.drawn.show.truth[0, 0]) ** 2 + 0.1)
    assert np.abs(above.curves[0].y - expected).mean() < 1
    assert (below.heat.values[0] == above.curves[0].y).all() and len(below.heat.values) > 2


def test_a_sweep_grows_in_the_background_with_intervals_and_bounds(start, tmp_path):
    user = start("--iterations 2 --show ber-sweep --show mse-sweep --estimator cl-em")
    bar, errors, convergence = user.page.sweep_bars["ber-sweep"], *user.page.cards[:1:-1]
    for end, value in zip(bar.ends, (9, 11), strict=True):
        end.setValue(value)
    user.until(bar.isVisible)
    user.click(bar.start)
    user.until(lambda: bar.progress.text().startswith("3 of 3") and bar.start.text() == "Start")
    user.until(lambda: errors.figure.panes and len(curves(errors)["CL-EM"].x) == 3)
    curve = curves(errors)["CL-EM"]
    assert list(curve.x) == [9, 10, 11] and (np.diff(curve.y) < 0).all()
    assert (curve.interval[0] < curve.y).all() and (curve.y < curve.interval[1]).all()
    user.until(lambda: len(curves(convergence)["CL-EM"].x) == 3)
    bound = curves(convergence)["Modified Cramér-Rao bound"]
    assert bound.y == pytest.approx(6 / 128 * 10 ** (-np.array(bound.x) / 10))
    assert "ber_low" in user.save(tmp_path / "sweep.csv", "Save the sweep…").read_text()

    user.press("+")  # the SNR is what it sweeps, so the curve still holds
    user.settle()
    assert errors.figure.panes
    user.type_setting("pilots", "16")
    user.until(lambda: errors.figure.message.startswith("Press Start"))


def test_the_room_shows_its_echo_snr_clock_and_goodput(start):
    user = start("--preset room --frozen 0 --at-iteration 8 --set clock_ppm=-120")
    user.settle()
    echo = curves(user.show_plot("impulse"))["True channel"]
    late = (echo.x > 80) & (echo.x < 250)
    decay_s = -60 / np.polyfit(echo.x[late], echo.y[late], 1)[0] / 1000
    assert decay_s == pytest.approx(user.window.setup.values["reverberation"], rel=0.35)
    snr = curves(user.show_plot("snr"))
    assert (snr["Echo cancelled"].x[0], snr["Echo cancelled"].x[-1]) == pytest.approx(
        (0.7, 16), 0.01
    )
    assert snr["Echo cancelled"].y.mean() > snr["With ISI and ICI"].y.mean() + 6
    assert float(user.show_plot("movement").figure.note.split()[0]) == pytest.approx(-120, abs=2)
    goodput = curves(user.show_plot("goodput"))
    assert goodput["Pilots only"].y[-1] == 0 and 35 < goodput["Echo EM"].y[-1] < 57


def test_a_minimised_window_stops_a_simulation_until_it_is_back(user, monkeypatch):
    with monkeypatch.context() as patch:  # only a window manager can really minimise it
        patch.setattr(user.window, "isMinimized", lambda: True)
        user.until(lambda: user.drawn.state is State.FROZEN)
    frames = user.drawn.frames
    user.until(lambda: user.drawn.state is State.RUNNING and user.drawn.frames > frames)
