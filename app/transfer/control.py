"""What the two ends say to each other. The manual's page on formats gives the layouts."""

import struct
from dataclasses import dataclass
from typing import Self

from app.transfer.message import Message
from dsp.room.format.message import Content, MessageId
from dsp.room.format.modes import Mode, numbered_mode

VERSION = 1
MOST_GAPS = 32  # in one reply, which then lasts about a second
_REQUEST = struct.Struct(">BBIIHI")
_REPLY = struct.Struct(">BIHIQ")
_GAP = struct.Struct(">II")


@dataclass(frozen=True)
class Request:
    """The sender asks what has arrived. With a `ceiling` of 0 it only says that it has finished."""

    message: MessageId
    turn: int  # counts the sender's transmissions of data
    ceiling: int  # bits a second: the fastest mode that it will take

    def packed(self) -> Message:
        about = self.message
        fields = (about.content, about.size, about.digest, self.turn % 0x10000, self.ceiling)
        return Message(Content.REQUEST, _REQUEST.pack(VERSION, *fields))

    @classmethod
    def unpack(cls, data: bytes) -> Self | None:
        """Read one that anyone in earshot may have written, or return None."""
        if len(data) != _REQUEST.size:
            return None
        version, content, size, digest, turn, ceiling = _REQUEST.unpack(data)
        if version != VERSION or content not in (Content.FILE, Content.TEXT):
            return None
        return cls(MessageId(Content(content), size, digest), turn, ceiling)


@dataclass(frozen=True)
class Reply:
    digest: int  # of the message, and
    turn: int  # of the request that it answers
    received: int  # bytes
    mode: Mode  # to use next
    missing: tuple[range, ...]  # the first gaps. With none, the message has passed its digest

    def packed(self) -> Message:
        head = _REPLY.pack(VERSION, self.digest, self.turn, self.received, self.mode.number)
        gaps = (_GAP.pack(gap.start, gap.stop) for gap in self.missing[:MOST_GAPS])
        return Message(Content.REPLY, head + b"".join(gaps))

    @classmethod
    def unpack(cls, data: bytes, request: Request) -> Self | None:
        """Return the answer to `request`, or None if this is anything else."""
        try:
            version, digest, turn, received, number = _REPLY.unpack_from(data)
            missing = tuple(range(*gap) for gap in _GAP.iter_unpack(data[_REPLY.size :]))
        except struct.error:
            return None
        about, mode = request.message, numbered_mode(number)
        answers = (version, digest, turn) == (VERSION, about.digest, request.turn % 0x10000)
        inside = all(gap.start <= gap.stop <= about.size for gap in missing)
        return cls(digest, turn, received, mode, missing) if mode and answers and inside else None
