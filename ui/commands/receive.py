"""`ofdmscope receive`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from app.errors import JobError
from dsp.settings import SettingError, match_name
from ui.commands.options import AsJson, Force, Input, Output, Volume, number, text, volume_of
from ui.commands.terminal import note, print_json, progress

if TYPE_CHECKING:
    from app.storage.samples import RawFormat

Word = str | None


# fmt: off
def receive(
    wav: Annotated[
        list[Path] | None, text("IN", "Read a recording, or - for a pipe. Several fill gaps.")
    ] = None,
    input: Input = None,
    out: Annotated[Path | None, text("FILE", "Where to put it, or -.", "-o", "--out")] = None,
    folder: Annotated[Path | None, text("DIR", "Save files there, under their own names.")] = None,
    every: Annotated[bool, Option("--all", help="Go on after the first message.")] = False,
    reply: Annotated[bool, Option("--reply", help="Answer `send --auto` aloud.")] = False,
    output: Output = None,
    volume: Volume = None,
    raw: Annotated[Word, text("FORMAT", "--wav has bare samples: s16le, f32le, u8...")] = None,
    rate: Annotated[Word, text("HZ", "Their sample rate.")] = None,
    channels: Annotated[Word, text("N", "Their channels. Default 1.")] = None,
    estimator: Annotated[Word, text("NAME", "Default echo-em.")] = None,
    timeout: Annotated[Word, text("SECONDS", "Give up after this with no transmission.")] = None,
    as_json: AsJson = False,
    force: Force = False,
) -> None:
    # fmt: on
    """Receive a file or a text. It needs no settings."""
    from app.config.presets import find_preset
    from app.config.route import RECORDING, Route
    from app.config.setup import Setup
    from app.storage.files import check_writable, is_standard_output, is_stream, make_folder
    from app.storage.recordings import Recording
    from app.transfer.diagnosis import undelivered
    from app.transfer.inbox import Inbox
    from app.transfer.receipt import receipt
    from ui.commands.receiving import Receiving

    piped = bool(out and is_standard_output(out))
    clashes = {
        "--wav and --input both say where the sound comes from.": wav and input,
        "--reply answers a live sender, and --wav is a recording.": wav and reply,
        "-o and --folder both say where it goes.": out and folder,
        "-o names a single file, and --all asks for several.": out and every and not piped,
        "-o and --json would both write to standard output.": piped and as_json,
    }
    if clash := next((words for words, found in clashes.items() if found), None):
        raise SettingError(f"{clash} Keep one of them.")
    if (output or volume) and not reply:
        note("Note: --output and --volume have no effect without --reply.")
    reply_on = (output, volume_of(volume)) if reply else None
    room = Setup.of(find_preset("room"), Route(RECORDING)).with_estimators([estimator or "echo-em"])
    timeout_s = None if timeout is None else number("--timeout", timeout, 0.1, 10**6, 0.1, "s")
    if out and not is_stream(out):
        check_writable(out, force, wav or [])
    raw_format = _raw_format(raw, rate, channels, bool(wav))
    recordings = [Recording(path, raw_format) for path in wav or ()]
    if folder:
        make_folder(folder)
    inbox, interrupted = Inbox(), False
    job = Receiving(inbox, room.estimators[0], out, folder, force, every, quiet=as_json)
    with progress() as job.update:
        try:
            job.read(recordings, timeout_s) if wav else job.listen(input, reply_on, timeout_s)
        except KeyboardInterrupt:
            interrupted = True
    result = receipt(inbox, recordings, job.dropped, len(job.kept)) | job.report()
    result["problems"] += job.misplaced
    failures = [*(undelivered(inbox, recordings) if every else ()), *job.misplaced]
    if not job.kept:
        failures = result["problems"]
    if as_json:
        print_json(result)
    elif job.kept:
        _advise(result, besides=failures)
    if interrupted and not job.kept:
        note(" ".join(failures))
        raise KeyboardInterrupt
    if failures:
        raise JobError(" ".join(failures))


def _raw_format(raw: Word, rate: Word, channels: Word, has_wav: bool) -> "RawFormat | None":
    from app.storage.recordings import MAX_CHANNELS, RATES
    from app.storage.samples import ENCODINGS, RawFormat

    if not (raw or rate or channels):
        return None
    if not (raw and rate and has_wav):
        raise SettingError(
            "Raw samples need a file, a format and a rate: --wav FILE --raw s16le --rate 48000."
        )
    return RawFormat(
        match_name(raw, ENCODINGS, "raw format"),
        number("--rate", rate, RATES[0], RATES[-1], 1, "Hz"),
        number("--channels", channels or 1, 1, MAX_CHANNELS),
    )


def _advise(result: dict[str, Any], besides: list[str]) -> None:
    note(
        f"Mode {result['mode']}, SNR {result['snr_db']:.1f} dB, echo {result['echo_ms']} ms, "
        f"clock {result['clock_ppm']:+z.1f} ppm. This path should carry --mode "
        f"{result['advised_mode']}."
    )
    for problem in result["problems"]:
        if problem not in besides:
            note(f"Note: {problem}")
