"""WAV as it is streamed: joined end to end, with a length that is unset or wrong, or past 4 GiB.

libsndfile and FFmpeg trust the first header, and stop where it says. RF64 is EBU Tech 3306.
"""

import math
import re
import struct
from dataclasses import dataclass

from app.storage.samples import Decoded, Mark, RawFormat
from app.storage.sources import Source

# By a header's format tag and bits.
_ENCODINGS = {
    (1, 8): "u8", (1, 16): "s16le", (1, 24): "s24le", (1, 32): "s32le", (3, 32): "f32le",
    (3, 64): "f64le", (6, 8): "alaw", (7, 8): "mulaw",
}  # fmt: skip
_EXTENSIBLE = 0xFFFE
_UNKNOWN_LENGTH = 0x7F00_0000  # a program that streams writes 0, or more than this
_LARGEST = 0xFFFF_FFFF
_LONGEST_HEADER = 1 << 24  # bytes, with a picture among its tags
_START, _START_BYTES = re.compile(rb"R(IFF|F64)....WAVE", re.DOTALL), 12
_TAGS = re.compile(rb"\0?([\w ]{4}...\0|ID3|TAG|APETAGEX)", re.DOTALL)  # a chunk, or a player's
_OTHER_FORMATS = (b"fLaC", b"OggS", b"FORM")  # which cannot be read from inside a WAV
_STRAY_BYTES = 1 << 16  # more than this past the stated length, and no tags: the length was wrong
_CHUNK = struct.Struct("<4sI")
_SIZES = struct.Struct("<QQQI")  # RF64's: of the file, of the data, in samples, and of a table


@dataclass(frozen=True)
class WavHeader:
    raw: RawFormat
    size: int  # bytes, up to the samples
    length: float  # of the samples, in bytes


def peek_header(source: Source) -> WavHeader | None:
    """Return the header that comes next, if it is a WAV's and its samples are not compressed."""
    if not _START.match(source.peek(_START_BYTES)):
        return None
    at, chunks = _START_BYTES, {}
    try:
        while (chunk := _CHUNK.unpack_from(source.peek(at + _CHUNK.size), at))[0] != b"data":
            start, at = at + _CHUNK.size, at + _CHUNK.size + chunk[1] + chunk[1] % 2
            if at > _LONGEST_HEADER:
                return None
            chunks[chunk[0]] = source.peek(at)[start:]
        tag, channels, rate, bits = struct.unpack_from("<HHI6xH", chunks[b"fmt "])
        if tag == _EXTENSIBLE:
            (tag,) = struct.unpack_from("<24xH", chunks[b"fmt "])
        raw = RawFormat(_ENCODINGS[tag, bits], rate, channels)
        length = chunk[1] if chunk[1] < _UNKNOWN_LENGTH else 0
        if b"ds64" in chunks:
            length = _SIZES.unpack_from(chunks[b"ds64"])[1]
    except (struct.error, KeyError):
        return None
    return WavHeader(raw, at + _CHUNK.size, length or math.inf)


def read_wavs(source: Source, header: WavHeader | None) -> Decoded:
    """Yield the WAV whose `header` comes next, and each that follows it."""
    while header:
        source.read(header.size)
        yield header.raw.decode(b"")
        yield from _samples(source, header.raw, header.length)
        if source.pauses():  # the next may be long in coming
            yield Mark.END
        if source.peek(4) in _OTHER_FORMATS:
            break
        if _samples_go_on(source, header.raw.step):
            yield from _samples(source, header.raw, math.inf)
        yield Mark.END
        if not _find_start(source):
            return
        header = peek_header(source)
    yield Mark.CUT


def _samples(source: Source, raw: RawFormat, length: float) -> Decoded:
    """Yield the samples in `length` bytes, or those before the next WAV."""
    while length >= raw.step:
        wanted = int(min(length, raw.step + _START_BYTES))
        data = source.ready(wanted, int(min(length, raw.block_bytes)))
        if start := _START.search(data):
            count = start.start()
        elif wanted <= len(data) < length:
            count = len(data) - _START_BYTES  # a header may begin in the last few
        else:
            count = len(data)
        if not (count := count - count % raw.step):
            if length < math.inf:
                yield Mark.GAP if start else Mark.CUT
            return
        yield raw.decode(source.read(count))
        length -= count


def _samples_go_on(source: Source, step: int) -> bool:
    """A length wraps at 4 GiB, and a recorder that is killed leaves the last that it wrote."""
    following = source.peek(step + _START_BYTES)
    if _START.search(following) or _TAGS.match(following):
        return False
    return len(source.peek(_STRAY_BYTES)) == _STRAY_BYTES


def _find_start(source: Source) -> bool:
    """Skip to the next WAV, if there is one."""
    while len(data := source.ready(_START_BYTES, _STRAY_BYTES)) >= _START_BYTES:
        if start := _START.search(data):
            source.read(start.start())
            return True
        source.read(len(data) - _START_BYTES + 1)
    return False


def pack_header(raw: RawFormat, length: int, *, grows: bool = False) -> bytes:
    """Return what comes before `length` bytes of integer samples.

    One that `grows` keeps room for RF64's sizes, and becomes RF64 once WAV's cannot hold them.
    """
    form = struct.pack(
        "<4sIHHIIHH", b"fmt ", 16, 1, raw.channels, raw.rate, raw.rate * raw.step, raw.step,
        8 * raw.step // raw.channels,
    )  # fmt: skip
    room = (_CHUNK.pack(b"JUNK", _SIZES.size) + bytes(_SIZES.size)) * grows
    kind, size = b"RIFF", len(b"WAVE" + room + form) + _CHUNK.size + length
    if size >= _LARGEST:
        room = _CHUNK.pack(b"ds64", _SIZES.size) + _SIZES.pack(size, length, length // raw.step, 0)
        kind, size, length = b"RF64", _LARGEST, _LARGEST
    return _CHUNK.pack(kind, size) + b"WAVE" + room + form + _CHUNK.pack(b"data", length)
