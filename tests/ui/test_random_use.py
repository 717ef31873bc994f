"""Seeded random changes of every control, on a running engine.

SHAKES=2000 makes the long run, and SHAKE_SEED picks other changes.
"""

import os
import random

import numpy as np
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractSpinBox, QApplication, QCheckBox, QComboBox

from app.config.setup import MAIN
from app.engine.snapshot import State
from ui.controls.payload import FILE

SHAKES, SEED = int(os.environ.get("SHAKES", 100)), int(os.environ.get("SHAKE_SEED", 1))
SIZES = [(1366, 768), (1024, 743), (910, 495)]
KEYS = ["Space", "Left", "Right", "R", "E", "+", "-", "Esc", "Esc", "PgDown", "PgUp", "L", "L"]
KEYS += ["H", "Shift+H", "M", "Shift+M", "Z", "C", "N", "Ctrl+Z", "Ctrl+Z", "Ctrl+Y", "Ctrl+R"]
KEYS += [f"{held}{digit}" for held in ("", "Ctrl+", "Alt+") for digit in "1234"]


def setting(user, draw):
    specs = user.window.setup.specs
    fields = [user.field(key) for key in specs if specs[key].group != MAIN]
    editor = draw.choice([field.editor for field in fields if field.editor.isEnabled()])
    if isinstance(editor, QAbstractSpinBox):
        editor.stepBy(draw.choice([-10, -1, -1, 1, 1, 10]))
    elif isinstance(editor, QCheckBox):
        editor.click()
    else:
        pick(editor, draw)


def pick(combo: QComboBox, draw):
    place = draw.choice([n for n in range(combo.count()) if combo.itemText(n) != FILE])
    combo.setCurrentIndex(place)
    combo.activated.emit(place)
    combo.textActivated.emit(combo.currentText())


def slider(user, draw):
    side = user.page.sidebar
    moved = draw.choice([side.snr.slider, side.iterations.slider, user.page.scrubber.slider])
    moved.setValue(draw.randint(moved.minimum(), moved.maximum()))


def estimator(user, draw):
    row = draw.choice(list(user.page.sidebar.estimators.rows.values()))
    draw.choice([row.switch, row.title]).click()


def plot(user, draw):
    card = draw.choice(user.page.cards)
    card.tabs[draw.choice([*card.offered])].click()


def block(user, draw):
    draw.choice([*user.page.diagram.buttons.values()]).click()


def symbol(user, draw):
    user.page.card_of("e-step").canvas.clicked.emit(draw.uniform(-1, 1), draw.uniform(-1, 1))


def pointer(user, draw):
    """Zoom, pan or mark a plot."""
    card = draw.choice([card for card in user.page.cards if card.isVisible()])
    target = card.tiles if card.figure.tiles else card.canvas.viewport()
    start, end = (
        QPoint(draw.randint(1, target.width()), draw.randint(1, target.height())) for _ in range(2)
    )
    buttons, plain = Qt.MouseButton, Qt.KeyboardModifier.NoModifier
    if button := draw.choice([None, buttons.LeftButton, buttons.RightButton]):
        QTest.mousePress(target, button, pos=start)
        QTest.mouseMove(target, end)
        QTest.mouseRelease(target, button, pos=end)
    else:
        at, turn = QPointF(start), QPoint(0, 120 * draw.randint(-30, 30))
        phase = Qt.ScrollPhase.NoScrollPhase
        wheel = QWheelEvent(at, at, QPoint(), turn, buttons.NoButton, plain, phase, False)
        QApplication.sendEvent(target, wheel)


def instrument(user, draw):
    page, card = user.page, draw.choice(user.page.cards)
    edits = (page.top_bar.undo, page.top_bar.redo, page.top_bar.reset)
    chips = (card.hold, card.hold, card.release, card.unzoom, card.unmark)
    draw.choice([*edits, *chips, page.controls, page.panels.more]).click()


def link(user, draw):
    bar, top = user.page.sound_bar, user.page.top_bar
    draw.choice([*2 * [top.links["sim"]], top.links["audio"], bar.noise, bar.automatic]).click()


def look(user, draw):
    lessons = [action.text() for action in user.window.menus.lessons.actions()[:10]]
    entry = draw.choice(["Light or dark theme", "Presenter mode", draw.choice(lessons)])
    user.window.menus.entries[entry].trigger()


def size(user, draw):
    if not user.window.look.presenter:  # whose window is the screen, and has no edge to drag
        user.window.resize(*draw.choice(SIZES))


WEIGHTS = {
    setting: 30, slider: 15, estimator: 12, plot: 14, link: 5, look: 2,
    block: 2, symbol: 3, pointer: 10, instrument: 10, size: 1,
    lambda user, draw: user.press(draw.choice(KEYS)): 20,
    lambda user, draw: pick(user.page.top_bar.system, draw): 5,
    lambda user, draw: pick(user.page.sidebar.payload.kind, draw): 2,
}  # fmt: skip


def numbers(figure):
    curves = [curve for pane in figure.panes for curve in pane.curves if not curve.held]
    drawn = [(curve.name, np.asarray(curve.y).tolist()) for curve in curves]
    return drawn + [(tile.name, tile.note) for tile in figure.tiles]


def check_snapshot(snapshot, window):
    """Whatever a tick hands to the plots was made under the set-up that the controls show."""
    assert snapshot.error is None, snapshot.error
    assert snapshot.setup is window.setup
    names = {each.name for each in window.setup.estimators}
    if snapshot.show:
        assert snapshot.show.trial.sent.plan.waveform == window.setup.waveform
        assert snapshot.show.iterations.keys() == names
    for name, score in snapshot.scores.items():
        assert name in names and len(score.bit_errors) in (1, window.setup.run.iterations + 1)


def check_screen(user):
    """Results arrive, and once frozen every panel shows exactly those."""
    window, freeze = user.window, user.page.top_bar.freeze
    was_frozen = freeze.isChecked()
    freeze.setChecked(False)
    user.until(lambda: user.drawn.setup is window.setup and (user.drawn.show or user.drawn.lost))
    freeze.setChecked(True)
    user.page.scrubber.replay.setChecked(False)
    user.until(lambda: user.drawn.state is State.FROZEN)
    for card in user.page.cards:
        user.until(
            lambda card=card: (
                card.isHidden() or numbers(card.figure) == numbers(card.plot.figure(window.view))
            )
        )
    freeze.setChecked(was_frozen)


def test_random_changes_cause_no_exception_hang_or_stale_plot(cable, start):
    user, draw = start(), random.Random(SEED)
    user.settle()
    user.window.ticked.connect(lambda snapshot: check_snapshot(snapshot, user.window))
    for done in range(1, SHAKES + 1):
        draw.choices(list(WEIGHTS), WEIGHTS.values())[0](user, draw)
        for _ in range(draw.choice([0, 0, 1, 2])):
            user.tick()
        if done % 25 == 0:
            check_screen(user)
