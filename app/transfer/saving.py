"""Where a received file goes. Anyone in earshot may have chosen its name."""

import itertools
import os
import re
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from app.errors import JobError
from app.storage.files import streaming_to, writing
from app.transfer.message import Message

_FORBIDDEN = re.compile(r'[<>:"|?*]')  # on Windows, where a colon can also hide a second stream
_DEVICES = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE
)
_LONGEST_BYTES = 200  # leaves room for a number within the usual limit of 255


def safe_name(message: Message) -> str:
    """Return a plain, visible name that stays in its folder on Linux, macOS and Windows."""
    name = re.split(r"[/\\]", message.name)[-1]
    name = "".join(letter if _is_usable(letter) else "_" for letter in name)
    name = _FORBIDDEN.sub("_", name).encode()[-_LONGEST_BYTES:].decode(errors="ignore")
    name = name.strip().lstrip(".-~ ").rstrip(". ")  # which would hide it, or pose as an option
    if _DEVICES.fullmatch(name):
        return f"_{name}"
    return name or anonymous_name(message, ".txt" if message.text is not None else ".bin")


def _is_usable(letter: str) -> bool:
    try:
        os.fsencode(letter)
    except UnicodeEncodeError:  # the locale lacks it
        return False
    return unicodedata.category(letter)[0] != "C" and letter not in "\u2028\u2029"


def anonymous_name(message: Message, ending: str = ".bin") -> str:
    return f"received-{message.id.digest:08x}{ending}"


def save_new(message: Message, path: Path) -> Path:
    """Write to `path`, or if that is taken to the first numbered name beside it that is free."""
    for number in itertools.count():
        free = path.with_stem(f"{path.stem}-{number}") if number else path
        with writing(free), suppress(FileExistsError, IsADirectoryError):
            free.open("xb").close()
            break
    try:
        return save_over(message, free)
    except BaseException:
        free.unlink(missing_ok=True)
        raise


def save_anywhere(message: Message, folder: Path) -> Path | None:
    """Save it in `folder`, or else in the first usual one that takes it, and not under its name."""
    for each in itertools.chain([folder], _usual_folders()):
        with suppress(JobError):
            return save_new(message, each / anonymous_name(message))
    return None


def _usual_folders() -> Iterator[Path]:
    for find in (Path.cwd, Path.home, tempfile.gettempdir):
        with suppress(OSError, RuntimeError):  # there is no such folder
            yield Path(find())


def save_over(message: Message, path: Path) -> Path:
    with streaming_to(path) as file:
        file.write(message.data)
    return path
