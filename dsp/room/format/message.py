"""What the modem carries."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

MAX_BYTES = 64_000_000  # an hour in the fastest mode
MAX_NAME_BYTES = 255


class Content(IntEnum):
    TEST = 0  # one block of test frames, as earlier releases sent them
    FILE = 1
    TEXT = 2
    REQUEST = 3  # from a sender that wants an answer
    REPLY = 4  # from a receiver
    KNOWN = 5  # test frames: a message whose bytes are known

    @property
    def is_test(self) -> bool:
        return self in (Content.TEST, Content.KNOWN)


@dataclass(frozen=True)
class MessageId:
    """Tells one message's blocks from another's, whatever their mode or their sound format."""

    content: Content
    size: int  # bytes
    digest: int  # the first four bytes of its SHA-256

    @classmethod
    def of(cls, content: Content, data: bytes) -> Self:
        return cls(content, len(data), int.from_bytes(hashlib.sha256(data).digest()[:4]))


@dataclass(frozen=True)
class Piece:
    """A run of bytes, and where in the whole it belongs."""

    offset: int
    data: bytes
