import soundfile

from app.diagnostics.sound_check import CLIPPING, GOOD, PathVerdict
from tests.support import air
from tests.support.running import setup_of
from ui.sound_check import remedy_for


def test_a_failing_window_names_the_echo_and_one_click_fits_it(start, tmp_path):
    soundfile.write(tmp_path / "room.wav", air.room(1, 0.3, 2) / 2, air.RATE, "FLOAT")
    user = start(f"--no-fit --estimator cl-em --iterations 1 --room {tmp_path / 'room.wav'}")
    user.until(lambda: "and the prefix 6 ms" in user.notice)
    user.click(user.page.banner.remedy)
    user.until(lambda: "ms of echo" in user.page.sound_bar.fit.sentence.text())
    user.settle()
    assert user.drawn.scores["cl-em"].bit_errors[-1] == 0
    assert user.show_plot("history").figure.panes[0].heat.values.std() > 2  # a room fades


def test_a_window_that_only_transmits_is_told_its_place(start):
    user = start("--link audio --input none --place desk --frozen 0")

    def guard_s():
        return user.window.setup.values["prefix"] / user.window.setup.values["bandwidth"]

    at_desk, place = guard_s(), user.page.sound_bar.fit.place
    assert place.isVisible() and not user.page.sound_bar.fit.again.isVisible()
    place.textActivated.emit("hall")
    assert guard_s() > 3 * at_desk


def test_the_advice_of_a_check_can_be_applied():
    good, clipping = (PathVerdict(each, "", -20, advised_mode="30k") for each in (GOOD, CLIPPING))
    room, paper = setup_of("room", "audio"), setup_of("coded-ofdm", "audio")
    assert remedy_for(good, room).change(room).values["mode"] == "30k"
    assert remedy_for(good, paper).change(paper).fit.probing
    assert remedy_for(clipping, paper).change(paper).route.volume == paper.route.volume / 2
