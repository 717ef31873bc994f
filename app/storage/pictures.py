"""Pictures as arrays of (rows, columns, RGB) bytes. Pillow is imported only when one is read."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from app.errors import FileError
from app.storage.files import why

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

Pixels = NDArray[np.uint8]
MAX_PIXELS = 50_000_000
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF")
_UNASKED_FORMATS = ("PNG", "JPEG", "GIF", "BMP")  # those that can be shown in part
_UNREADABLE = (OSError, ValueError, SyntaxError, EOFError)


def read_picture(path: Path, size: tuple[int, int]) -> Pixels:
    """Return it upright, on white, and shrunk to fit (width, height)."""
    from PIL import Image

    try:
        with _opened(path, _FORMATS, size) as file:
            return _shrunk(file, size)
    except Image.DecompressionBombError:
        raise FileError(
            f"{path} has over {MAX_PIXELS // 10**6} million pixels. Shrink it first."
        ) from None
    except _UNREADABLE as error:
        if isinstance(error, OSError) and error.errno:
            raise FileError(f"Cannot read {path}: {why(error)}. Check the path.") from None
        raise FileError(f"{path} is not a picture that can be read. Use PNG or JPEG.") from None


def picture_so_far(start: bytes, size: tuple[int, int]) -> Pixels | None:
    """Return as much of a picture as the `start` of its file holds, or None if it is no picture."""
    # Anyone may have written it, and Pillow's faults are of many kinds.
    with suppress(Exception), _opened(io.BytesIO(start), _UNASKED_FORMATS, size) as file:
        with suppress(*_UNREADABLE):
            file.load()
        file.tile = []  # there is no more to decode
        return _shrunk(file, size)
    return None


@contextmanager
def _opened(
    source: Path | io.BytesIO, formats: tuple[str, ...], size: tuple[int, int]
) -> Iterator["ImageFile"]:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), Image.open(source, formats=formats) as file:
        if file.width * file.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        file.draft("RGB", size)
        yield file


def _shrunk(file: "ImageFile", size: tuple[int, int]) -> Pixels:
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(file)
    if image.mode.startswith("I"):  # 16 bits of grey, which converting would clip
        image = image.convert("I").point(lambda value: value / 256)
    image = image.convert("RGBA")
    image.thumbnail(size)
    white = Image.new("RGBA", image.size, "white")
    return np.asarray(Image.alpha_composite(white, image).convert("RGB"))
