"""A picture or a text to send in place of random bits, and what each estimator made of it."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from app.storage.files import ASSETS
from app.storage.pictures import read_picture
from dsp.numerics.arrays import Bits, Mask
from dsp.settings import SettingError, match_name

BUILT_IN = "built-in"
MAX_TEXT_BYTES = 2000
PICTURE_SIZE = (128, 96)  # what is sent is shrunk to fit this
_DEPTH = 4  # bits for each of red, green and blue
_LEVEL = 255 // (2**_DEPTH - 1)
_UTF8_CONTINUES = 0b10  # the top bits of every byte of a letter but its first


@dataclass(frozen=True)
class Payload:
    data: bytes = field(repr=False)
    shape: tuple[int, int] | None = None  # a picture's height and width
    source: str = ""  # a picture's file, or BUILT_IN

    @cached_property
    def bits(self) -> Bits:
        bits = np.unpackbits(np.frombuffer(self.data, np.uint8))
        return bits.reshape(-1, 8)[:, 8 - _DEPTH :].ravel() if self.shape else bits

    @property
    def table(self) -> dict[str, str]:
        """How a file names it."""
        return {"picture": self.source} if self.shape else {"text": self.data.decode()}

    @property
    def width(self) -> int:
        """A picture's, in pixels, or 0 for a text."""
        return self.shape[1] if self.shape else 0

    def content(self, bits: Bits, arrived: Mask, sent: Bits) -> np.ndarray | str:
        """Return the picture or the text that these bits make. What has not arrived is blank."""
        if self.shape:
            levels = np.packbits(bits.reshape(-1, _DEPTH), axis=1)[:, 0] >> (8 - _DEPTH)
            shades = np.where(arrived[::_DEPTH], levels * _LEVEL, 128).astype(np.uint8)
            return shades.reshape(*self.shape, 3)
        letters = np.where(arrived[::8], np.packbits(bits), ord(" ")).astype(np.uint8).tobytes()
        # One letter for each that was sent, so that a damaged one does not move the rest.
        begins = np.packbits(sent)[1:] >> 6 != _UTF8_CONTINUES
        spans = itertools.pairwise([0, *np.flatnonzero(begins) + 1, len(letters)])
        return "".join(letters[start:stop].decode(errors="replace")[0] for start, stop in spans)


def text_payload(text: str) -> Payload:
    data = text.encode(errors="replace")
    if not 0 < len(data) <= MAX_TEXT_BYTES:
        raise SettingError(
            f"The text has {len(data):,} bytes. Type from 1 to {MAX_TEXT_BYTES:,} bytes of it."
        )
    return Payload(data)


def picture_payload(source: str | Path) -> Payload:
    """Return the picture in a file, or the one that ships with the program."""
    if str(source) == BUILT_IN:
        return _built_in()
    path = Path(source).expanduser().absolute()
    return _picture(path, str(path))


def blank_payload(bits: int, width: int, tag: int) -> Payload:
    """Return a stand-in for the payload that a header describes, which anyone may have written."""
    height, spare = divmod(bits, 3 * _DEPTH * width if width else 8)
    if spare or height > (PICTURE_SIZE[1] if width else MAX_TEXT_BYTES):
        raise SettingError(f"{bits} bits are neither a text nor a picture {width} pixels wide.")
    if width:
        return Payload(bytes(bits // _DEPTH), (height, width), f"tag {tag}")
    return Payload(b" " * height, source=f"tag {tag}")


def payload_from(table: Mapping[str, object], folder: Path) -> Payload | None:
    """Return what a file's [payload] table names. A picture's path may be relative to `folder`."""
    if not table:
        return None
    (key, value), *more = table.items()
    if more or not isinstance(value, str):
        raise SettingError(f'A payload is one of text = "…" and picture = "{BUILT_IN}" or a file.')
    if match_name(key, ("text", "picture"), "payload") == "text":
        return text_payload(value)
    return picture_payload(value if value == BUILT_IN else folder / Path(value).expanduser())


@cache
def _built_in() -> Payload:
    return _picture(ASSETS / "picture.png", BUILT_IN)


def _picture(path: Path, source: str) -> Payload:
    levels = np.rint(read_picture(path, PICTURE_SIZE) / _LEVEL).astype(np.uint8)
    return Payload(levels.tobytes(), (len(levels), levels.shape[1]), source)
