"""What a window has sent and heard. Any thread may read it, since no part of it changes."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Self

from app.storage.pictures import Pixels, picture_so_far
from app.transfer.message import Assembly, Message
from dsp.room.format.message import Content

_PICTURE_SIZE = (640, 640)


@dataclass(frozen=True, eq=False)
class Entry:
    """One message, on its way or whole."""

    incoming: bool
    message: Message  # or as much of its start as has come
    size: int
    share: float | None  # that is done. None once nothing more is expected
    note: str = ""
    picture: Pixels | None = field(default=None, repr=False)

    @classmethod
    def of(cls, message: Message, size: int, *, incoming: bool, share: float | None) -> Self:
        is_file = message.content is Content.FILE
        picture = picture_so_far(message.data, _PICTURE_SIZE) if is_file else None
        return cls(incoming, message, size, share, picture=picture)

    @classmethod
    def arriving(cls, assembly: Assembly) -> Self:
        start, size = Message(assembly.id.content, assembly.start, assembly.name), assembly.id.size
        return cls.of(start, size, incoming=True, share=assembly.received / max(size, 1))

    @property
    def received(self) -> bool:
        return self.incoming and self.share is None

    def but(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)


def described(message: Message, file: str | None = None) -> dict[str, Any]:
    """Return a received message as plain data, for JSON."""
    return {
        "name": message.name or None, "file": file, "text": message.text, "bytes": len(message.data)
    }  # fmt: skip
