"""Messages between real windows, over a real cable."""

import io
import subprocess

import numpy as np
import pytest
from PIL import Image
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent

from app.storage.pictures import picture_so_far
from tests.support.running import started

MARKUP = "<b>bold?</b> <img src=x> 你好"


def photo(kind, side=96):
    pixels = np.random.default_rng(1).integers(64, 256, (side, side, 3), np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), kind)
    return file.getvalue()


def opened(start):
    user = start("--frozen 0")
    user.click(user.page.top_bar.messages)
    return user, user.window.messages


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    held = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *held))


def test_two_windows_exchange_a_text_and_a_picture_and_write_nothing_unasked(
    cable, start, tmp_path, monkeypatch
):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    (ann, anns), (bob, bobs) = opened(start), opened(start)
    bob.until(lambda: "Listening" in bobs.status.text())
    anns.line.setText(MARKUP)
    ann.click(anns.send)
    bob.until(lambda: bobs.messenger.received and bobs.cards and bobs.cards[0].save.isVisible())
    assert bobs.cards[0].text.toPlainText() == MARKUP

    ann.until(lambda: "Listening" in anns.status.text() and not anns.messenger.busy)
    for user, panel in ((ann, anns), (bob, bobs)):
        user.click(panel.two_way)
    (path := tmp_path / "a photo.png").write_bytes(photo("PNG"))
    ann.qtbot.wait(2000)  # for her to open her loudspeaker
    drop(bob.window, path)
    ann.until(lambda: len(anns.cards) == 2 and anns.cards[1].picture.isVisible())
    assert anns.cards[1].bar.isVisible() and not anns.cards[1].save.isVisible()
    bob.until(lambda: bobs.cards[1].note.text() == "It has arrived.")
    assert "a photo.png" in anns.cards[1].heading.text()
    assert np.array_equal(anns.cards[1].picture.pixels, Image.open(path))
    assert len(anns.messenger.received) == len(bobs.messenger.received) == 1  # and not their own
    assert not list(folder.iterdir())
    assert ann.save(tmp_path / "kept", anns.cards[1].save).read_bytes() == path.read_bytes()


def test_a_window_that_only_receives_opens_its_panel_for_a_text_from_send(cable, start):
    user = start("--link audio --output none")
    panel = user.window.messages
    user.until(lambda: "Listening" in panel.status.text())
    with started("send", "--text", "Hello"):
        user.until(lambda: panel.cards and panel.cards[0].text.toPlainText() == "Hello")
    assert panel.isVisible() and user.page.top_bar.messages.isChecked()
    assert not user.window.engine.frozen


def test_test_frames_stop_for_a_message_which_can_itself_be_stopped(cable, start, tmp_path):
    user = start("--link audio")
    user.settle()
    (tmp_path / "long").write_bytes(bytes(500_000))
    drop(user.window, tmp_path / "long")
    cards = user.window.messages.cards
    user.until(lambda: cards and cards[0].bar.value() > 0)
    assert user.window.engine.frozen
    user.click(cards[0].stop)
    user.until(lambda: cards[0].note.text() == "Stopped.")


def test_what_cannot_be_sent_says_why(user, tmp_path):
    drop(user.window, tmp_path)
    user.until(lambda: str(tmp_path) in user.notice)
    user.press("Ctrl+M")
    panel = user.window.messages
    user.qtbot.keyClicks(panel.line, "Try 1 - 2\r")  # none of which is a shortcut here
    user.until(lambda: panel.cards and "No sound server" in panel.cards[0].note.text())
    assert panel.cards[0].text.toPlainText() == "Try 1 - 2" and not user.window.engine.frozen
    assert not user.flaws()


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF"])
def test_half_a_file_shows_the_top_of_its_picture(kind):
    data = photo(kind, 256)
    whole, half = (picture_so_far(data[:end], (640, 640)) for end in (None, len(data) // 2))
    top = slice(0, 64, 8)  # the rows that an interlaced file holds first
    assert np.array_equal(half[top], whole[top]) and not np.array_equal(half[-1], whole[-1])
    assert picture_so_far(data[:9], (640, 640)) is picture_so_far(b"%PDF", (640, 640)) is None


def test_a_listening_window_plots_a_real_message_from_one_stream_on_its_microphone(cable, start):
    user = start("--link audio --output none")
    panel, engine, streams = user.window.messages, user.window.engine, set()

    def arrived():
        listed = subprocess.check_output(["pactl", "list", "short", "source-outputs"])
        streams.add(len(listed.splitlines()))
        return panel.messenger.received and engine.snapshot.frames == 4

    user.until(lambda: "Listening" in panel.status.text())
    with started("send", "--mode", "sturdy", "--text", "Hello. " * 130):
        user.until(lambda: engine.snapshot.show)
        assert not panel.messenger.received  # its first block is drawn before its last is heard
        user.until(arrived)
    assert streams == {1} and user.window.setup.values["mode"] == "sturdy"
    assert not any(score.bit_errors[-1] for score in engine.snapshot.scores.values())
