"""`ofdmscope gui`."""

from pathlib import Path
from typing import Annotated

from ui.commands.options import AsJson, SetupOptions, number, text, with_setup
from ui.commands.terminal import print_json


@with_setup
def gui(
    options: SetupOptions,
    after: Annotated[str | None, text("SECONDS", "Close this long after the first frame.")] = None,
    screenshot: Annotated[Path | None, text("FILE.png", "Save a picture on closing.")] = None,
    as_json: AsJson = False,
) -> None:
    """Open the window."""
    from app.files import check_writable
    from ui.display import check_display

    after_s = None if after is None else number("--after", after, 0, 10**6, 0.1)
    if screenshot:
        check_writable(screenshot, options.force)
    setup = options.build()
    check_display()

    from ui.launch import open_window

    measured, error = open_window(setup, after_s, screenshot)
    if as_json:
        print_json(measured)
    if error and after_s is not None:  # nobody may have been there to read it
        raise error
