"""The sixteen bytes in a room's preamble. The manual's page on formats gives their layout."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dsp.acoustic.header import MARGIN, Header
from dsp.acoustic.hum import without_hum
from dsp.acoustic.ofdm import RAMP
from dsp.acoustic.preamble import Preamble
from dsp.numerics.arrays import Bits, Index, Real, power
from dsp.room.format.framing import SealedBlock, StreamBlock
from dsp.room.format.message import MessageId
from dsp.room.format.modes import HEADER_BYTES, SEGMENT, SHORTEST_BLOCK, Mode
from dsp.room.format.waveform import RoomOfdm

VERSION = 2
GAP = 1024  # samples of silence after a transmission
# The fields that every header of version 2 starts with, and their bits.
FIELDS = {"version": 8, "content": 3, "symbols": 6, "mode": 50, "seed": 32}
MESSAGE_FIELDS = FIELDS | {"size": 26, "named": 1, "spare": 2}
MOST_LEFT = 2 ** FIELDS["symbols"] - 1


@dataclass(frozen=True)
class PayloadPlace:
    """Where a window's picture or text lies in a block of test frames."""

    first_bit: int  # of the block's
    places: Index  # of the bits from there on, in the payload
    shape: tuple[int, int]  # the payload's bits, and a picture's width


@dataclass(frozen=True)
class RoomHeader(Header):
    """All that the receiver knows of a transmission, in any version of the format."""

    waveform: RoomOfdm

    @property
    @abstractmethod
    def message(self) -> MessageId: ...

    @abstractmethod
    def block(self, place: int, left: int) -> SealedBlock:
        """Return the block at this place in a segment, which starts `left` symbols from the end."""

    @abstractmethod
    def pack(self) -> bytes: ...

    @property
    def segment(self) -> tuple[int, ...]:
        """The symbols in each block from one preamble to the next."""
        return (self.waveform.symbols,)

    @property
    def symbols_left(self) -> int:
        """From here to the transmission's end; at least this many, if it is `MOST_LEFT`."""
        return self.waveform.symbols

    def at(self, left: int) -> Self:
        """Return the same transmission's header `left` symbols from its end."""
        return self

    def known_bits(self, left: int, payload: Bits | None) -> Bits | None:
        """Return the bits of a block of test frames, for a listener who has this payload."""
        return None

    def payload_place(self, bits: Bits, payload: Bits | None) -> PayloadPlace | None:
        """Return where a block's descrambled bits hold a payload, if they do."""
        return None

    def blocks(self, symbols: int) -> Iterator[tuple[int, int]]:
        """Yield each block's place and the symbols left at its start, for this many in all."""
        for place, usual in itertools.cycle(enumerate(self.segment)):
            if symbols <= 0:
                return
            yield place, symbols
            symbols -= usual

    @property
    def mode(self) -> Mode:
        return self.waveform.chosen

    @property
    def preamble(self) -> Preamble:
        return self.mode.preamble

    @property
    def training(self) -> Real:
        """All the sound before the first block."""
        block = self.block(0, self.symbols_left)
        return block.format.training(self.pack(), block.pilots)

    @property
    def frames(self) -> int:
        return len(list(self.blocks(self.symbols_left)))

    @property
    def length(self) -> int:
        """Up to the next preamble."""
        return self.samples(min(self.symbols_left, sum(self.segment))) - self.preamble.length

    @property
    def duration(self) -> int:
        return self.samples(self.symbols_left) + GAP

    def sent_before(self, left: int) -> int:
        """Return the samples from the first preamble to the block with `left` symbols to go."""
        return self.waveform.format.training_length

    def samples(self, symbols: int) -> int:
        """Return how long this many symbols sound, with their preambles."""
        form, preambles = self.waveform.format, -(-symbols // sum(self.segment))
        return preambles * form.training_length + symbols * form.ofdm.period + RAMP

    @property
    def opening(self) -> int:
        return self.samples(SHORTEST_BLOCK) - self.preamble.length

    def level(self, sound: Real, ppm: float) -> float:
        """Es is the mean power that arrives on a subcarrier, with the echo counted as signal."""
        form = self.waveform.format
        ofdm, start = form.ofdm, MARGIN + form.training_length - self.preamble.length
        grid = ofdm.to_frequency(ofdm.windows(without_hum(sound)[start:], SHORTEST_BLOCK))
        return float(np.sqrt(power(grid[:, self.waveform.used_subcarriers]).mean()))

    @property
    def subcarriers_hz(self) -> Real:
        return self.waveform.format.ofdm.bins_hz


@dataclass(frozen=True)
class SegmentHeader(RoomHeader):
    """One of a stream of blocks, which has a preamble before each segment."""

    left: int

    @property
    def segment(self) -> tuple[int, ...]:
        return SEGMENT

    @property
    def symbols_left(self) -> int:
        return self.left

    def at(self, left: int) -> Self:
        return replace(self, left=min(left, MOST_LEFT))

    @property
    def unit(self) -> Self:
        return self.at(min(self.left, sum(SEGMENT)))

    def frames_until(self, later: Header, samples: int) -> int | None:
        """Fewer symbols must be left by whole segments. Where too many are to say, time tells."""
        if not isinstance(later, SegmentHeader) or later.at(self.left) != self:
            return None
        segments, odd = divmod(self.left - later.left, sum(SEGMENT))
        if self.left == MOST_LEFT:
            segments, odd = max(round(samples / self.samples(sum(SEGMENT))), segments, 1), 0
        return segments * len(SEGMENT) if segments > 0 and not odd else None

    def block(self, place: int, left: int) -> StreamBlock:
        symbols = min(SEGMENT[place], left) if place else SEGMENT[0]
        return StreamBlock(self.message, self.mode, place, symbols)

    def _packed(self, layout: Mapping[str, int], **own: int) -> bytes:
        content, mode = self.message.content, self.mode.number
        return packed(layout, content=content, symbols=self.left, mode=mode, seed=self.seed, **own)


@dataclass(frozen=True)
class MessageHeader(SegmentHeader):
    """That of a file, a text, a request or a reply. `seed` is its digest."""

    carried: MessageId
    named: bool

    @classmethod
    def of(cls, message: MessageId, mode: Mode, left: int, named: bool) -> Self:
        return cls(RoomOfdm(mode=mode.name), message.digest, 0, 0, message, named).at(left)

    @property
    def message(self) -> MessageId:
        return self.carried

    def pack(self) -> bytes:
        return self._packed(MESSAGE_FIELDS, size=self.message.size, named=self.named, spare=0)


def packed(layout: Mapping[str, int], **fields: int) -> bytes:
    whole = 0
    for name, bits in layout.items():
        whole = whole << bits | (fields | {"version": VERSION})[name]
    return whole.to_bytes(HEADER_BYTES)


def unpacked(layout: Mapping[str, int], header: bytes) -> dict[str, int]:
    whole, fields = int.from_bytes(header) >> 8 * HEADER_BYTES - sum(layout.values()), {}
    for name, bits in reversed(list(layout.items())):
        whole, fields[name] = divmod(whole, 2**bits)
    return fields
