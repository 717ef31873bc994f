"""Sound in any container: bare samples, WAV, FFmpeg's formats, and libsndfile's for the rest."""

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from app.errors import FileError
from app.storage.files import is_stream, reading
from app.storage.samples import BLOCK_S, Decoded, Mark, RawFormat, Samples, read_raw
from app.storage.sources import Pipe, Source
from app.storage.wav import peek_header, read_wavs

_READ_BYTES = 1 << 18


def decode(
    path: Path, raw: RawFormat | None = None, gives_up: Callable[[], bool] = bool
) -> Generator[Samples | Mark, None, None]:
    """A pipe's samples come as soon as its bytes do, until it ends or `gives_up` is true."""
    with reading(path), ExitStack() as stack:
        if is_stream(path):
            pipe = stack.enter_context(closing(Pipe(path, gives_up)))
            found = _uncompressed(pipe, raw) or _by_ffmpeg(pipe, None, stack)
            if not found and gives_up():
                return
        else:
            file = stack.enter_context(path.open("rb"))
            found = (
                _uncompressed(Source(partial(file.read, _READ_BYTES)), raw)
                or _by_ffmpeg(_rewound(file), path.stat().st_size, stack)
                or _by_libsndfile(_rewound(file), stack)
            )
        if not found:
            raise FileError(
                f"{path} is not sound in a format that can be read. Convert it to WAV or "
                "FLAC. For raw samples, give `receive` their --raw format and --rate."
            )
        yield from found


def _rewound(file: BinaryIO) -> BinaryIO:
    file.seek(0)
    return file


def _uncompressed(source: Source, raw: RawFormat | None) -> Decoded | None:
    if raw:
        return read_raw(source, raw)
    return read_wavs(source, header) if (header := peek_header(source)) else None


def _by_ffmpeg(file: BinaryIO | Source, size: int | None, stack: ExitStack) -> Decoded | None:
    from app.storage.ffmpeg import read_track  # slow to load, and WAV does without it

    return read_track(file, size, stack)


def _by_libsndfile(opened: BinaryIO, stack: ExitStack) -> Decoded | None:
    try:
        file = stack.enter_context(soundfile.SoundFile(opened))
    except (soundfile.SoundFileError, TypeError):
        return None

    def blocks() -> Decoded:
        described = partial(Samples, rate=file.samplerate, codec=file.subtype.lower())
        yield described(np.zeros((0, file.channels), np.float32))
        try:
            while len(block := file.read(int(BLOCK_S * file.samplerate), "float32", True)):
                yield described(block)
        except soundfile.SoundFileError:
            yield Mark.CUT

    return blocks()
