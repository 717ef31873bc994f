"""`ofdmscope run`."""

from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from app.errors import JobError
from app.words import counted, error_rate, losses, short
from dsp.settings import SettingError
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
from ui.commands.tables import print_table
from ui.commands.terminal import note, print_json, progress
from ui.commands.workers import prepare

if TYPE_CHECKING:
    from app.config.setup import Setup
    from app.engine.snapshot import Snapshot
    from app.export.estimates import EstimateFile
    from app.sweeps.pool import Processes

_USUAL_FRAMES = 2000
_USUAL_S = 10  # of sound
_MOST_WORKERS = 8


@with_setup
def run(
    options: SetupOptions,
    frames: Annotated[
        str | None, text("N", "Default 2000, about 10 s of sound, or a whole recording.")
    ] = None,
    as_json: AsJson = False,
    fit: Fit = None,
    place: Place = None,
    export: Annotated[
        Path | None, text("FILE.npz", "Keep every frame's channel estimates.")
    ] = None,
) -> None:
    """Run a link in the terminal and print its error rates."""
    from app.engine.fit_advice import cause_of_errors
    from app.engine.report import report

    count = None if frames is None else number("--frames", frames, 1, 10**9)
    setup = fitting_to(options.build(bool(fit)), fit, place)
    file = _estimate_file(export, setup, options.force) if export else None
    setup = _fitted(setup).with_route(keep_channels=bool(file))
    if options.ebn0 is not None:  # a fit changes the bits in a symbol
        setup = setup.at_ebn0(options.ebn0)
    with closing(file) if file else nullcontext():
        snapshot, interrupted = _measure(setup, count or _usual_frames(setup), file)
        if snapshot.scores or snapshot.lost or snapshot.sent:
            print_json(report(snapshot)) if as_json else _print(snapshot)
        if file and snapshot.scores:
            file.save(snapshot)
    if interrupted:
        raise KeyboardInterrupt
    if isinstance(snapshot.error, BrokenExecutor):
        raise JobError(
            f"A worker was killed after {counted(snapshot.frames, 'frame')}, perhaps for lack of "
            "memory. Close other programs and try again."
        )
    if snapshot.error:
        raise snapshot.error
    if snapshot.failures:
        raise JobError(" ".join(snapshot.failures.values()))
    if snapshot.lost and not snapshot.scores:
        advice = snapshot.level.advice() if snapshot.level else "Try a sturdier set-up."
        advice = cause_of_errors(snapshot, "Use --fit.") or advice
        raise JobError(f"Nothing was received. {advice}")
    if advice := snapshot.advice or cause_of_errors(snapshot, "Use --fit."):
        note(f"Note: {advice}")


def _estimate_file(path: Path, setup: "Setup", force: bool) -> "EstimateFile":
    from app.export.estimates import EstimateFile

    if setup.route.only_transmits:
        raise SettingError("--input none receives nothing to export. Leave out one of them.")
    return EstimateFile(path, force)


def _measure(
    setup: "Setup", frames: int | None, file: "EstimateFile | None"
) -> tuple["Snapshot", bool]:
    """Return what the run found, and whether Ctrl-C cut it short."""
    from app.engine.engine import Engine

    interrupted = False
    with _processes(setup) as processes:
        elsewhere, keep = processes.run if processes else None, file.add if file else None
        engine = Engine(setup, frames, elsewhere=elsewhere, keep=keep)
        try:
            with progress() as update:
                while not engine.wait(0.1):
                    now = engine.snapshot
                    done = max(now.frames + now.lost.total(), now.sent)
                    update(f"Running: {counted(done, 'frame')}", done, frames)
        except KeyboardInterrupt:
            interrupted = True
        engine.close()
    return engine.snapshot, interrupted


def _fitted(setup: "Setup") -> "Setup":
    """Return the set-up once a probe has measured its path, if it is to be fitted to one."""
    from app.engine.engine import Engine
    from app.engine.fit_advice import fit_sentence

    if setup.fit.probing:
        prepare()
        engine = Engine(setup.with_route(record=None), setup.header.frames)
        with closing(engine), progress() as update:
            while not engine.wait(0.1):  # a short wait lets Ctrl-C through on Windows
                update("Probing the path", 0, None)
        if engine.snapshot.error:
            raise engine.snapshot.error
        setup = setup.with_path(engine.snapshot.path)
    if setup.fit.probing:
        note("Note: the probe did not come back, so nothing was fitted.")
        return setup.changed(setup.fit.chosen).with_route(fit=False)
    if setup.fit.on:
        note(fit_sentence(setup))
    return setup


def _processes(setup: "Setup") -> "AbstractContextManager[Processes | None]":
    """Return worker processes for a simulation, where they cost next to nothing to start."""
    from app.runtime.processor import cores
    from app.sweeps.pool import Processes, can_fork

    prepare()
    worthwhile = setup.medium.simulated and cores() > 1 and can_fork()
    return Processes(min(cores(), _MOST_WORKERS)) if worthwhile else nullcontext()


def _usual_frames(setup: "Setup") -> int | None:
    if setup.route.wav:
        return None
    if not setup.medium.acoustic:
        return _USUAL_FRAMES
    bursts = round(_USUAL_S / setup.header.frame_s / setup.header.frames)
    return max(bursts, 1) * setup.header.frames


def _print(snapshot: "Snapshot") -> None:
    from dsp.waveforms.waveform import MCRB_NAME

    setup = snapshot.setup
    if not snapshot.scores:
        lost, sent = f"Frames: {losses(snapshot.lost)}", f"{snapshot.sent:,} frames sent"
        print(lost if snapshot.lost else sent)
        return
    noise = "no added noise" if setup.snr_db is None else f"Es/N0 = {setup.snr_db:g} dB"
    facts = [f"{counted(snapshot.frames, 'frame')} in {snapshot.seconds:.1f} s", noise]
    if setup.medium.acoustic:
        facts += [losses(snapshot.lost), f"clock {snapshot.clock_ppm:+z.1f} ppm"]
    print(f"{setup.preset.title}: {', '.join(facts)}\n")
    names = {
        "fer": "Frame errors",
        "mse": "Channel MSE",
        "cfo_mse": "Offset MSE",
        "timing_exact": "Exact timing",
    }
    keys = [key for key in next(iter(snapshot.scores.values())).rates if key in names]
    rows = [
        [
            name,
            error_rate(score.bit_errors[-1], score.bits, 2),
            *(short(score.rates[key][-1], 2) for key in keys),
            f"{score.mean_iterations:.3g}",
        ]
        for name, score in snapshot.scores.items()
    ]
    headings = ["Estimator", "Bit error rate", *(names[key] for key in keys), "Iterations"]
    print_table(headings, rows, numbers=True)
    if "mcrb" in setup.bounds:
        print(f"\n{MCRB_NAME} on the MSE: {short(setup.bounds['mcrb'], 2)}")
    if not setup.medium.simulated:
        print("\nThe MSE is measured from the estimate made with every symbol known.")
