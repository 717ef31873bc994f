"""`ofdmscope send`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dsp.settings import SettingError
from ui.commands.options import Force, Input, Output, Volume, number, text, volume_of
from ui.commands.terminal import note, progress


def send(
    file: Annotated[
        Path | None, Argument(help="The file to send, or - for standard input.", show_default=False)
    ] = None,
    words: Annotated[str | None, text("TEXT", "Send this instead of a file.", "--text")] = None,
    mode: Annotated[
        str | None, text("NAME|CODE", "One of `ofdmscope modes`, or an advised code. Default 10k.")
    ] = None,
    auto: Annotated[
        bool, Option("--auto", help="Let `receive --reply` set the rate and ask for repeats.")
    ] = False,
    repeat: Annotated[str | None, text("N", "Send it this many times over.")] = None,
    lead: Annotated[
        str | None,
        text("SECONDS", "A soft sound first, to wake a loudspeaker. Default 0.4, and 0 in a file."),
    ] = None,
    wav: Annotated[Path | None, text("OUT.wav", "Write the sound there, or to -.")] = None,
    output: Output = None,
    input: Input = None,
    volume: Volume = None,
    force: Force = False,
) -> None:
    """Send a file or a text as sound."""
    from app.storage.files import check_ending, check_writable, is_standard_output, is_stream
    from app.transfer.arq import send_two_way
    from app.transfer.message import Message
    from app.transfer.sending import LEAD_S, LONGEST_LEAD_S, WAV_VOLUME, Broadcast
    from dsp.room.format.modes import DEFAULT_MODE, parse_mode

    if (file is None) == (words is None):
        raise SettingError("Give one thing to send: a FILE, or --text TEXT.")
    if wav and output:
        raise SettingError("--wav and --output both say where the sound goes. Keep one of them.")
    if auto and wav:
        raise SettingError("--auto needs answers, which a WAV file cannot give. Keep one of them.")
    if auto and repeat:
        raise SettingError("--auto repeats what is missing by itself. Leave out --repeat.")
    if input and not auto:
        note("Note: --input has no effect without --auto.")
    chosen = parse_mode(mode or DEFAULT_MODE)
    level = WAV_VOLUME if wav and volume is None else volume_of(volume)
    times = number("--repeat", repeat or 1, 1, 1000)
    lead_s = 0 if wav else LEAD_S
    if lead is not None:
        lead_s = number("--lead", lead, 0, LONGEST_LEAD_S, 0.1, "s")
    if wav and is_standard_output(wav) and sys.stdout.isatty():
        raise SettingError("A terminal cannot show a WAV file. Pipe it on, or give a file name.")
    if wav and not is_stream(wav):
        check_writable(wav, force, [file] if file else [])
        check_ending(wav, ".wav")
    message = Message.of_file(file) if file else Message.of_text(words or "")
    size = f"{len(message.data):,} bytes"
    with progress() as update:

        def show(share: float) -> None:
            update("Writing" if wav else "Playing", share, 1)

        if auto:
            note(f"Sending {size}. The path is measured first, in mode {chosen.name}.")
            arrived = send_two_way(message, chosen, output, input, level, show, note, lead_s)
            print(f"The receiver has all {size}." if arrived else f"Sent {size}, unconfirmed.")
            return
        broadcast = Broadcast(message, chosen, times)
        note(f"Sending {size} in mode {chosen.name}: {lead_s + broadcast.seconds:.1f} s of sound.")
        if wav:
            broadcast.write(wav, level, show, lead_s)
        else:
            broadcast.play(output, level, show, lead_s)
