"""Lessons: a few steps, each of which sets the controls and says what to watch and why."""

import dataclasses
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.config.payload import payload_from
from app.config.presets import DEFAULT, built_in, find_preset
from app.config.route import Route
from app.config.setup import Setup
from app.errors import FileError
from app.lessons.claims import Claim
from app.storage.files import ASSETS
from app.storage.formats import known_entries, read_versioned
from app.workspace.look import VIEW_KINDS, Look
from app.workspace.setup_files import open_setup
from dsp.settings import SettingError, match_name

VERSION = 1
MAX_STEPS = 50
MAX_LETTERS = 600  # in a step's text
_MAX_TITLE = 80
MAX_CLAIMS = 3
_KINDS = {"title": str, "summary": str, "step": list}
_STEP_KINDS = {
    "title": str, "text": str, "preset": str, "estimators": list, "settings": dict,
    "payload": dict, "claims": dict, **VIEW_KINDS,
}  # fmt: skip


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    setup: Setup  # always simulated, so that a lesson never makes a sound
    look: Look
    claims: tuple[Claim, ...]

    def setup_after(self, before: Setup) -> Setup:
        """Return the step's set-up, with the user's own sound controls left as they are."""
        own = ("output", "input", "volume", "fit", "place")
        return self.setup.with_route(**{key: getattr(before.route, key) for key in own})


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]
    following: str = ""  # the name of the lesson to take next


def lesson_files() -> dict[str, Path]:
    """Return the lessons that ship with the program, by name, in the order to take them."""
    return {path.stem.partition("-")[2]: path for path in sorted(ASSETS.glob("lessons/*.toml"))}


def title_of(path: Path) -> str:
    return str(read_versioned(path, VERSION).get("title", path.stem))


def find_lesson(name: str) -> Lesson:
    """Return the lesson with this name, or the one in this file."""
    path, following = Path(name).expanduser(), ""
    if not (path.suffix or len(path.parts) > 1):
        files = lesson_files()
        name = match_name(name, files, "lesson")
        path, following = files[name], dict(itertools.pairwise(files)).get(name, "")
    found, where = read_versioned(path, VERSION), ""
    steps: list[Step] = []
    try:
        entries = known_entries(found, _KINDS)
        if not 0 < len(entries.get("step", ())) <= MAX_STEPS:
            raise SettingError(f"A lesson has 1 to {MAX_STEPS} steps. Start each with [[step]].")
        title = _short(entries.get("title", path.stem), _MAX_TITLE)
        for number, table in enumerate(entries["step"], 1):
            where = f", step {number}"
            before = steps[-1].setup if steps else None
            steps.append(_step(known_entries(table, _STEP_KINDS), before, path.parent))
    except SettingError as error:
        raise FileError(f"{path}{where}: {error}") from None
    return Lesson(title, entries.get("summary", ""), tuple(steps), following)


def _short(text: str, most: int) -> str:
    text = " ".join(text.split())
    if len(text) > most:
        raise SettingError(f"{text[:30]!r}… has {len(text)} letters. Shorten it to {most}.")
    return text


def _step(entries: Mapping[str, Any], before: Setup | None, folder: Path) -> Step:
    """A step keeps the set-up of the one before, unless it names a preset."""
    if "text" not in entries:
        raise SettingError('It says nothing. Add text = "…".')
    if before and "preset" not in entries:
        setup = before
    else:
        name = entries.get("preset", DEFAULT)
        in_file = Path(name).suffix and name not in built_in()
        setup = open_setup(find_preset(str(folder / name) if in_file else name), Route())
    if "estimators" in entries:
        if not entries["estimators"]:
            raise SettingError("estimators is empty. Name at least one.")
        setup = dataclasses.replace(setup, chosen=None)
    setup = setup.changed(entries.get("settings", {}))
    if "estimators" in entries:
        setup = setup.with_estimators(entries["estimators"])
    if "payload" in entries:
        setup = setup.with_route(payload=payload_from(entries["payload"], folder))
    look = Look().changed({key: entries[key] for key in VIEW_KINDS if key in entries})
    if look.select:
        match_name(look.select, [each.name for each in setup.estimators], "running estimator")
    checks = entries.get("claims", {})
    if len(checks) > MAX_CLAIMS:
        raise SettingError(f"It makes {len(checks)} claims. Keep {MAX_CLAIMS}, or add a step.")
    claims = tuple(Claim.parse(_short(words, _MAX_TITLE), checks[words], setup) for words in checks)
    title, text = _short(entries.get("title", ""), _MAX_TITLE), _short(entries["text"], MAX_LETTERS)
    return Step(title, text, setup, look, claims)
