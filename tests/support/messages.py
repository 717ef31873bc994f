"""Messages as sound, and back, without the command line."""

import numpy as np

from app.links.hearing import Hearing
from app.links.reception import HeardFrames
from app.transfer.inbox import Inbox
from dsp.acoustic.events import FrameLost, Frames, Unreadable
from dsp.registry import ESTIMATORS
from dsp.room.format.message import Content
from dsp.room.format.modes import parse_mode
from dsp.room.format.transmitter import StreamTransmitter
from dsp.room.receiver.events import BlockDecoded, BlockFailed, BlockHeard
from dsp.stream import StreamReceiver
from tests.support import air

OFFICE = air.room(1, 0.4, 6)
HALL = air.room(2, 0.8, -4)


def payload(mode, seconds, seed=0):
    return np.random.default_rng(seed).bytes(int(parse_mode(mode).bits_per_second * seconds / 8))


def sound_of(data, mode, repeat=1, **options):
    chunks = StreamTransmitter(parse_mode(mode), Content.FILE, data, **options).chunks()
    return np.vstack(list(chunks) * repeat)[:, 0]


def events(recording, block=48_000, estimator="echo-em"):
    blocks = np.split(recording, range(block, len(recording), block))
    return list(StreamReceiver(ESTIMATORS[estimator]).receive(blocks))


def listen(recording, estimator="echo-em", block=48_000):
    """Return a stream's events, and its last link quality."""
    found = events(recording, block, estimator)
    return found, next((each.quality for each in found[::-1] if isinstance(each, BlockHeard)), None)


def frames_in(recording, snr_db=None):
    """Return the frames of a stream, ready to be scored."""
    return [
        HeardFrames(event, heard)
        for heard in Hearing(snr_db=snr_db).through([recording])
        for event in heard.events
        if isinstance(event, Frames) and not event.provisional
    ]


def inbox_after(recording):
    inbox = Inbox()
    for heard in Hearing().through([recording]):
        inbox.follow(heard)
    return inbox


def pieces(found):
    return [piece for each in found if isinstance(each, BlockDecoded) for piece in each.pieces]


def losses(found):
    lost = (each for each in found if isinstance(each, BlockFailed | FrameLost | Unreadable))
    return [getattr(each, "reason", "bad checksum") for each in lost]


def received(recording, estimator="echo-em"):
    """Return the bytes of the blocks that passed their checksums, joined."""
    return b"".join(piece.data for piece in pieces(listen(recording, estimator)[0]))
