"""`ofdmscope sweep`."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from app.errors import JobError
from app.words import error_rate, short
from dsp.settings import SettingError
from ui.commands.options import SetupOptions, number, text, with_setup
from ui.commands.tables import print_table
from ui.commands.terminal import note
from ui.commands.workers import Dask, Workers, complete, pool_starter

if TYPE_CHECKING:
    from app.sweeps.sweep import Limits, Point, Sweep
    from app.sweeps.table import Row


@with_setup
def sweep(
    options: SetupOptions,
    path: Annotated[Path, text("FILE.csv", "Where the results go.", "-o", "--out")],
    vary: Annotated[
        list[str] | None, text("KEY=A,B,C", "May repeat. Put ; between values that hold commas.")
    ] = None,
    errors: Annotated[str, text("N", "Frame errors that end a point. Default 100.")] = "100",
    max_frames: Annotated[
        str | None, text("N", "Frames that end a point. Default 20000, or 16 bursts of sound.")
    ] = None,
    min_frames: Annotated[str, text("N", "Frames that a point has at least.")] = "1",
    workers: Workers = None,
    dask: Dask = None,
    plot: Annotated[Path | None, text("FILE.png", "Draw the curves: PNG, PDF or SVG.")] = None,
    show: Annotated[
        str | None, text("A,B", "The panels of --plot: any of ber, fer, mse and throughput.")
    ] = None,
) -> None:
    """Measure error rates over a range of SNR, or of any setting.

    Write --snr or --ebn0 as FROM:TO:STEP, which includes TO. Repeat a stopped sweep to resume.
    """
    from app.plotting.rendering import render
    from app.sweeps.charts import panels_named, sweep_figure
    from app.sweeps.storage import Store
    from app.sweeps.sweep import plugin_failure

    axes = _axes(vary or [], {"snr": options.snr, "ebn0": options.ebn0})
    panels = [] if show is None else panels_named(show.split(","))
    if panels and not plot:
        note("Note: --show has no effect without --plot.")
    start_pool = pool_starter(workers, dask)
    planned = _plan(options, axes, _limits(errors, max_frames, min_frames))
    store = Store(path, planned)
    points: Sequence[Point] = store.resume(options.force)
    if plot:
        _check_plot(plot, path, options.force or store.drew(plot))
    if options.force and all(point.finished for point in points):
        points = planned.start()
    if store.earlier:
        note(f"Note: some points were measured by another release, which {store.record} names.")
    _note_start(points)
    points = complete(points, start_pool, store)
    if store.spare:
        note(
            f"Note: {path} is open in another program, so the results are in {store.spare}. "
            "Close it and repeat the command to have them there too."
        )
    table = planned.table(points)
    _print(planned, table.final().rows)
    if plot:
        render(*sweep_figure(planned, table, panels), plot)
        store.note_figure(plot, points)
    if failure := plugin_failure(points):
        raise failure
    if not any(point.tally.scores for point in points):
        raise JobError("Every frame was lost. Try a sturdier set-up.")


def _axes(vary: list[str], levels: dict[str, str | None]) -> dict[str, list[str]]:
    from app.sweeps.ranges import parse_values

    axes: dict[str, list[str]] = {}
    for pair in vary + [f"{key}={each}" for key, each in levels.items() if each is not None]:
        raw_key, equals, values = pair.partition("=")
        key = raw_key.strip().casefold()
        if not equals:
            raise SettingError(f"--vary {pair!r:.40} has no values. Write KEY=A,B,C.")
        if key in axes:
            raise SettingError(f"{key} is varied twice. Give its values in one list.")
        axes[key] = parse_values(f"--{key}" if key in levels else f"--vary {key}", values)
        if key == "code" and any(map(str.isdigit, axes[key])):
            raise SettingError(
                "--vary code cannot tell a code's commas from the list's. "
                'Put semicolons between the codes, as in "code=5,7;133,171".'
            )
        if key == "paths" and ";" not in values:
            raise SettingError(
                "--vary paths cannot tell one channel's commas from the list's. "
                'Put semicolons between the channels, as in "paths=0,1;0,1.5:-3".'
            )
    if not axes:
        raise SettingError("There is nothing to sweep. Add --snr FROM:TO:STEP or --vary KEY=A,B,C.")
    return axes


def _limits(errors: str, max_frames: str | None, min_frames: str) -> "Limits":
    from app.sweeps.sweep import MOST_FRAMES, Limits

    most = None if max_frames is None else number("--max-frames", max_frames, 1, MOST_FRAMES)
    least = number("--min-frames", min_frames, 1, most or MOST_FRAMES)
    return Limits(number("--errors", errors, 1, MOST_FRAMES), most, least)


def _plan(options: SetupOptions, axes: dict[str, list[str]], limits: "Limits") -> "Sweep":
    from app.sweeps.sweep import Sweep

    # The set-up is the first point, because other settings may need the varied ones to be valid.
    first = {key: values[0] for key, values in axes.items()}
    ebn0 = first.pop("ebn0", None)
    pairs = [*(options.set or []), *(f"{key}={value}" for key, value in first.items())]
    return Sweep(dataclasses.replace(options, snr=None, ebn0=ebn0, set=pairs).build(), axes, limits)


def _check_plot(plot: Path, results: Path, force: bool) -> None:
    from app.plotting.rendering import PICTURE_FORMATS
    from app.storage.files import check_writable

    if plot.suffix[1:].casefold() not in PICTURE_FORMATS:
        endings = ", ".join(f".{each}" for each in PICTURE_FORMATS)
        raise SettingError(f"{plot.name} names no format that fits. End it with one of {endings}.")
    if plot.resolve() == results.resolve():
        raise SettingError(f"--plot and -o both name {plot}. Give the figure another name.")
    check_writable(plot, force)


def _note_start(points: Sequence["Point"]) -> None:
    finished = sum(point.finished for point in points)
    if finished == len(points):
        note("This sweep is already finished. Add --force to run it again.")
    elif frames := sum(point.tally.frames for point in points):
        note(f"Resuming: {finished} of {len(points)} points and {frames:,} frames are done.")


def _print(planned: "Sweep", rows: Sequence["Row"]) -> None:
    from app.sweeps.table import shown

    lost = ["lost"] if any(row["lost"] for row in rows) else []
    level = {"snr_db": "Es/N0 (dB)", "ebn0_db": "Eb/N0 (dB)"}[planned.level]
    headings = ["Estimator", *planned.varied, level, "Frames", *map(str.capitalize, lost)]
    lines = [
        [
            row["estimator"],
            *(shown(row[key]) for key in planned.varied),
            "" if row[planned.level] is None else shown(row[planned.level]),
            *(f"{row[key]:,}" for key in ("frames", *lost, "frame_errors")),
            *_rates(row),
        ]
        for row in rows
    ]
    headings += ["Failed", "BER", "95% interval", "MSE"]
    print_table(headings, lines, numbers=True, keys=headings.index("Frames"))


def _rates(row: "Row") -> list[str]:
    if not row["frames"]:
        return ["", "", ""]
    interval = f"{short(row['ber_low'])} to {short(row['ber_high'])}"
    return [error_rate(row["bit_errors"], row["bits"], 2), interval, short(row["mse"], 2)]
