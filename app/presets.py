"""Presets: a system and its settings, as a TOML file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from app.errors import FileError
from app.files import read_toml
from dsp.settings import SettingError, match_name

VERSION = 1
DEFAULT = "coded-ofdm"
_IN_ORDER = (DEFAULT, "uncoded-ofdm", "ksp-ofdm", "stbc-ofdm", "mc-cdma")
_KINDS = {
    "version": int, "title": str, "summary": str, "paper": str, "waveform": str,
    "estimators": list, "settings": dict, "audio": dict,
}  # fmt: skip


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    summary: str
    paper: str
    waveform: str
    estimators: tuple[str, ...]
    settings: Mapping[str, object]
    audio: Mapping[str, object]  # what replaces them over sound


@cache
def built_in() -> dict[str, Preset]:
    """Return the presets that ship with the program: the papers' first, then any others."""
    with resources.as_file(resources.files("assets")) as folder:
        found = {path.stem: _read(path) for path in sorted(folder.glob("presets/*.toml"))}
    return {name: found[name] for name in _IN_ORDER} | found


def find_preset(name: str) -> Preset:
    """Return the preset with this name, or the one in this file."""
    path = Path(name).expanduser()
    if path.suffix or len(path.parts) > 1:
        return _read(path)
    return built_in()[match_name(name, built_in(), "preset")]


def _read(path: Path) -> Preset:
    found = read_toml(path)
    if isinstance(found.get("version"), int) and found["version"] > VERSION:
        raise FileError(
            f"{path} has format version {found['version']}, and this program reads up to "
            f"{VERSION}. Update ofdmscope."
        )
    try:
        entries: dict[str, Any] = {match_name(key, _KINDS, "key"): found[key] for key in found}
    except SettingError as error:
        raise FileError(f"{path}: {error} Settings go under [settings].") from None
    for key, value in entries.items():
        if not isinstance(value, _KINDS[key]):
            kind = {int: "a whole number", str: "text", list: "a list", dict: "a table"}
            raise FileError(f"{path}: {key} must be {kind[_KINDS[key]]}. Correct it.")
    if "waveform" not in entries:
        raise FileError(f'{path} names no waveform. Add a line such as waveform = "cp-ofdm".')
    return Preset(
        path.stem, entries.get("title", path.stem), entries.get("summary", ""),
        entries.get("paper", ""), entries["waveform"],
        tuple(map(str, entries.get("estimators", ["pilots", "cl-em"]))),
        entries.get("settings", {}), entries.get("audio", {}),
    )  # fmt: skip
