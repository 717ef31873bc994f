import numpy as np
import pytest
import soundfile
from PyQt6.QtWidgets import QFileDialog

from app.engine.snapshot import State
from app.plots.registry import PANELS
from tests.support.running import PACKETS, PAPERS, burst_of, setup_of


def legend(card):
    return [name for name, _ in card.legend.entries]


def test_an_estimator_and_then_the_link_can_be_changed_while_it_runs(cable, user):
    window = user.window
    rows = window.page.sidebar.estimators.rows
    user.click(rows["decisions"].title)
    user.click(rows["ncd-em"].switch)
    user.settle()
    assert set(user.drawn.scores) == {"pilots", "cl-em", "decisions", "perfect"}
    assert "Hard decisions" in legend(window.page.card_of("magnitude")) and "NCD-EM" not in legend(
        window.page.card_of("magnitude")
    )
    assert window.page.cards[0].note.text().startswith("Hard decisions")
    assert user.drawn.sent == 0

    user.click(window.page.top_bar.links["audio"])
    user.settle()
    assert user.drawn.scores["decisions"].bit_errors[-1] == 0
    assert "With every symbol known" in legend(window.page.card_of("magnitude"))
    assert "no true channel" in rows["perfect"].title.toolTip()
    assert not window.page.sidebar.snr.slider.isEnabled()
    assert window.page.sound_bar.input.findData("cable.monitor") > 0
    user.until(
        lambda: -14 < window.page.sound_bar.meter.level.peak_db < -12
    )  # a quarter of full scale

    user.click(window.page.sound_bar.noise)
    window.page.sidebar.snr.slider.setValue(16)
    user.settle()
    user.until(lambda: user.drawn.scores and user.drawn.scores["pilots"].bit_errors[-1] > 0)

    user.click(window.page.top_bar.links["sim"])
    user.settle()
    assert user.drawn.level is None


def test_every_system_draws_on_every_tab(user):
    offered = {}
    for preset in [*PAPERS, *PACKETS, "room"]:
        user.choose_system(preset)
        for card in user.page.cards:
            for name in card.offered:
                offered.setdefault(name, []).append(preset)
                if not name.endswith("sweep") and name != "payload":
                    pane = user.show_plot(name).figure.panes[0]
                    drawn = [each.y for each in pane.curves] or [pane.heat.values]
                    assert any(np.isfinite(each).any() for each in drawn), (preset, name)
                    assert user.flaws() == [], (preset, name)
    assert offered.keys() == {plot.name for each in PANELS.values() for plot in each if plot.tabbed}
    assert offered["eigenvalues"] == ["stbc-ofdm"]
    assert offered["packet"] == PACKETS
    assert offered["timing-cost"] == offered["offset"] == offered["timing"] == ["mc-cdma"]
    assert offered["snr"] == offered["goodput"] == offered["movement"] == ["room"]


def test_a_change_starts_the_counts_again_and_nothing_older_is_drawn(user):
    user.until(lambda: user.drawn.frames > 600)
    seen = []
    user.window.ticked.connect(seen.append)
    user.type_setting("pilots", "16")
    user.settle()
    assert {snapshot.setup.waveform.pilots for snapshot in seen} == {16}
    score = user.drawn.scores["pilots"]
    assert score.bits == 218 * score.frames


def test_a_bad_setting_is_explained_and_undone(user):
    window = user.window
    user.type_setting("pilots", "4")
    assert window.page.banner.isVisible()
    assert window.page.banner.message.text().startswith("pilots = 4 cannot resolve 6 taps.")
    assert user.field("pilots").editor.value() == 8
    user.type_setting("code", "<b>")
    assert "'<b>' is not a code" in window.page.banner.message.text()
    user.type_setting("code", "5,7")
    assert not window.page.banner.isVisible()


def test_a_k_factor_is_typed_as_a_number_or_as_none(user):
    for typed, value, shown in (("6 dB", 6, "6"), ("99", 6, "6"), ("None", "none", "none")):
        user.type_setting("k_factor", typed)
        assert user.window.setup.channel.k_factor == value
        assert user.field("k_factor").editor.currentText() == shown


def test_without_a_sound_server_the_window_says_so_and_carries_on(user):
    window = user.window
    user.click(window.page.top_bar.links["audio"])
    user.until(lambda: "No sound server" in window.page.banner.message.text())
    user.click(window.page.top_bar.links["sim"])
    user.settle()
    user.until(window.page.banner.isHidden)


def test_a_frozen_frame_holds_still_and_can_be_stepped_through(user):
    window = user.window
    user.click(window.page.top_bar.freeze)
    user.until(lambda: user.drawn.state is State.FROZEN)
    show = user.drawn.show
    window.page.scrubber.slider.setValue(0)
    user.click(window.page.scrubber.forward)
    user.until(lambda: window.page.cards[0].note.text() == "CL-EM, iteration 1")
    assert user.drawn.show is show

    user.click(window.page.sidebar.estimators.rows["decisions"].switch)
    user.settle()
    assert (
        user.drawn.show.iterations["cl-em"][1].points == show.iterations["cl-em"][1].points
    ).all()
    user.until(lambda: user.drawn.frames > 512)  # the rates rest on more than one batch


def test_high_error_rates_that_lie_close_get_a_linear_scale(user):
    card = user.page.card_of("ber")
    assert card.figure.panes[0].y.logarithmic
    user.choose_system("ksp-ofdm")
    user.until(lambda: not card.figure.panes[0].y.logarithmic)
    axis, rates = card.figure.panes[0].y, [each.y for each in card.figure.panes[0].curves]
    assert 0.05 < axis.low < min(map(min, rates)) < max(map(max, rates)) < axis.high < 0.25


def test_a_recording_brings_its_own_system(user, tmp_path, monkeypatch):
    path = tmp_path / "<b>take.wav"
    soundfile.write(path, burst_of(setup_of("stbc-ofdm", "audio")) / 2, 48_000)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    user.click(user.window.page.top_bar.links["recording"])
    user.settle()
    assert user.window.page.top_bar.system.currentText() == "Alamouti OFDM"
    assert user.drawn.scores["map-em"].bit_errors[-1] == 0


def test_the_constellation_is_square(user):
    box = user.window.page.cards[0].canvas.axes[0].getViewBox()
    for size in ((1800, 700), (1050, 1000)):
        user.window.resize(*size)
        user.until(
            lambda size=size: (
                user.window.width() == size[0]
                and box.width() == pytest.approx(box.height(), abs=1.5)
            )
        )
        assert box.width() > 100
