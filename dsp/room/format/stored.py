"""Bursts of a preamble and one block, as earlier releases sent them, so that they still open.

Version 1 sent its files and texts so, and both versions their test frames. The receiver sees them
only through `RoomHeader`.
"""

import struct
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.checksums import CHECKSUM_BITS, checksums, intact
from dsp.acoustic.header import NEWER_FORMAT, UNKNOWN_SETUP, BurstHeader, HeaderError
from dsp.numerics.arrays import Bits, Index, Real
from dsp.room.format.framing import Contents, SealedBlock
from dsp.room.format.header import FIELDS, GAP, PayloadPlace, RoomHeader, packed
from dsp.room.format.layout import BlockFormat, overlapped
from dsp.room.format.message import MAX_BYTES, Content, MessageId, Piece
from dsp.room.format.modes import numbered_mode
from dsp.room.format.version_2 import Version2Format
from dsp.room.format.waveform import RoomOfdm

BURST_FIELDS = FIELDS | {"tag": 16, "index": 13}
_VERSION_1 = struct.Struct(">BBBBIII")
_SHAPE = struct.Struct(">IB")  # a payload's bits, and a picture's width
_TRAILER_BITS = 8 * _SHAPE.size + CHECKSUM_BITS


def unpack_version_1(header: bytes) -> RoomHeader:
    _, number, symbols, content, seed, index, size = _VERSION_1.unpack(header)
    if not (mode := numbered_mode(number)) or content > Content.TEXT:
        raise HeaderError(NEWER_FORMAT)
    if size > MAX_BYTES or (content != Content.TEST and index > size):
        raise HeaderError(UNKNOWN_SETUP)
    waveform = RoomOfdm(mode=mode.name, symbols=symbols, sound_format=1)
    if content == Content.TEST:
        return Version1Burst(waveform, seed, index, tag=size)
    return Version1Header(waveform, seed, index, MessageId(Content(content), size, seed))


def _as_version_1(header: RoomHeader, last: int) -> bytes:
    start = 1, header.mode.number, header.waveform.symbols, header.message.content
    return _VERSION_1.pack(*start, header.seed, header.index, last)


class _Version1Block(SealedBlock):
    """It holds one piece, whose offset is in the header."""

    def __init__(self, header: RoomHeader) -> None:
        super().__init__(header.waveform.format, (header.seed, header.index))
        self._header = header

    def open(self, bits: Bits) -> Contents | None:
        header, offset = self._header, self._header.index
        if (body := self._unsealed(bits, header.pack())) is None:
            return None
        return Contents((Piece(offset, body[: header.message.size - offset]),), 0)


@dataclass(frozen=True)
class Version1Header(RoomHeader):
    """Part of a file or a text. `seed` is its digest, and `index` the offset of its first byte."""

    carried: MessageId

    @property
    def message(self) -> MessageId:
        return self.carried

    def block(self, place: int, left: int) -> SealedBlock:
        return _Version1Block(self)

    def pack(self) -> bytes:
        return _as_version_1(self, self.message.size)


class _TestBlock(SealedBlock):
    """Only one that ends in a trailer has a checksum."""

    def open(self, bits: Bits) -> Contents | None:
        return Contents((), 0) if intact((bits ^ self.scrambler)[None])[0] else None


@dataclass(frozen=True)
class Version1Burst(RoomHeader, BurstHeader):
    """Test frames, whose random bits may scramble a payload."""

    _trailer_bits = 0

    @property
    def message(self) -> MessageId:
        return MessageId(Content.TEST, 0, self.seed)

    @property
    def _format(self) -> BlockFormat:
        return self.waveform.format

    @cached_property
    def _block(self) -> SealedBlock:
        return _TestBlock(self._format, (self.seed, self.index), (self.seed, self.index))

    def block(self, place: int, left: int) -> SealedBlock:
        return self._block

    def numbered(self, index: int, frames: int) -> Self:
        return replace(self, index=index)

    def pack(self) -> bytes:
        return _as_version_1(self, self.tag)

    def sound(self, payload: Bits | None = None) -> Real:
        sound = np.pad(overlapped(self.training, self._block.sound(self._bits(payload))), (0, GAP))
        return (sound / self._block.layout.peak).clip(-1, 1)[:, None]

    def known_bits(self, left: int, payload: Bits | None) -> Bits | None:
        return self._bits(payload) if bool(self.tag) == (payload is not None) else None

    def payload_place(self, bits: Bits, payload: Bits | None) -> PayloadPlace | None:
        size = 0 if payload is None else len(payload)
        return PayloadPlace(0, self._places(size), (size, self.picture_width)) if size else None

    def _places(self, size: int) -> Index:
        count = self._block.chain.information_bits - self._trailer_bits
        return (self.index * count + np.arange(count)) % size

    def _bits(self, payload: Bits | None) -> Bits:
        scrambler = self._block.scrambler
        return scrambler if payload is None else scrambler ^ self._part(payload)

    def _part(self, payload: Bits) -> Bits:
        return payload[self._places(len(payload))]


@dataclass(frozen=True)
class Version2Burst(Version1Burst):
    """A payload's part ends in a trailer: the payload's shape, and a checksum."""

    _trailer_bits = _TRAILER_BITS

    @property
    def _format(self) -> BlockFormat:
        return Version2Format(self.mode, self.waveform.symbols, self.mode.code_rate)

    def pack(self) -> bytes:
        return packed(
            BURST_FIELDS, content=Content.TEST, symbols=self.waveform.symbols,
            mode=self.mode.number, seed=self.seed, tag=self.tag, index=self.index,
        )  # fmt: skip

    def payload_place(self, bits: Bits, payload: Bits | None) -> PayloadPlace | None:
        size, width = _SHAPE.unpack(np.packbits(bits[-_TRAILER_BITS:-CHECKSUM_BITS]).tobytes())
        return PayloadPlace(0, self._places(size), (size, width)) if self.tag and size else None

    def _part(self, payload: Bits) -> Bits:
        shape = np.frombuffer(_SHAPE.pack(len(payload), self.picture_width), np.uint8)
        described = np.r_[super()._part(payload), np.unpackbits(shape)]
        return np.r_[described, checksums(described[None])[0]]
