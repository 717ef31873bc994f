"""Presets: a system and its settings, as a TOML file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from app.errors import FileError
from app.storage.files import ASSETS
from app.storage.formats import known_entries, read_versioned
from app.words import inert
from dsp.settings import SettingError, match_name

VERSION = 1
DEFAULT = "coded-ofdm"
_IN_ORDER = (DEFAULT, "uncoded-ofdm", "ksp-ofdm", "stbc-ofdm", "mc-cdma", "packet-ofdm", "wifi")
_KINDS = {
    "title": str, "summary": str, "paper": str, "waveform": str, "estimators": list,
    "settings": dict, "audio": dict, "room": str, "payload": dict, "look": dict,
}  # fmt: skip


@dataclass(frozen=True)
class Preset:
    name: str
    path: Path
    title: str
    waveform: str
    estimators: tuple[str, ...]
    summary: str = ""
    paper: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)
    audio: Mapping[str, object] = field(default_factory=dict)  # what replaces them over sound
    room: str = ""  # an impulse response's file, or nothing
    payload: Mapping[str, object] = field(default_factory=dict)
    look: Mapping[str, object] = field(default_factory=dict)  # what the window shows of it at first

    @property
    def source(self) -> str:
        """What `find_preset` takes to find it."""
        return self.name if built_in().get(self.name) == self else str(self.path)


@cache
def built_in() -> dict[str, Preset]:
    """Return the presets that ship with the program: the papers' first, then any others."""
    found = {path.stem: _read(path) for path in sorted(ASSETS.glob("presets/*.toml"))}
    return {name: found[name] for name in _IN_ORDER} | found


def find_preset(name: str) -> Preset:
    """Return the preset with this name, or the one in this file."""
    path = Path(name).expanduser()
    if path.suffix or len(path.parts) > 1:
        return _read(path)
    return built_in()[match_name(name, built_in(), "preset")]


def _read(path: Path) -> Preset:
    found = read_versioned(path, VERSION)
    try:
        entries = known_entries(found, _KINDS)
    except SettingError as error:
        hint = " Settings go under [settings]." if "Unknown" in str(error) else ""
        raise FileError(f"{path}: {error}{hint}") from None
    if "waveform" not in entries:
        raise FileError(f'{path} names no waveform. Add a line such as waveform = "cp-ofdm".')
    entries.setdefault("title", inert(path.stem))
    entries["estimators"] = tuple(map(str, entries.get("estimators", ["pilots", "cl-em"])))
    return Preset(path.stem, path.absolute(), **entries)
