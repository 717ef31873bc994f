"""The room's test frames: a message whose bytes any listener can work out from its header.

They are zeros, which each block's scrambler makes random, or else parts of a window's picture or
text. Each part says where it belongs, so a listener who lacks the payload can still place it.
"""

import struct
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.header import BurstHeader
from dsp.acoustic.ofdm import RAMP
from dsp.numerics.arrays import Bits, Real
from dsp.room.format.framing import FIRST_DATA_BYTE
from dsp.room.format.header import FIELDS, PayloadPlace, SegmentHeader
from dsp.room.format.message import Content, MessageId, Piece
from dsp.room.format.modes import FRAMING_BYTES, SEGMENT, SHORTEST_BLOCK
from dsp.room.format.transmitter import stream_sound
from dsp.room.format.waveform import RoomOfdm

KNOWN_FIELDS = FIELDS | {"whole": 6, "tag": 10, "index": 13}
_PART = struct.Struct(">IIB")  # its first bit in the payload; the payload's bits; a picture's width


@dataclass(frozen=True)
class KnownHeader(SegmentHeader, BurstHeader):
    tag_bits = KNOWN_FIELDS["tag"]

    @classmethod
    def first(cls, waveform: RoomOfdm, seed: int) -> Self:
        return cls(waveform, seed, 0, waveform.symbols).unit

    def numbered(self, index: int, frames: int) -> Self:
        return replace(self, index=index % 2 ** KNOWN_FIELDS["index"])

    @property
    def _whole(self) -> int:
        """Its symbols: those asked for, and any more that the last block needs to hold a byte."""
        *_, (place, last) = self.blocks(self.waveform.symbols)
        lengths = range(max(last, SHORTEST_BLOCK if place else SEGMENT[0]), SEGMENT[place])
        roomy = (
            each for each in lengths if self.mode.capacities[each] > FRAMING_BYTES + _PART.size
        )
        return self.waveform.symbols - last + next(roomy, SEGMENT[place])

    @cached_property
    def _sizes(self) -> dict[int, int]:
        """The bytes in each block, by the symbols that are left at its start."""
        lengths = {left: min(SEGMENT[place], left) for place, left in self.blocks(self._whole)}
        return {left: self.mode.capacities[each] - FRAMING_BYTES for left, each in lengths.items()}

    @property
    def unit(self) -> Self:
        return self.at(self._whole)

    @property
    def message(self) -> MessageId:
        digest = zlib.crc32(struct.pack(">II", self.seed, self.index))
        return MessageId(Content.KNOWN, sum(self._sizes.values()), digest)

    def sent_before(self, left: int) -> int:
        return self.samples(self._whole - left + 1) - self.mode.ofdm.period - RAMP

    def pack(self) -> bytes:
        own = {"whole": self.waveform.symbols, "tag": self.tag, "index": self.index}
        return self._packed(KNOWN_FIELDS, **own)

    def sound(self, payload: Bits | None = None) -> Real:
        return np.vstack(list(stream_sound(self, self.left, lambda at: self.bits(at, payload))))

    def known_bits(self, left: int, payload: Bits | None) -> Bits | None:
        known = left in self._sizes and bool(self.tag) == (payload is not None)
        return self.bits(left, payload) if known else None

    def payload_place(self, bits: Bits, payload: Bits | None) -> PayloadPlace | None:
        block = np.packbits(bits).tobytes()
        start, size, width = _PART.unpack_from(block.ljust(32, b"\0"), FIRST_DATA_BYTE)
        count = 8 * (len(block) - FRAMING_BYTES - _PART.size)
        if not (self.tag and size and count > 0):
            return None
        places = (start + np.arange(count)) % size
        return PayloadPlace(8 * (FIRST_DATA_BYTE + _PART.size), places, (size, width))

    def bits(self, left: int, payload: Bits | None) -> Bits:
        number, sizes = list(self._sizes).index(left), list(self._sizes.values())
        data = bytes(sizes[number])
        if payload is not None:
            parts = [8 * (each - _PART.size) for each in sizes]
            start = (self.index * sum(parts) + sum(parts[:number])) % len(payload)
            part = np.packbits(np.resize(np.roll(payload, -start), parts[number])).tobytes()
            data = _PART.pack(start, len(payload), self.picture_width) + part
        block = self.block(number % len(SEGMENT), left)
        return block.seal([Piece(sum(sizes[:number]), data)], left - block.format.symbols)
