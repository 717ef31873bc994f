"""What the room's receiver reports of each block that it has tried."""

from dataclasses import dataclass

from dsp.acoustic.events import Frames
from dsp.room.format.header import RoomHeader
from dsp.room.format.message import MessageId, Piece
from dsp.room.receiver.attempt import Attempt
from dsp.room.receiver.link_quality import LinkQuality


@dataclass(frozen=True, eq=False)
class BlockHeard(Frames[RoomHeader]):
    attempt: Attempt  # with every EM pass: megabytes
    quality: LinkQuality  # of the transmission so far

    @property
    def message(self) -> MessageId:
        return self.arrival.header.message


class BlockFailed(BlockHeard):
    """Its checksum never passed. It may yet, once later blocks have taught more of the echo."""


@dataclass(frozen=True, eq=False)
class BlockDecoded(BlockHeard):
    pieces: tuple[Piece, ...]  # they lie inside the message; an empty message has none
    name: str | None  # in the block that completes it. It is the sender's word, and no safe path
