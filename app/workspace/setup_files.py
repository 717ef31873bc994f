"""Saving a set-up as a preset file, and opening one with the files that it names."""

import dataclasses
from pathlib import Path
from typing import Any

from app.config.payload import payload_from
from app.config.presets import VERSION, Preset
from app.config.route import SIMULATED, Route
from app.config.setup import Setup
from app.errors import FileError
from app.storage.formats import known_entries, write_versioned
from app.storage.recordings import read_room
from app.workspace.look import VIEW_KINDS, Look
from dsp.settings import SettingError


def open_setup(preset: Preset, route: Route) -> Setup:
    """Return a preset's set-up. Its own room and payload apply where the route has none."""
    folder = preset.path.parent
    try:
        if preset.room and route.link == SIMULATED and not route.room:
            route = dataclasses.replace(
                route, room=read_room(folder / Path(preset.room).expanduser())
            )
        look_of(preset)
        payload = route.payload or payload_from(preset.payload, folder)
        return Setup.of(preset, dataclasses.replace(route, payload=payload))
    except SettingError as error:
        if preset.source == preset.name:
            raise
        hint = " For one of your own, load its file first." * ("Unknown estimator" in str(error))
        raise FileError(f"{preset.path}: {error}{hint}") from None


def look_of(preset: Preset) -> Look:
    return Look().changed(known_entries(preset.look, VIEW_KINDS))


def setup_entries(setup: Setup) -> dict[str, Any]:
    """Return what sets a set-up apart from its preset, as a file holds it."""
    route = setup.route
    return {
        "estimators": [estimator.name for estimator in setup.estimators],
        **({"room": str(route.room.path)} if route.room else {}),
        "settings": dict(setup.settings),
        "audio": dict(setup.audio),
        **({"payload": route.payload.table} if route.payload else {}),
    }


def save_setup(setup: Setup, look: Look, path: Path) -> None:
    """Write every setting, so that the file keeps its meaning if a default changes."""
    preset, entries = setup.preset, setup_entries(setup)
    plain = Setup.of(preset, Route()).values
    entries["settings"] = plain | entries["settings"]
    entries["audio"] |= setup.fit.chosen
    entries["look"] = {key: look.table[key] for key in VIEW_KINDS}
    about = {"title": path.stem, "summary": preset.summary, "paper": preset.paper}
    write_versioned(path, VERSION, {**about, "waveform": setup.waveform.name, **entries})
