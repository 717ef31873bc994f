import pyqtgraph as pg
import pytest
from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QApplication, QDialog, QLabel

from tests.support.running import PACKETS, PAPERS
from ui.theme import THEMES, Theme

# The last is what a title bar leaves of a 1366 by 768 screen at 150%.
SIZES = [(1366, 768), (1920, 1080), (1024, 743), (910, 495)]


def laid_out(user):
    user.until(lambda: user.page.sidebar.explainer.equation.outline)
    user.tick()
    return user.flaws()


@pytest.mark.parametrize("preset", [*PAPERS, *PACKETS, "room"])
def test_nothing_is_clipped_or_overlaps_at_any_size_or_in_either_theme(start, preset):
    user = start(f"--preset {preset} --frozen 0")
    user.settle()
    user.until(lambda: "frame" in user.page.status.facts.text())
    for theme in THEMES:
        assert user.window.look.theme == theme
        for size in SIZES:
            user.window.resize(*size)
            assert laid_out(user) == [], (theme, size)
            assert (user.window.width(), user.window.height()) == size
        user.press("T")
    user.press("F5")
    assert laid_out(user) == []


@pytest.mark.parametrize("preset", [*PAPERS, *PACKETS, "room"])
def test_every_setting_and_the_sound_controls_fit_too(start, preset):
    user = start(f"--preset {preset} --link audio --frozen 0")
    for fold in user.page.sidebar.settings.folds.values():
        fold.heading.setChecked(True)
    user.click(user.page.sidebar.estimators.more)
    user.until(lambda: user.notice)
    assert laid_out(user) == []


def test_the_layout_check_sees_a_label_that_is_cut(user):
    user.page.top_bar.freeze.setFixedWidth(30)
    assert laid_out(user) == ["QPushButton 'Freeze' is cut"]


def test_the_light_theme_is_light_and_keeps_the_view(user):
    user.show_plot("phase")
    user.press("Space")
    user.press("Right")
    before = user.window.look
    user.press("T")
    user.tick()
    assert user.window.look == before.changed({"theme": "light"})
    assert user.page.top_bar.freeze.isChecked()
    assert user.window.grab().toImage().pixelColor(3, 400).lightness() > 220


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_every_colour_stands_out_from_its_panel(theme):
    def luminance(colour):  # WCAG 2's
        parts = [((part + 0.055) / 1.055) ** 2.4 for part in QColor(colour).getRgbF()[:3]]
        return 0.05 + 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2]

    def contrast(colour):
        darker, lighter = sorted(map(luminance, (colour, theme.panel)))
        return lighter / darker

    assert min(map(contrast, (*theme.series, *theme.own, theme.bad))) > 3
    assert min(map(contrast, (theme.text, theme.muted, theme.good))) > 4.5


def test_presenter_mode_fills_the_screen_with_larger_type_and_escape_leaves(user):
    window, size = user.window, user.window.size()
    small = user.page.scrubber.replay.fontMetrics().height()
    user.click(user.page.top_bar.present)
    user.until(lambda: window.size() == window.screen().size())
    assert user.page.scrubber.replay.fontMetrics().height() > 1.3 * small
    assert window.menuBar().isHidden()
    user.press("Space")
    assert window.engine.frozen
    user.press("Esc")
    user.until(lambda: window.size() == size)
    assert not (window.isFullScreen() or window.menuBar().isHidden())


def test_any_panel_can_fill_the_window(user):
    for place, card in enumerate(user.page.cards):
        user.press(f"Alt+{place + 1}") if place % 2 else user.click(card.fill)
        user.tick()
        assert card.width() > 0.95 * user.window.width()
        assert card.height() > 0.75 * user.window.height()
        user.press("Esc")
        user.tick()
        assert all(each.isVisible() for each in user.page.cards)
    user.qtbot.mouseDClick(card.canvas.viewport(), Qt.MouseButton.LeftButton)
    assert user.page.filled is card


def test_the_keyboard_runs_freezes_steps_and_chooses_and_help_lists_it(user):
    window, scrubber = user.window, user.page.scrubber
    user.click(user.page.sidebar.estimators.rows["ncd-em"].switch)  # must not keep the keys
    user.press("Space")
    scrubber.slider.setValue(3)
    for keys in ("Right", "Right", "Left", "4", "+"):
        user.press(keys)
    assert (window.engine.frozen, scrubber.iteration) == (True, 4)
    assert (window.selected, window.setup.run.snr) == ("decisions", 17)
    user.press("Ctrl+1")
    assert [each.name for each in window.setup.estimators] == ["cl-em", "perfect", "decisions"]
    for keys in ("E", "Space"):
        user.press(keys)
    assert (window.selected, window.engine.frozen, window.look.iteration) == ("cl-em", False, None)
    user.press("R")
    assert window.look.iteration is not None
    user.press("F1")
    listed = {each.text() for each in window.findChild(QDialog).findChildren(QLabel)}
    assert {"Space", "Freeze or run", "Right", "1 to 9", "F5 or F11"} <= listed


def test_typing_in_a_box_does_not_set_off_shortcuts(user):
    payload = user.page.sidebar.payload
    user.click(payload.heading)
    user.choose(payload.kind, 3)
    payload.text.setFocus()
    payload.text.selectAll()
    for keys in ("T", "Space", "1", "R"):
        user.press(keys)
    user.until(lambda: user.window.setup.route.payload.data.lower() == b"t 1r")
    assert (user.window.look.theme, user.window.engine.frozen) == ("dark", False)


def test_tab_visits_every_control_in_reading_order_and_each_explains_itself(start):
    user = start("--link audio --frozen 0")
    page, visited = user.page, []
    for fold in page.sidebar.settings.folds.values():
        fold.heading.setChecked(True)
    user.press("Esc")
    page.top_bar.freeze.setFocus(Qt.FocusReason.TabFocusReason)
    while QApplication.focusWidget() not in visited:
        assert len(visited) < 500, "Tab never comes round again"
        visited.append(QApplication.focusWidget())
        user.press("Tab")
    assert [each for each in visited if not (each.accessibleName() and each.toolTip())] == []
    landmarks = [
        page.top_bar.system, page.top_bar.present, page.sidebar.estimators.rows["cl-em"].switch,
        page.sidebar.iterations.slider, page.sidebar.settings.fields["taps"].editor,
        page.sidebar.settings.fields["pilots"].editor, page.sound_bar.volume, page.cards[0].fill,
        page.cards[3].fill, page.scrubber.replay,
    ]  # fmt: skip
    assert sorted(landmarks, key=visited.index) == landmarks
    page.sidebar.iterations.slider.setFocus()
    user.press("Left")
    assert user.window.setup.run.iterations == 7


def test_the_second_antennas_pane_is_not_painted_once_it_has_gone(start, monkeypatch):
    """At this size, Qt's index of the scene kept a stale entry for it."""
    scenes, paint, for_hall = [], pg.AxisItem.paint, Theme.for_hall
    monkeypatch.setattr(Theme, "for_hall", lambda theme, _: for_hall(theme, QSize(1366, 768)))
    user = start("--presenter --lesson pilots")
    user.window.resize(1366, 768)
    user.settle()
    user.press("PgDown")
    user.settle()
    user.choose_system("stbc-ofdm")
    assert user.flaws() == []
    user.press("PgDown")
    user.settle()
    assert user.flaws() == []
    monkeypatch.setattr(
        pg.AxisItem, "paint", lambda axis, *more: (scenes.append(axis.scene()), paint(axis, *more))
    )
    user.window.grab()
    assert len(scenes) == 2 * sum(card.isVisible() for card in user.page.cards) > 0
    assert None not in scenes
