import numpy as np
import soundfile

from app.engine.snapshot import State
from dsp.room.format.modes import MODES
from tests.support.running import burst_of, setup_of


def test_the_link_is_recorded_and_replayed_with_another_estimator(cable, start, tmp_path):
    user, path = start("--link audio --iterations 2 --picture built-in"), tmp_path / "take.wav"
    user.with_file(path, user.page.sound_bar.record)
    user.until(lambda: user.drawn and user.drawn.setup.route.record)
    user.until(lambda: user.drawn.frames > user.drawn.setup.header.frames)  # a whole burst
    user.press("Ctrl+3")  # another change must not start the file again
    user.settle()
    user.click(user.page.sound_bar.record)
    user.until(path.exists)
    assert soundfile.info(path).duration > 2

    user.with_file(path, user.page.top_bar.links["recording"])
    user.click(user.page.sidebar.estimators.rows["decisions"].title)
    user.until(lambda: user.drawn.state is State.FINISHED and "decisions" in user.drawn.scores)
    assert user.drawn.frames > 30 and user.drawn.scores["decisions"].bit_errors[-1] == 0
    assert user.drawn.payload_so_far.as_received("decisions", 2)[1] == 0
    spectrum = user.show_plot("spectrum").figure.panes[1].heat.values.max(axis=0)
    khz = np.linspace(0, 24, len(spectrum))
    assert spectrum[(khz > 3) & (khz < 9)].min() > spectrum[khz > 16].max() + 20


def test_one_window_transmits_and_another_receives_with_no_settings(cable, start):
    sender = start("--link audio --preset mc-cdma --picture built-in --frozen 0")
    listener = start("--link audio --frozen 0")
    for user, direction in ((sender, 1), (listener, 2)):
        user.choose(user.page.sound_bar.direction, direction)
        assert not user.page.sound_bar.check.isEnabled()
        user.click(user.page.top_bar.freeze)
    listener.until(lambda: listener.drawn and listener.drawn.payload_so_far)
    assert listener.page.top_bar.system.currentText() == "MC-CDMA"
    assert (listener.drawn.sent, sender.drawn.level, sender.drawn.frames) == (0, None, 0)
    sender.until(lambda: "nothing to plot" in sender.notice)
    sender.choose(sender.page.sound_bar.direction, 0)
    assert (sender.window.setup.route.input, sender.window.setup.route.output) == (None, None)


def test_the_check_gives_its_verdict_and_the_link_carries_on(cable, start):
    user = start("--link audio")
    user.click(user.page.sound_bar.check)
    assert user.window.engine.frozen
    user.until(lambda: "Best mode" in user.notice)
    assert user.notice.startswith("The path is good.")
    assert not user.window.engine.frozen


def test_the_check_says_when_there_is_no_sound_server(start):
    user = start("--link audio --frozen 0")
    user.click(user.page.sound_bar.check)
    user.until(lambda: "No sound server" in user.notice)


def test_automatic_mode_climbs_in_a_kind_room(start):
    user = start(
        "--preset room --estimator pilots --set mode=7k --set symbols=8 --set distance=0.3"
    )
    user.click(user.page.sound_bar.automatic)
    user.until(lambda: user.window.setup.values["mode"] != "7k")
    mode = user.window.setup.values["mode"]
    assert MODES[mode].bits_per_second > MODES["7k"].bits_per_second
    assert user.field("mode").editor.currentText() == mode


def test_another_system_starts_the_count_of_sent_frames_again(cable, start):
    user = start("--link audio")
    surplus = []
    user.window.ticked.connect(lambda drawn: surplus.append(drawn.frames - drawn.sent))
    user.until(lambda: user.drawn and user.drawn.frames > 50)
    assert max(surplus) <= 0  # though a burst's frames are counted while it still sounds
    user.choose_system("room")
    assert user.drawn.frames <= user.drawn.sent <= user.drawn.frames + 2 * 5  # two messages


def test_a_window_that_follows_a_room_shows_the_estimator_made_for_it(start, tmp_path):
    soundfile.write(tmp_path / "room.wav", burst_of(setup_of("room", "audio")) / 2, 48_000)
    user = start()
    user.with_file(tmp_path / "room.wav", user.page.top_bar.links["recording"])
    user.settle()
    assert user.window.selected == "echo-em" and "goodput" in user.window.look.plots


def test_a_fault_ends_the_recording_whole_and_the_link_comes_back(cable, start, tmp_path):
    user, path = start("--link audio"), tmp_path / "take.wav"
    user.with_file(path, user.page.sound_bar.record)
    user.until(lambda: user.drawn and user.drawn.setup.route.record and user.drawn.frames)
    cable.kill()
    user.until(lambda: path.exists() and "has ended early" in user.notice)
    taken = path.read_bytes()
    assert not user.page.sound_bar.record.isChecked()
    cable.start()
    user.until(lambda: user.drawn.state is State.RUNNING)
    user.type_setting("pilots", "32")
    user.settle()
    user.window.close()
    assert path.read_bytes() == taken
