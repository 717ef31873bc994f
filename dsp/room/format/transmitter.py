"""The room modem's transmitter: a message as a stream of blocks."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dsp.acoustic.ofdm import RAMP
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Bits, Real
from dsp.room.format.framing import BLOCK_BYTES, NAME_OFFSET, PIECE_BYTES, name_range
from dsp.room.format.header import GAP, MessageHeader, SegmentHeader
from dsp.room.format.layout import overlapped
from dsp.room.format.message import MAX_BYTES, MAX_NAME_BYTES, Content, MessageId, Piece
from dsp.room.format.modes import SEGMENT, SHORTEST_BLOCK, Mode
from dsp.settings import SettingError


class StreamTransmitter:
    """Sends the name, and then these `ranges` of the data in their order: by default, all of it.

    >>> from dsp.room.format.modes import MODES
    >>> hello = StreamTransmitter(MODES["10k"], Content.TEXT, b"Hello")
    >>> round(hello.seconds, 2), [len(chunk) for chunk in hello.chunks()]
    (1.11, [53376])
    """

    def __init__(
        self, mode: Mode, content: Content, data: bytes, name: str = "",
        ranges: Sequence[range] | None = None,
    ) -> None:  # fmt: skip
        self._name = name.encode(errors="replace")
        if len(data) > MAX_BYTES or len(self._name) > MAX_NAME_BYTES:
            raise SettingError(
                f"A message of {len(data):,} bytes with a name of {len(self._name)} is over the "
                f"limits of {MAX_BYTES:,} and {MAX_NAME_BYTES}. Split it, or shorten the name."
            )
        self.mode, self.message, self._data = mode, MessageId.of(content, data), data
        whole = range(len(data))
        wanted = [whole] if ranges is None else [whole[each.start : each.stop] for each in ranges]
        self._blocks = _schedule(mode, [name_range(len(self._name)), *wanted])
        self._symbols = sum(count for count, _ in self._blocks)
        self._header = MessageHeader.of(self.message, mode, self._symbols, bool(self._name))
        self.seconds = (self._header.samples(self._symbols) + GAP) / SAMPLE_RATE

    def chunks(self) -> Iterator[Real]:
        """Yield each block's sound as (samples, 1), with any preamble before it. Peaks reach 1."""
        header, symbols = self._header, self._symbols
        blocks = zip(header.blocks(symbols), self._blocks, strict=True)
        by_left = {left: (place, *planned) for (place, left), planned in blocks}

        def sealed(left: int) -> Bits:
            place, count, ranges = by_left[left]
            return header.block(place, left).seal(list(map(self._piece, ranges)), left - count)

        return stream_sound(header, symbols, sealed)

    def _piece(self, span: range) -> Piece:
        if span.start >= NAME_OFFSET:
            return Piece(span.start, self._name[span.start % 256 :][: len(span)])
        return Piece(span.start, self._data[span.start : span.stop])


def stream_sound(
    header: SegmentHeader, symbols: int, bits: Callable[[int], Bits]
) -> Iterator[Real]:
    """Yield a transmission block by block. `bits` gives each, by the symbols left at its start."""
    tail = np.zeros(RAMP, np.float32)
    for place, left in header.blocks(symbols):
        block = header.block(place, left)
        before = tail if place else overlapped(tail, header.at(left).training)
        sound, last = overlapped(before, block.sound(bits(left))), left == block.format.symbols
        sound, tail = (np.pad(sound, (0, GAP)) if last else sound[:-RAMP]), sound[-RAMP:]
        yield (sound / block.layout.peak).clip(-1, 1)[:, None]


def _schedule(mode: Mode, ranges: Sequence[range]) -> list[tuple[int, list[range]]]:
    """Return each block's symbols and byte ranges. Only the last may be shorter than usual."""
    waiting, blocks = deque(filter(None, ranges)), []
    for usual in itertools.cycle(SEGMENT):
        room, taken = mode.capacities[usual] - BLOCK_BYTES, []
        while waiting and room > PIECE_BYTES:
            span = waiting.popleft()
            taken.append(span[: room - PIECE_BYTES])
            waiting.extendleft(filter(None, [span[room - PIECE_BYTES :]]))
            room -= PIECE_BYTES + len(taken[-1])
        if not waiting:
            shortest = usual if usual == SEGMENT[0] else SHORTEST_BLOCK
            needed = mode.capacities[usual] - room
            usual = next(n for n in range(shortest, usual + 1) if mode.capacities[n] >= needed)
        blocks.append((usual, taken))
        if not waiting:
            break
    return blocks
