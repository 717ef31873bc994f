"""The window as it was left."""

import dataclasses
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from app.config.payload import payload_from
from app.config.presets import DEFAULT, find_preset
from app.config.route import LINKS, RECORDING, SIMULATED, Route
from app.config.setup import Setup
from app.errors import FileError, JobError
from app.storage.files import why
from app.storage.formats import known_entries, read_versioned, write_versioned
from app.storage.recordings import read_room
from app.workspace.look import Look
from app.workspace.setup_files import setup_entries
from dsp.passband.fitting import PLACES
from dsp.registry import ESTIMATORS
from dsp.settings import Number, match_name

VERSION = 1
# What the window shows before it has a saved state. At the paper's setting CL-EM is done in one
# iteration. With more noise, and one pilot for each tap, the first estimate is poor, and each of
# several iterations helps.
FIRST_SETTINGS = {"snr": 11, "pilots": 6}
_KINDS = {
    "preset": str, "estimators": list, "room": str, "settings": dict, "audio": dict,
    "payload": dict, "route": dict, "look": dict, "geometry": str, "given": list,
}  # fmt: skip
_ROUTE_KINDS = {
    "link": str, "output": str, "input": str, "volume": object, "wav": str, "add_noise": int,
    "auto_mode": int, "fit": int, "place": str,
}  # fmt: skip

Found = TypeVar("Found")


@dataclass(frozen=True)
class SavedState:
    setup: Setup | None = None
    look: Look = field(default_factory=Look)
    geometry: str = ""  # the window's place and size, in its own encoding
    problem: str = ""  # what could not be restored


def state_path() -> Path:
    return platformdirs.user_config_path("ofdmscope", appauthor=False) / "window.toml"


def save_state(state: SavedState, path: Path) -> None:
    assert state.setup
    route = {key: getattr(state.setup.route, key) for key in _ROUTE_KINDS}
    route["wav"] = route["wav"] and str(route["wav"].absolute())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise JobError(f"Cannot make {path.parent}: {why(error)}.") from None
    entries = {
        "preset": state.setup.preset.source, "geometry": state.geometry,
        **setup_entries(state.setup), "look": state.look.table,
        "given": sorted(state.setup.given),
        "route": {key: value for key, value in route.items() if value is not None},
    }  # fmt: skip
    write_versioned(path, VERSION, entries)


def load_state(path: Path) -> SavedState:
    """Return what can be restored. A damaged file is set aside, and never stops the window."""
    try:
        return _restored(known_entries(read_versioned(path, VERSION), _KINDS))
    except (ValueError, RuntimeError):  # a setting that is refused, or a path that cannot be one
        aside = path.with_suffix(".damaged.toml")
        with suppress(OSError):
            path.replace(aside)
            return SavedState(problem=f"The saved state could not be used. It is now in {aside}.")
        return SavedState()


def _restored(entries: dict[str, Any]) -> SavedState:
    problems = []

    def if_still_there(read: Callable[[], Found]) -> Found | None:
        try:
            return read()
        except FileError as error:
            problems.append(f"The window is not quite as you left it. {error}")
            return None

    look = entries.get("look", {})
    if str(look.get("select")) not in ESTIMATORS:  # a plugin's, which loads only when asked for
        look.pop("select", None)
    state = SavedState(None, Look().changed(look), entries.get("geometry", ""))
    route = _route(entries.get("route", {}))
    if route.link == RECORDING and not (route.wav and os.access(route.wav, os.R_OK)):
        problems.append(f"The recording {route.wav} is no longer there, so the link is simulated.")
        route = dataclasses.replace(route, link=SIMULATED, wav=None)
    room = if_still_there(lambda: read_room(Path(entries["room"]))) if "room" in entries else None
    payload = if_still_there(lambda: payload_from(entries.get("payload", {}), Path()))
    route = dataclasses.replace(route, room=room, payload=payload)
    setup = None
    if preset := if_still_there(lambda: find_preset(entries.get("preset", DEFAULT))):
        left = dataclasses.replace(
            preset, settings=entries.get("settings", {}), audio=entries.get("audio", {}),
            estimators=("pilots",),
        )  # fmt: skip
        setup = Setup.of(left, route, map(str, entries.get("given", [])))
        names = [
            name for name in map(str, entries.get("estimators", [])) if name in setup.available
        ]
        setup = dataclasses.replace(setup, preset=preset, chosen=tuple(names or ["pilots"]))
    return dataclasses.replace(state, setup=setup, problem=" ".join(problems[:1]))


def _route(found: object) -> Route:
    given = known_entries(found, _ROUTE_KINDS)
    given["link"] = match_name(given.get("link", SIMULATED), LINKS, "link")
    if "volume" in given:
        given["volume"] = Number("", "", "", 0, 1, 0.01).parse("volume", given["volume"])
    if "wav" in given:
        given["wav"] = Path(given["wav"])
    given |= {key: bool(given.get(key)) for key in ("add_noise", "auto_mode")}
    given["fit"] = bool(given.get("fit", True))
    given["place"] = match_name(given.get("place", Route.place), PLACES, "place")
    return Route(**given)
