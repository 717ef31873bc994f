"""The bytes in a block: pieces of a message and of its name, sealed by a checksum and scrambled.

The manual's page on formats gives the layout.
"""

import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.coding.chain import Chain
from dsp.numerics.arrays import Bits, Complex, Real
from dsp.numerics.randomness import Repeatable, Stream
from dsp.room.format.layout import BlockFormat, BlockLayout
from dsp.room.format.message import MessageId, Piece
from dsp.room.format.modes import FRAMING_BYTES, Mode
from dsp.room.format.version_2 import Version2Format

_CHECKSUM = 4  # bytes
_PIECE = struct.Struct(">IH")  # its offset and its length
PIECE_BYTES = _PIECE.size
BLOCK_BYTES = FRAMING_BYTES - PIECE_BYTES  # the symbols that are left, and the checksum
FIRST_DATA_BYTE = 1 + PIECE_BYTES  # of a block
_MOST_LEFT = 255
NAME_OFFSET = 0xFFFF_0000  # names lie from here on


@dataclass(frozen=True)
class Contents:
    pieces: tuple[Piece, ...]
    left: int  # symbols after this block in its transmission; at least this many, if it is large


class NameAssembly:
    """The bytes of a name that have arrived."""

    def __init__(self) -> None:
        self._bytes: dict[int, int] = {}

    def add(self, pieces: Sequence[Piece]) -> str | None:
        """Return the name, if one of these pieces completes it."""
        for piece in (each for each in pieces if each.offset >= NAME_OFFSET):
            self._bytes.update(enumerate(piece.data, piece.offset))
            places = name_range(piece.offset >> 8 & 0xFF)
            if all(at in self._bytes for at in places):
                return bytes(map(self._bytes.pop, places)).decode(errors="replace")
        return None


def name_range(length: int) -> range:
    """Return the offsets of a name of this many bytes."""
    return range(NAME_OFFSET + 256 * length, NAME_OFFSET + 257 * length)


class SealedBlock(ABC):
    """A block of a message: all that both ends know about it."""

    def __init__(
        self,
        form: BlockFormat,
        scrambler_seed: tuple[int, int],
        layout_seed: tuple[int, int] = (0, 0),
    ) -> None:
        self.format, self._scrambler_seed, self._layout_seed = form, scrambler_seed, layout_seed

    @cached_property
    def _drawn(self) -> tuple[Chain, Complex]:
        draw = Repeatable(*self._layout_seed, Stream.LAYOUT)
        return self.format.chain(draw), self.format.draw_pilots(draw)

    @property
    def chain(self) -> Chain:
        return self._drawn[0]

    @property
    def pilots(self) -> Complex:
        return self._drawn[1]

    @cached_property
    def scrambler(self) -> Bits:
        """A file of zeros would otherwise sound as one click in every symbol."""
        return Repeatable(*self._scrambler_seed, Stream.DATA).bits(self.chain.information_bits)

    def grid(self, bits: Bits) -> Complex:
        """Return its (symbols, subcarriers) as they are sent."""
        return self.layout.as_sent(self.chain.encode(bits[None]))

    def sound(self, bits: Bits) -> Real:
        return self.layout.sound(self.grid(bits))

    @cached_property
    def layout(self) -> BlockLayout:
        return self.format.layout(self.pilots)

    @abstractmethod
    def open(self, bits: Bits) -> Contents | None:
        """Return None unless the checksum passes."""

    def _unsealed(self, bits: Bits, context: bytes) -> bytes | None:
        sealed = np.packbits(bits ^ self.scrambler).tobytes()[: len(bits) // 8]
        body, claimed = sealed[:-_CHECKSUM], sealed[-_CHECKSUM:]
        return body if claimed == zlib.crc32(context + body).to_bytes(_CHECKSUM) else None


class StreamBlock(SealedBlock):
    def __init__(self, message: MessageId, mode: Mode, place: int, symbols: int) -> None:
        form = Version2Format(mode, symbols, mode.block_rate(symbols), place)
        super().__init__(form, (message.digest, place))
        self._message = message
        self._context = struct.pack(">BII", message.content, message.size, message.digest)

    def seal(self, pieces: Sequence[Piece], left: int) -> Bits:
        count = self.chain.information_bits
        records = (_PIECE.pack(each.offset, len(each.data)) + each.data for each in pieces)
        body = (bytes([min(left, _MOST_LEFT)]) + b"".join(records)).ljust(
            count // 8 - _CHECKSUM, b"\0"
        )
        sealed = body + zlib.crc32(self._context + body).to_bytes(_CHECKSUM)
        return np.unpackbits(np.frombuffer(sealed, np.uint8)) ^ self.scrambler

    def open(self, bits: Bits) -> Contents | None:
        """Anyone in earshot may have written it, so pieces outside the message are dropped."""
        if (body := self._unsealed(bits, self._context)) is None:
            return None
        pieces, at = [], 1
        while at + PIECE_BYTES < len(body):
            offset, length = _PIECE.unpack_from(body, at)
            data, at = body[at + PIECE_BYTES :][:length], at + PIECE_BYTES + length
            if not length:
                break
            if offset >= NAME_OFFSET or offset + len(data) <= self._message.size:
                pieces.append(Piece(offset, data))
        return Contents(tuple(pieces), body[0])
