"""Every number box reads what `--set` reads."""

from PyQt6.QtWidgets import QAbstractSpinBox

from tests.support.desktop import xdotool
from tests.support.running import call_json
from ui.controls.number_box import NumberBox


def type_into(user, box, text, last="Return"):
    user.click(box)
    user.until(box.hasFocus)
    xdotool("key", "ctrl+a")
    xdotool("type", "--", text)
    user.until(lambda: box.text() == text)
    xdotool("key", last)


def test_real_keys_give_the_value_that_set_gives_or_its_refusal(desktop, start):
    user = start("--frozen 0 --set ici=on --set channel=epa")
    for key, text in [("sample_rate", "7.68e6"), ("sample_rate", "1.92 MHz"), ("doppler", "1e-7")]:
        wanted = call_json("run --frames 1 --set channel=epa --set", f"{key}={text}")
        box = user.field(key).editor
        user.tick()
        type_into(user, box, text)
        user.until(lambda: user.window.setup.values[key] == wanted["settings"][key])  # noqa: B023
    for text, last, said in [("0,0", "Return", "'0,0' is not a"), ("99", "Tab", "out of range")]:
        type_into(user, box, text, last)
        user.until(lambda: said in user.notice)  # noqa: B023
        assert (user.window.setup.values["doppler"], box.text()) == (1e-7, "1e-07")


def test_the_ends_of_a_sweep_are_read_alike_and_no_box_is_of_another_kind(desktop, start):
    user = start("--frozen 0 --show ber-sweep")
    user.settle()
    low = user.page.sweep_bars["ber-sweep"].ends[0]
    type_into(user, low, "2.5dB")
    user.until(lambda: user.window.sweeper.range_db[0] == 2.5)
    type_into(user, low, "3,5")
    user.until(lambda: "'3,5' is not a number" in user.notice)
    assert user.window.sweeper.range_db[0] == low.value() == 2.5
    assert {type(each) for each in user.window.findChildren(QAbstractSpinBox)} == {NumberBox}
