"""`ofdmscope gui`."""

import dataclasses
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from app.plotting.typesetting import warm_up
from dsp.settings import SettingError, match_name
from ui.commands.options import (
    AsJson,
    Fit,
    Place,
    SetupOptions,
    fitting_to,
    number,
    text,
    with_setup,
)
from ui.commands.terminal import note, print_json

if TYPE_CHECKING:
    from app.workspace.saved_state import SavedState

Word = str | None


# fmt: off
@with_setup
def gui(
    options: SetupOptions,
    after: Annotated[Word, text("SECONDS", "Close this long after the first frame.")] = None,
    screenshot: Annotated[Path | None, text("FILE.png", "Save a picture on closing.")] = None,
    as_json: AsJson = False,
    lesson: Annotated[Word, text("NAME|FILE", "Start a lesson.")] = None,
    picture: Annotated[Word, text("FILE|built-in", "Send a picture.")] = None,
    message: Annotated[Word, text("TEXT", "Send a text.", "--text")] = None,
    auto_mode: Annotated[bool, Option("--auto-mode", help="Let a room pick its mode.")] = False,
    fit: Fit = None,
    place: Place = None,
    select: Annotated[Word, text("NAME", "The estimator in front.")] = None,
    layout: Annotated[Word, text("NAME", "estimation, signal, em-step or link.")] = None,
    show: Annotated[list[str] | None, text("PLOT", "May repeat: a panel's plot.")] = None,
    fill: Annotated[Word, text("PLOT", "Let this plot fill the window.")] = None,
    at_iteration: Annotated[Word, text("N", "Show this iteration, and do not replay.")] = None,
    frozen: Annotated[Word, text("SECONDS", "Start frozen at this moment of a simulation.")] = None,
    theme: Annotated[Word, text("dark|light", "Default: as it was left, or dark.")] = None,
    presenter: Annotated[bool, Option("--presenter", help="Full screen, large type.")] = False,
    size: Annotated[Word, text("WIDTHxHEIGHT", "The window's size.")] = None,
) -> None:
    # fmt: on
    """Open the window. With no set-up given, it opens as it was left."""
    warm_up()

    from app.config.medium import Medium
    from app.config.payload import payload_from
    from app.lessons.lesson import find_lesson
    from app.plots.registry import applies
    from app.storage.files import check_ending, check_writable
    from app.workspace.saved_state import state_path
    from ui.display import check_display

    after_s = None if after is None else number("--after", after, 0, 10**6, 0.1)
    frozen_at_s = None if frozen is None else number("--frozen", frozen, 0, 10**9, 0.1)
    if screenshot:
        check_writable(screenshot, options.force)
        check_ending(screenshot, ".png")
    if picture is not None and message is not None:
        raise SettingError("--picture and --text are both given. Keep one of them.")
    kept = state_path() if after_s is None else None  # a timed run is the same on every machine
    state, restored = _starting_state(options, kept, fit is not False)
    assert state.setup
    if restored and state.setup.medium is Medium.SOUND_CARD:
        frozen_at_s = 0.0  # sound never starts by itself
    payload = payload_from(_given(picture=picture, text=message), Path())
    route = _given(payload=payload, auto_mode=auto_mode or None)
    plots = (*(() if layout else state.look.plots), *["payload"] * bool(payload), *(show or ()))
    look = _given(
        select=select, plots=plots, fill=fill, iteration=at_iteration, theme=theme,
        presenter=presenter or None, layout=layout,
    )  # fmt: skip
    setup = fitting_to(state.setup.with_route(**route), fit, place)
    state = dataclasses.replace(state, setup=setup, look=state.look.changed(look))
    if select:
        match_name(select, [each.name for each in setup.estimators], "running estimator")
    asked = state.look.changed({"plots": [*(show or ()), *filter(None, [fill])]}).plots
    for name in (name for name in dict.fromkeys(asked) if not applies(name, setup)):
        note(
            f"Warning: {setup.preset.name} has no {name} plot on this link, so its panel shows "
            "another. Choose another plot, or another --preset."
        )
    taught, sides = find_lesson(lesson) if lesson else None, _size(size) if size else None
    own = ("preset", "estimator", "snr", "ebn0", "iterations", "seed", "set", "link", "room")
    if taught and (unused := [f"--{name}" for name in own if getattr(options, name)]):
        note(f"Note: a lesson brings its own set-up, which replaces {', '.join(unused)}.")
    check_display()

    from ui.launch import Opening, open_window

    measured, error = open_window(
        Opening(state, frozen_at_s, taught, sides, after_s, screenshot, kept)
    )
    if as_json:
        print_json(measured)
    if error and after_s is not None:  # nobody may have been there to read it
        raise error


def _given(**values: object) -> dict[str, object]:
    return {key: value for key, value in values.items() if value is not None}


def _starting_state(
    options: SetupOptions, kept: Path | None, fit: bool
) -> tuple["SavedState", bool]:
    """Return it, and whether its set-up is the saved one. Any set-up option replaces all of it."""
    from app.workspace.saved_state import FIRST_SETTINGS, SavedState, load_state
    from app.workspace.setup_files import look_of

    state = load_state(kept) if kept else SavedState()
    bare = options == SetupOptions(force=options.force)
    if state.setup and bare:
        return state, True
    setup = options.build(fit).changed(FIRST_SETTINGS) if bare else options.build(fit)
    look = dataclasses.replace(look_of(setup.preset), theme=state.look.theme)
    return dataclasses.replace(state, setup=setup, look=look), False


def _size(size: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d+)[x×](\d+)", size.casefold())):
        raise SettingError(f"--size {size!r:.40} is not a size. Write such as 1366x768.")
    return number("width", sides[1], 900, 8000), number("height", sides[2], 500, 8000)
