"""The commands, by name.

Each command imports the engine only once it runs, so that `--help` answers at once.
"""

import gc
import sys

import typer

from app.errors import JobError
from ui.commands import bench, check, gui, lists, receive, reproduce, run, send, sweep
from ui.commands.streams import guard_streams
from ui.commands.terminal import FAILED, explained, note

cli = typer.Typer(
    help="An oscilloscope for iterative OFDM receivers. With no command, it opens the window.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    gui.gui,
    run.run,
    sweep.sweep,
    reproduce.reproduce,
    send.send,
    receive.receive,
    check.check,
    lists.presets,
    lists.modes,
    lists.devices,
    bench.bench,
):
    cli.command()(explained(command))


def run_command() -> None:
    guard_streams()
    try:
        try:
            _dispatch(sys.argv[1:])
        finally:
            if not sys.stdout.closed:
                sys.stdout.flush()
    except JobError as error:  # the help, or the last of the results, could not be written
        note(f"Error: {error}")
        sys.exit(FAILED)


def _dispatch(arguments: list[str]) -> None:
    if arguments == ["--version"]:
        from app.runtime.version import program_version

        print(f"ofdmscope {program_version()}")
        return
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help")):
        arguments.insert(0, "gui")
    if arguments[0] == "gui":  # loading makes no garbage. The window turns this on again
        gc.disable()
    cli(arguments, prog_name="ofdmscope")
