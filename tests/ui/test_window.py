import pytest
import soundfile
from PyQt6.QtWidgets import QFileDialog

from app.engine import State
from tests.support.running import PAPERS, setup_of


def legend(card):
    return [style.label for style in card.legend.styles]


def test_an_estimator_and_then_the_link_can_be_changed_while_it_runs(cable, user):
    window = user.window
    rows = window.sidebar.estimators.rows
    user.click(rows["decisions"].title)
    user.click(rows["ncd-em"].switch)
    user.settle()
    assert set(user.drawn.scores) == {"pilots", "cl-em", "decisions", "perfect"}
    assert "Hard decisions" in legend(window.channel) and "NCD-EM" not in legend(window.channel)
    assert legend(window.constellation)[1].startswith("Hard decisions")
    assert user.drawn.sent == 0

    user.click(window.top_bar.links["audio"])
    user.settle()
    assert user.drawn.scores["decisions"].bit_errors[-1] == 0
    assert "With every symbol known" in legend(window.channel)
    assert "no true channel" in rows["perfect"].title.toolTip()
    assert not window.sidebar.snr.slider.isEnabled()
    assert window.sound_bar.input.findData("cable.monitor") > 0
    user.until(lambda: -14 < window.sound_bar.meter.level.peak_db < -12)  # a quarter of full scale

    user.click(window.sound_bar.noise)
    window.sidebar.snr.slider.setValue(16)
    user.settle()
    assert user.drawn.scores["pilots"].bit_errors[-1] > 0

    user.click(window.top_bar.links["sim"])
    user.settle()
    assert user.drawn.level is None


def test_every_system_draws_on_every_tab(user):
    window, offered = user.window, {}
    for preset in PAPERS:
        user.choose_system(preset)
        for card in window.cards:
            for name, tab in card.tabs.items():
                if tab.isVisible():
                    offered.setdefault(name, []).append(preset)
                    user.click(tab)
                    user.qtbot.waitSignal(window.ticked).wait()
                    assert legend(card), (preset, name)
    assert offered["Eigenvalues"] == ["stbc-ofdm"]
    assert offered["Timing cost"] == offered["Offset"] == offered["Timing"] == ["mc-cdma"]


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
    assert window.banner.isVisible()
    assert window.banner.message.text().startswith("pilots = 4 cannot resolve 6 taps.")
    assert window.sidebar.settings.fields["pilots"].editor.value() == 8
    user.type_setting("code", "<b>")
    assert "'<b>' is not a code" in window.banner.message.text()
    user.type_setting("code", "5,7")
    assert not window.banner.isVisible()


def test_without_a_sound_server_the_window_says_so_and_carries_on(user):
    window = user.window
    user.click(window.top_bar.links["audio"])
    user.until(lambda: "No sound server" in window.banner.message.text())
    user.click(window.top_bar.links["sim"])
    user.settle()
    user.until(window.banner.isHidden)


def test_a_frozen_frame_holds_still_and_can_be_stepped_through(user):
    window = user.window
    user.click(window.top_bar.freeze)
    user.until(lambda: user.drawn.state is State.FROZEN)
    show = user.drawn.show
    window.scrubber.slider.setValue(0)
    user.click(window.scrubber.forward)
    user.until(lambda: legend(window.constellation)[1] == "CL-EM, iteration 1")
    assert user.drawn.show is show

    user.click(window.sidebar.estimators.rows["decisions"].switch)
    user.settle()
    assert (user.drawn.show.glimpses["cl-em"][1].points == show.glimpses["cl-em"][1].points).all()


def test_a_recording_brings_its_own_system(user, tmp_path, monkeypatch):
    path = tmp_path / "<b>take.wav"
    soundfile.write(path, setup_of("stbc-ofdm", "audio").header.sound() / 2, 48_000)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    user.click(user.window.top_bar.links["recording"])
    user.settle()
    assert user.window.top_bar.system.currentText() == "Alamouti OFDM"
    assert user.drawn.scores["map-em"].bit_errors[-1] == 0


def test_the_constellation_is_square(user):
    box = user.window.constellation.axes.getViewBox()
    for size in ((1800, 700), (1050, 1000)):
        user.window.resize(*size)
        user.until(
            lambda size=size: (
                user.window.width() == size[0]
                and box.width() == pytest.approx(box.height(), abs=1.5)
            )
        )
        assert box.width() > 100
