"""Checking that a window can open. Qt aborts the process when it cannot."""

import ctypes
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from app.errors import JobError

_INSTEAD = "Without a window, `ofdmscope run` runs the link in the terminal."


def check_display() -> None:
    """Raise JobError with what is missing."""
    if sys.platform != "linux":
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    uses_x = platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
    if uses_x and not os.environ.get("DISPLAY"):
        raise JobError(f"There is no display to open a window on. {_INSTEAD}")
    package = find_spec("PyQt6")
    assert package and package.origin
    qt = Path(package.origin).parent / "Qt6"
    own = ["lib/libQt6Gui.so.6"] + ["plugins/platforms/libqxcb.so"] * uses_x
    needed = [str(qt / name) for name in own if (qt / name).exists()]
    try:
        libraries = [
            ctypes.CDLL(name) for name in needed + ["libxcb-cursor.so.0", "libxcb.so.1"] * uses_x
        ]
    except OSError as error:
        missing = str(error).partition(":")[0]
        raise JobError(
            f"The window needs the system library {missing}. Install its package; on Debian, "
            "scripts/run does so."
        ) from None
    if uses_x and not _answers(libraries[-1]):
        raise JobError(f"The display {os.environ['DISPLAY']} does not answer. {_INSTEAD}")


def _answers(xcb: ctypes.CDLL) -> bool:
    # The connection stays open: a server such as Xvfb resets when its last client leaves.
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
