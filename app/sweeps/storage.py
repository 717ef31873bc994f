"""A sweep on disk: a CSV of its finished points, and beside it the record that it resumes from."""

import csv
import dataclasses
import itertools
import json
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from app.errors import FileError, FileInUseError
from app.runtime.version import program_version
from app.storage.files import check_writable, replacing
from app.sweeps.sweep import Point, Sweep
from app.sweeps.table import Table, shown
from app.sweeps.tally import Tally
from app.sweeps.tasks import digest, dsp_digest, plugin_digests
from app.sweeps.throughput import THROUGHPUT

FORMAT, VERSION = "ofdmscope sweep", 1
_ALWAYS = (
    "frames", "bits", "bit_errors", "ber", "ber_low", "ber_high", "frame_errors", "fer", "fer_low",
    "fer_high", "mse", "mse_low", "mse_high", "mean_iterations", "lost", "ebn0_db",
)  # fmt: skip
_FIRST_BYTES = b"estimator,snr_db,"
_WAY_OUT = "Choose another name, or add --force to start afresh."
_SAVE_S = 1.0
_SAVING_SHARE = 0.02  # of the time, at most


def columns_of(table: Table) -> list[str]:
    """Return the CSV's headings. Readers may count columns, so new ones go at the end."""
    extras = {name for row in table.rows for name in row} - {*table.keys, *_ALWAYS, *THROUGHPUT}
    return [*table.keys, *_ALWAYS, *sorted(extras), *THROUGHPUT]


def write_csv(path: Path, table: Table) -> None:
    columns = columns_of(table)
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(row.get(name)) for name in columns] for row in table.rows)


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it
    return shown(value)


def _identity(sweep: Sweep) -> dict[str, Any]:
    """Return all that decides a sweep's numbers, as JSON would give it back."""
    setup, room = sweep.setup, sweep.setup.route.room
    settings = {key: value for key, value in setup.values.items() if key not in sweep.axes}
    frame = {"frame": kind} if (kind := setup.waveform.frame_kind) else {}
    identity = {
        "preset": setup.preset.name,
        "waveform": setup.waveform.name,
        "estimators": [estimator.name for estimator in setup.estimators],
        "seed": settings.pop("seed", None),
        "settings": settings | ({"snr": setup.snr_db} if "snr" in settings else {}),
        "axes": [{"setting": key, "values": values} for key, values in sweep.axes.items()],
        "limits": dataclasses.asdict(sweep.limits),
        "probes": sweep.probes,
        "room": room and {"name": room.path.name, "digest": digest(room.response.tobytes())},
        "plugins": {path.name: each for path, each in plugin_digests(setup).items()},
        "program": {"version": program_version(), "dsp_digest": dsp_digest()} | frame,
    }
    return dict(json.loads(json.dumps(identity)))


def _differences(stored: object, asked: dict[str, Any]) -> str:
    """Return a sentence on the stored settings that are not those asked for, if any are not."""
    theirs = stored if isinstance(stored, dict) else {}
    named = [
        f"{key}={theirs[key]} (not {value})"
        for key, value in asked.items()
        if theirs.get(key, value) != value
    ]
    return f" It has {', '.join(named)}: to open it, give those with --set." if named else ""


class Store:
    """The two files of one sweep. Each is replaced whole, so a kill leaves the last version."""

    def __init__(self, path: Path, sweep: Sweep) -> None:
        self.path, self.record = path, path.with_name(f"{path.name}.json")
        self._figure: str | None = None  # the digest of the one that was drawn from it
        self.spare: Path | None = None  # where the results went if the CSV could not take them
        self.earlier: list[object] = []  # other releases that made some of its points
        self._sweep, self._identity = sweep, _identity(sweep)
        self._batches = self._finished = -1  # as last written
        self._saved_at = self._cost_s = 0.0

    def resume(self, force: bool) -> list[Point]:
        """Return the points with the frames that an earlier run of the same sweep left.

        Files that hold anything else are refused, unless `force` allows a fresh start over them.
        Of another release's sweep the finished points are kept, so that no point mixes the two.
        """
        points = self._sweep.start()
        for path in (self.path, self.record):
            check_writable(path, force=True)
            if path.exists() and not path.is_file():
                raise FileError(f"{path} is not an ordinary file. Give a file name.")
        try:
            record = self._own_record()
        except FileError:
            if not force:
                raise
            return points
        if not record or (force and record["program"] != self._identity["program"]):
            return points
        self._figure, self.earlier = record.get("figure"), record.get("earlier_programs", [])
        tallies = map(Tally.of, record["points"])
        kept = [point.having(tally) for point, tally in zip(points, tallies, strict=True)]
        if record["program"] == self._identity["program"]:
            return kept
        if all(point.finished for point in kept):
            self._identity["program"] = record["program"]
        elif "frame" in self._identity["program"] and "frame" not in record["program"]:
            raise FileError(
                f"{self.path} was begun by a release whose room frame was a whole burst. A frame "
                f"is now one block, so new points would not compare with its own. {_WAY_OUT}"
            )
        else:
            self.earlier.append(record["program"])
        return [old if old.finished else new for old, new in zip(kept, points, strict=True)]

    def save(self, points: Sequence[Point]) -> None:
        """Write, and if another program holds the CSV, put the results in a new one beside it."""
        try:
            self.write(points)
        except FileInUseError:
            numbered = (self.path.with_stem(f"{self.path.stem}-{n}") for n in itertools.count(1))
            self.spare = self.spare or next(each for each in numbered if not each.exists())
            write_csv(self.spare, self._sweep.table([each for each in points if each.finished]))

    def write(self, points: Sequence[Point]) -> None:
        """Write the record, and then the CSV, if they have changed."""
        started = time.monotonic()
        batches = sum(point.tally.batches for point in points)
        finished = [point for point in points if point.finished]
        if batches != self._batches:
            tallies = json.dumps([point.tally.plain() for point in points])
            head = {"format": FORMAT, "version": VERSION, **self._identity, "figure": self._figure}
            head["earlier_programs"] = self.earlier
            text = json.dumps(head | {"digest": digest(tallies.encode())}, indent=2)
            with replacing(self.record) as draft:  # the settings stay readable, above the sums
                draft.write_text(f'{text[:-2]},\n  "points": {tallies}\n}}\n', encoding="utf-8")
        if len(finished) != self._finished:
            write_csv(self.path, self._sweep.table(finished))
        self._batches, self._finished = batches, len(finished)
        self._saved_at = time.monotonic()
        self._cost_s = self._saved_at - started

    def keep_up(self, points: Sequence[Point]) -> None:
        """Save about once a second and when a point finishes, unless saving is slow."""
        waited = time.monotonic() - self._saved_at
        if waited * _SAVING_SHARE >= self._cost_s and (
            waited >= _SAVE_S or sum(point.finished for point in points) != self._finished
        ):
            try:
                self.write(points)
            except FileInUseError:  # it may be free next time
                self._saved_at = time.monotonic()

    def drew(self, figure: Path) -> bool:
        """Whether a file is this sweep's own figure, which may be drawn again."""
        try:
            return figure.is_file() and digest(figure.read_bytes()) == self._figure
        except OSError:
            return False

    def note_figure(self, figure: Path, points: Sequence[Point]) -> None:
        if figure.is_file():
            self._figure, self._batches = digest(figure.read_bytes()), -1
            self.save(points)

    def _own_record(self) -> dict[str, Any] | None:
        """Return the record of this CSV: none if the CSV has been removed."""
        record = self._read_record()
        if not self.path.exists():
            if not record:
                check_writable(self.record, force=False)
            return None
        if not record or not self._is_our_csv():
            raise FileError(f"{self.path} already exists, and cannot be resumed. {_WAY_OUT}")
        if record.get("version") != VERSION:
            raise FileError(f"{self.record} is in another version's format. {_WAY_OUT}")
        same = {key: value for key, value in self._identity.items() if key != "program"}
        stored = record | {"settings": self._with_later_settings(record.get("settings"))}
        if differing := [key for key in same if stored.get(key) != same[key]]:
            what = " and ".join(differing)
            how = _differences(stored["settings"], same["settings"])
            raise FileError(
                f"{self.path} holds a sweep that differs in its {what}.{how} {_WAY_OUT}"
            )
        if record.get("digest") != digest(json.dumps(record.get("points")).encode()):
            raise FileError(f"{self.record} is damaged, so the sweep cannot resume. {_WAY_OUT}")
        return record

    def _with_later_settings(self, stored: object) -> object:
        """A setting that is newer than the record was, in effect, at its default."""
        if not isinstance(stored, dict):
            return stored
        defaults = self._sweep.setup.defaults
        return {key: defaults[key] for key in self._identity["settings"]} | stored

    def _read_record(self) -> dict[str, Any] | None:
        try:
            record = json.loads(self.record.read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        return record if isinstance(record, dict) and record.get("format") == FORMAT else None

    def _is_our_csv(self) -> bool:
        try:
            with self.path.open("rb") as file:
                return file.read(len(_FIRST_BYTES)) == _FIRST_BYTES
        except OSError:
            return False
