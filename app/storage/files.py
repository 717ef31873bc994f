"""Files and pipes: reading them, and writing them without harming earlier ones."""

import io
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib import resources
from pathlib import Path
from typing import BinaryIO, cast

from app.errors import FileError, FileInUseError, JobError

ASSETS = Path(str(resources.files("assets")))  # the data that ships with the program
_STANDARD_OUTPUT = tuple(map(Path, ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")))
_DRAFT_LETTERS = 50  # of its file's name. Each may take 4 of the 255 bytes allowed
_ENDINGS = {".wav", ".flac", ".aiff", ".ogg", ".mp3", ".m4a", ".png", ".jpg", ".svg", ".pdf"}


def why(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


@contextmanager
def failing_as(kind: type[Exception], problem: str, remedy: str) -> Iterator[None]:
    """Turn an OSError into a `kind` that gives the problem, the system's reason and the remedy."""
    try:
        yield
    except OSError as error:
        raise kind(f"{problem}: {why(error)}. {remedy}") from None


def reading(path: Path) -> AbstractContextManager[None]:
    return failing_as(FileError, f"Cannot read {path}", "Check the path.")


def writing(path: Path, kind: type[Exception] = JobError) -> AbstractContextManager[None]:
    return failing_as(kind, f"Cannot write {path}", "Choose another place.")


def is_standard_output(path: Path) -> bool:
    return path in _STANDARD_OUTPUT


def is_stream(path: Path) -> bool:
    """Whether it is a pipe, a device or a standard stream, which holds nothing to be lost."""
    try:
        return is_standard_output(path) or path.is_fifo() or path.is_char_device()
    except OSError:  # opening it will say why
        return False


@contextmanager
def open_to_read(path: Path) -> Iterator[io.BufferedIOBase]:
    """`-` stands for standard input."""
    if str(path) == "-":
        yield cast(io.BufferedIOBase, sys.stdin.buffer)
    else:
        with path.open("rb") as file:
            yield file


def read_bytes(path: Path, limit: int, excess: str) -> bytes:
    """Return a whole file. If it has over `limit` bytes, say that it `excess`."""
    with reading(path), open_to_read(path) as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise FileError(f"{path} {excess}")
    return data


def check_writable(path: Path, force: bool, sources: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that would lose a file or cannot take one."""
    if str(path) == "-":
        raise FileError("- does not stand for standard output here. Give a file name.")
    found = None
    with writing(path, FileError), suppress(FileNotFoundError, NotADirectoryError):
        found = path.stat()
    if found and any(_is_file_of(found, each) for each in sources):
        raise FileError(f"{path} is being read, so it cannot be written. Choose another name.")
    if found and stat.S_ISDIR(found.st_mode):
        raise FileError(f"{path} is a folder. Give a file name.")
    if found and not force:
        raise FileError(f"{path} already exists. Choose another name, or add --force.")
    if not is_stream(path):
        _check_folder(_followed(path).parent)


def _is_file_of(found: os.stat_result, path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(found, path.stat())
    return False


def _followed(path: Path) -> Path:
    """Return what a symbolic link points to, which need not exist yet."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _check_folder(path: Path) -> None:
    if not path.is_dir():
        raise FileError(f"The folder {path} does not exist. Make it, or choose another.")
    if not os.access(path, os.W_OK):
        raise FileError(f"The folder {path} is read-only. Choose another.")
    if not os.access(path, os.X_OK):
        raise FileError(f"The folder {path} cannot be entered. Choose another.")


def make_folder(path: Path) -> None:
    """Make sure, before any work is done, that there is a folder which can take files."""
    with failing_as(FileError, f"Cannot use {path} as a folder", "Choose another."):
        path.mkdir(parents=True, exist_ok=True)
    _check_folder(path)


def check_ending(path: Path, ending: str) -> None:
    """Refuse a name that promises another format than the one that will be written."""
    if path.suffix.casefold() in _ENDINGS - {ending}:
        raise FileError(f"{path} would hold {ending[1:].upper()}. End its name in {ending}.")


@contextmanager
def streaming_to(path: Path) -> Iterator[BinaryIO]:
    """Yield a file, a pipe or standard output, to be written from start to end."""
    try:
        if is_standard_output(path):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with replacing(path) as draft, draft.open("wb") as file:
                yield file
    except OSError as error:
        if is_standard_output(path):
            with suppress(OSError):
                sys.stdout.close()  # or Python would try it again as it ends
        raise JobError(f"Cannot write {path}: {why(error)}. Check what reads it.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` only if nothing goes wrong.

    A symbolic link stays, and the file that it points to keeps its owner and its permissions.
    """
    with writing(path):
        if path.exists() and not path.is_file():  # a pipe or a device, which must not be replaced
            yield path
            return
        target = _followed(path)
        draft = target.with_name(f".{target.name[:_DRAFT_LETTERS]}.{os.getpid()}.part")
        try:
            if target.exists():
                draft.touch(0o600)  # it may be private
            yield draft
            _put_in_place(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()


def _put_in_place(draft: Path, target: Path) -> None:
    if sys.platform != "win32":  # where a new file takes its permissions from its folder
        with suppress(OSError):  # there is no earlier file, or the disk keeps no permissions
            _copy_permissions(target, draft)
    try:
        draft.replace(target)
    except PermissionError:  # Windows replaces no file that is open
        raise FileInUseError(
            f"Cannot replace {target}. Close any program that has it open, or use another name."
        ) from None


def _copy_permissions(earlier: Path, draft: Path) -> None:
    found = earlier.stat()
    for owner in (-1, found.st_uid):  # only root may give a file away
        with suppress(OSError):
            os.chown(draft, owner, found.st_gid)
    shutil.copystat(earlier, draft)  # with any access control list
    os.utime(draft)
    draft.chmod(found.st_mode & (0o777 if draft.stat().st_gid == found.st_gid else 0o707))
