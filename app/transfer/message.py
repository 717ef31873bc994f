"""A file or a text, and its pieces put together again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from app.storage.files import is_stream, read_bytes
from dsp.room.format.message import MAX_BYTES, MAX_NAME_BYTES, Content, MessageId, Piece
from dsp.room.format.modes import Mode
from dsp.room.format.transmitter import StreamTransmitter
from dsp.room.receiver.link_quality import LinkQuality


@dataclass(frozen=True)
class Message:
    content: Content
    data: bytes = field(repr=False)
    name: str = ""  # a file's, as its sender gave it. It is no safe path: see `saving`

    @classmethod
    def of_text(cls, text: str) -> Self:
        return cls(Content.TEXT, text.encode(errors="surrogateescape"))

    @classmethod
    def of_file(cls, path: Path) -> Self:
        data = read_bytes(
            path, MAX_BYTES, f"is over the limit of {MAX_BYTES // 10**6} MB. Split it."
        )
        own = "" if is_stream(path) else path.name
        if not own.isprintable():  # the locale could not read it, and UTF-8 may
            own = os.fsencode(own).decode(errors="replace")
        name = own.encode()[-MAX_NAME_BYTES:]  # its ending matters most
        return cls(Content.FILE, data, name.decode(errors="ignore"))

    @cached_property
    def id(self) -> MessageId:
        return MessageId.of(self.content, self.data)

    @property
    def text(self) -> str | None:
        return self.data.decode(errors="replace") if self.content is Content.TEXT else None

    def in_mode(self, mode: Mode, ranges: Sequence[range] | None = None) -> StreamTransmitter:
        """Return the transmission of these `ranges` of its bytes, or of them all."""
        return StreamTransmitter(mode, self.content, self.data, self.name, ranges)


class Assembly:
    """The pieces of one message that have arrived, in any modes and any order.

    It holds each byte that was received once, whatever size a header claims.
    """

    missing: list[range]
    _pieces: dict[int, bytes]  # by their offsets

    def __init__(self, message: MessageId) -> None:
        self.id = message
        self.names: list[str] = []  # that its bytes were sent under, the latest first
        self.quality: LinkQuality | None = None  # as its latest block met the path
        self._clear()

    @property
    def name(self) -> str:
        return next(iter(self.names), "")

    @property
    def received(self) -> int:
        return self.id.size - sum(map(len, self.missing))

    @property
    def start(self) -> bytes:
        """The bytes before the first gap."""
        stop = self.missing[0].start if self.missing else self.id.size
        return b"".join(self._pieces[offset] for offset in sorted(self._pieces) if offset < stop)

    def add(self, piece: Piece) -> None:
        first, last, gaps = piece.offset, piece.offset + len(piece.data), []
        for gap in self.missing:
            start, stop = max(gap.start, first), min(gap.stop, last)
            if start < stop:
                self._pieces[start] = piece.data[start - first : stop - first]
                gaps += [range(gap.start, start), range(stop, gap.stop)]
            else:
                gaps.append(gap)
        self.missing = list(filter(None, gaps))

    def message(self) -> Message | None:
        """Return the whole, if it is all here and matches its digest. If not, start again."""
        if self.missing:
            return None
        message = Message(self.id.content, self.start, self.name)
        if message.id == self.id:
            return message
        self._clear()
        return None

    def _clear(self) -> None:
        self._pieces, self.missing = {}, list(filter(None, [range(self.id.size)]))
