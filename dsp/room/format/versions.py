"""Each version of the sound format: how its headers are read, and what test frames it sends."""

from collections.abc import Callable
from dataclasses import dataclass

from dsp.acoustic.header import NEWER_FORMAT, UNKNOWN_SETUP, BurstHeader, HeaderError
from dsp.room.format.header import (
    FIELDS,
    MESSAGE_FIELDS,
    VERSION,
    MessageHeader,
    RoomHeader,
    unpacked,
)
from dsp.room.format.known_message import KNOWN_FIELDS, KnownHeader
from dsp.room.format.message import MAX_BYTES, Content, MessageId
from dsp.room.format.modes import SEGMENT, numbered_mode
from dsp.room.format.stored import BURST_FIELDS, Version1Burst, Version2Burst, unpack_version_1
from dsp.room.format.waveform import RoomOfdm
from dsp.settings import SettingError


def _unpack_version_2(header: bytes) -> RoomHeader:
    _, content, symbols, number, seed = map(unpacked(FIELDS, header).__getitem__, FIELDS)
    if not (mode := numbered_mode(number)) or content > max(Content):
        raise HeaderError(NEWER_FORMAT)
    if symbols < SEGMENT[0]:
        raise HeaderError(UNKNOWN_SETUP)
    if content == Content.TEST:
        own, waveform = unpacked(BURST_FIELDS, header), RoomOfdm(mode=mode.name, symbols=symbols)
        return Version2Burst(waveform, seed, own["index"], tag=own["tag"])
    if content == Content.KNOWN:
        own = unpacked(KNOWN_FIELDS, header)
        waveform = RoomOfdm(mode=mode.name, symbols=own["whole"])
        known = KnownHeader(waveform, seed, own["index"], symbols, tag=own["tag"])
        if symbols not in range(known.unit.left, 0, -sum(SEGMENT)):  # it starts no segment
            raise HeaderError(UNKNOWN_SETUP)
        return known
    own = unpacked(MESSAGE_FIELDS, header)
    if own["spare"] or own["size"] > MAX_BYTES:
        raise HeaderError(NEWER_FORMAT if own["spare"] else UNKNOWN_SETUP)
    message = MessageId(Content(content), own["size"], seed)
    return MessageHeader.of(message, mode, symbols, bool(own["named"]))


@dataclass(frozen=True)
class _Version:
    unpack: Callable[[bytes], RoomHeader]
    first_header: Callable[[RoomOfdm, int], BurstHeader]  # given the seed


_VERSIONS = {
    1: _Version(unpack_version_1, lambda waveform, seed: Version1Burst(waveform, seed, 0)),
    VERSION: _Version(_unpack_version_2, KnownHeader.first),
}


def unpack_header(header: bytes) -> RoomHeader:
    """Read a header, which anyone in earshot may have written."""
    if header[0] not in _VERSIONS:
        raise HeaderError(NEWER_FORMAT)
    try:
        return _VERSIONS[header[0]].unpack(header)
    except SettingError:
        raise HeaderError(UNKNOWN_SETUP) from None


def first_header(waveform: RoomOfdm, seed: int) -> BurstHeader:
    return _VERSIONS[waveform.sound_format].first_header(waveform, seed)
