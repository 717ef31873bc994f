"""What the menus offer."""

from collections.abc import Callable, Iterable
from functools import partial

from PyQt6.QtWidgets import QApplication

from app.lessons.lesson import lesson_files, title_of
from app.plots.registry import PANELS
from app.workspace.edits import reset
from app.workspace.layouts import LAYOUTS
from ui.command_line import command_for
from ui.drawing.card import Card
from ui.signals import rerouted
from ui.theme import THEMES
from ui.window import Window


def fill_menus(window: Window) -> None:
    for fill in (_run, _view, _plots, _lessons, _file):
        fill(window)
    window.menus.add_help()


def _run(window: Window) -> None:
    menus, add = window.menus, partial(window.menus.add, window.menus.run)

    press = window.page.sidebar.estimators.press

    add("Freeze or run", window.page.top_bar.freeze.click, "Space")
    add("Next iteration", lambda: window.page.scrubber.step(1), "Right")
    add("Previous iteration", lambda: window.page.scrubber.step(-1), "Left")
    add("Replay the iterations", window.page.scrubber.replay.click, "R")
    menus.run.addSeparator()
    add("Raise the SNR", partial(_nudge_snr, window, 1), "+", "=")
    add("Lower the SNR", partial(_nudge_snr, window, -1), "-")
    add("Select the next estimator", partial(_select_next, window), "E")
    menus.add_digits("", "Select an estimator, by its place in the list", press)
    menus.add_digits("Ctrl+", "Switch an estimator on or off", partial(press, switch=True))
    menus.run.addSeparator()
    add("Undo", window.undo, "Ctrl+Z")
    add("Redo", window.redo, "Ctrl+Shift+Z", "Ctrl+Y")
    add("Reset to the preset", partial(window.change, reset), "Ctrl+R")


def _view(window: Window) -> None:
    add = partial(window.menus.add, window.menus.view)
    add("Light or dark theme", lambda: window.restyle(_after(window.look.theme, THEMES)), "T")
    add("Presenter mode", window.page.top_bar.present.click, "F5", "F11")
    add("Messages", window.page.top_bar.messages.click, "Ctrl+M")
    add("Controls, where they are folded away", window.page.toggle_controls, "C")
    add("More plots, in a short window", window.page.panels.turn, "N")
    window.menus.view.addSeparator()
    for name, layout in LAYOUTS.items():
        add(layout.title, partial(window.page.choose_layout, name))
    add("Next view", lambda: window.page.choose_layout(_after(window.look.layout, LAYOUTS)), "L")
    window.menus.view.addSeparator()
    for key, (name, card) in enumerate(zip(PANELS, window.page.cards, strict=True), 1):
        add(f"Fill the window with {name}", partial(window.page.toggle_fill, card), f"Alt+{key}")
    add("Back to the usual view", window.back_out, "Esc")


def _plots(window: Window) -> None:
    def on_each_shown(do: Callable[[Card], None]) -> None:
        for card in filter(Card.isVisible, window.page.cards):
            do(card)

    def add(text: str, do: Callable[[Card], None], key: str) -> None:
        window.menus.add(window.menus.plots, text, partial(on_each_shown, do), key)

    add("Hold the traces", Card.hold_traces, "H")
    add("Clear the held traces", Card.release_traces, "Shift+H")
    add("Pin a marker at the pointer", lambda card: card.canvas.mark(), "M")
    add("Clear the markers", Card.clear_markers, "Shift+M")
    add("Reset the zoom", Card.reset_zoom, "Z")


def _lessons(window: Window) -> None:
    add = partial(window.menus.add, window.menus.lessons)
    for name, path in lesson_files().items():
        add(title_of(path), partial(window.files.open_lesson, name))
    window.menus.lessons.addSeparator()
    add("Next step", partial(window.teacher.step, 1), "PgDown")
    add("Previous step", partial(window.teacher.step, -1), "PgUp")
    add("Open a lesson…", window.files.open_lesson)


def _file(window: Window) -> None:
    menu, files = window.menus.file, window.files
    add = partial(window.menus.add, menu)
    add("Open a set-up…", lambda: files.open_setup(window.setup.route), "Ctrl+O")
    add("Save the set-up…", lambda: files.save_setup(window.setup, window.look), "Ctrl+S")
    add("Copy as command", partial(_copy_command, window), "Ctrl+Shift+C")
    menu.addSeparator()
    add("Load an estimator…", files.open_plugin, "Ctrl+L")
    add("Send a picture…", files.open_picture)
    add("Replay a recording…", files.open_recording)
    add("Simulate a measured room…", files.open_room)
    leave = add("Leave the measured room", partial(window.change, rerouted(room=None)))
    menu.aboutToShow.connect(lambda: leave.setVisible(bool(window.setup.route.room)))
    menu.addSeparator()
    plots = menu.addMenu("Export a plot")
    for name, card in zip(PANELS, window.page.cards, strict=True):
        window.menus.add(plots, f"{name}…", partial(window.export_plot, card))
    add("Export the frame…", partial(_export_frames, window), "Ctrl+E")
    add("Save the sweep…", lambda: files.save_sweep(window.sweeper.latest))
    menu.addSeparator()
    add("Quit", window.close, "Ctrl+Q")


def _nudge_snr(window: Window, by_db: int) -> None:
    if window.setup.snr_db is not None:
        window.change(lambda setup: setup.changed({"snr": setup.run.snr + by_db}))


def _after(present: str, choices: Iterable[str]) -> str:
    """Return the next choice. After the last comes the first."""
    names = list(choices)
    return names[(names.index(present) + 1) % len(names)]


def _select_next(window: Window) -> None:
    window.select(_after(window.selected, (each.name for each in window.setup.estimators)))


def _export_frames(window: Window) -> None:
    if window.view.snapshot.show:
        window.page.top_bar.freeze.setChecked(True)
    window.files.export_frames(window.view.snapshot)


def _copy_command(window: Window) -> None:
    frozen_at_s = window.view.snapshot.moment_s if window.engine.frozen else None
    if clipboard := QApplication.clipboard():
        clipboard.setText(command_for(window.setup, window.look, frozen_at_s))
        window.page.status.tell("The command is on the clipboard.")
