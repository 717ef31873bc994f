"""Compressed sound, through PyAV. It reads on past damage, and marks where that was."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from app.storage.samples import Decoded, Mark, Samples
from dsp.numerics.arrays import Real

_OPTIONS = {
    # No playlists, which would have FFmpeg open other files and addresses.
    "format_whitelist": "mov,matroska,amr,aac,ogg,mp3,flac,wav,aiff,au,caf,asf,avi,mpegts,gsm"
}
# FFmpeg would otherwise hold back the first 5 s of a pipe, to study them. In microseconds.
_AT_ONCE = {"analyzeduration": "100000"}
_STATED_LENGTHS = ("flac", "ogg", "mov", "aiff", "matroska")  # FFmpeg guesses the others'
_TAGS = (b"ID3", b"TAG")  # they lie between joined MP3s, and are no damage
# How far timestamps may stray with no sound missing: by rounding, and in a live recorder.
_ROUNDING_S, _JITTER_S = 0.005, 0.25
_LONGEST_FILL_S = 10  # of silence in a gap, since a damaged timestamp may say anything
# The share of a file with one track, and the bytes more, that its index and its tags may take.
_INDEX_SHARE, _INDEX_BYTES = 0.25, 1 << 14

Frames = Iterator[av.AudioFrame | Mark]


def read_track(file: Any, size: int | None, stack: ExitStack) -> Decoded | None:
    """Return the first sound track, if there is one. `size` is a file's, and a pipe has none."""
    # A title that is not UTF-8 stops PyAV before 19, unless it is told otherwise. 19 has no such
    # argument, and needs Python 3.12.
    is_strict = int(av.__version__.partition(".")[0]) < 19
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if is_strict else {}
    options = _OPTIONS | (_AT_ONCE if size is None else {})
    try:
        opened = stack.enter_context(av.open(file, "r", options=options, **lenient))
    except (av.FFmpegError, OSError):
        return None
    if not (opened.streams.audio and (decoder := opened.streams.audio[0].codec_context)):
        return None
    if decoder.name == "flac":  # its checksums are otherwise ignored
        decoder.options = {"err_detect": "crccheck+explode"}
    from_zero = size is not None and opened.format.name == "ogg"  # which skips a bad page unsaid
    decoded = _in_time(_frames(opened, size), decoder.name, 0 if from_zero else None)
    first = next(decoded, Mark.CUT)
    return None if first is Mark.CUT else itertools.chain([first], decoded)


def _frames(opened: InputContainer, size: int | None) -> Frames:
    track, seconds, end_s, reached = opened.streams.audio[0], 0.0, 0.0, 0
    try:
        for packet in opened.demux(track):
            reached = max(reached, (packet.pos or 0) + packet.size)
            try:
                for frame in track.decode(packet):
                    seconds += frame.samples / frame.rate
                    end_s = (frame.time or 0) + frame.samples / frame.rate
                    yield frame
            except av.FFmpegError:
                if not bytes(packet).startswith(_TAGS):
                    yield Mark.GAP
    except av.FFmpegError:
        yield Mark.CUT
        return
    if size is None:
        return
    stated_s, unread = float((track.duration or 0) * (track.time_base or 0)), 0
    if len(opened.streams) == 1:
        stated_s, unread = stated_s or (opened.duration or 0) / av.time_base, size - reached
    is_short = max(seconds, end_s) < stated_s - _JITTER_S
    if (is_short and opened.format.name.startswith(_STATED_LENGTHS)) or (
        unread > _INDEX_SHARE * size + _INDEX_BYTES
    ):
        yield Mark.CUT


def _in_time(frames: Frames, codec: str, due_s: float | None) -> Decoded:
    """Fill each gap with silence, so that what follows it keeps its place.

    The first frame is `due_s`, if that is known. A bad packet at either end is no gap, since a
    stream may be joined or left anywhere.
    """
    failed = False
    for frame in frames:
        if isinstance(frame, Mark):
            failed = due_s is not None
            yield from [frame] * (frame is Mark.CUT)
            continue
        start_s = (due_s or 0) if frame.time is None else frame.time
        late_s, values = 0 if due_s is None else start_s - due_s, _values(frame)
        if failed or late_s > (_ROUNDING_S if codec == "flac" else _JITTER_S):
            yield Mark.GAP
            count = round(frame.rate * min(late_s, _LONGEST_FILL_S)) * (late_s > _ROUNDING_S)
            values = np.pad(values, ((count, 0), (0, 0)))
        due_s, failed = start_s + frame.samples / frame.rate, False
        yield Samples(values, frame.rate, codec)


def _values(frame: av.AudioFrame) -> Real:
    """Return (samples, channels), with full scale at 1. Joined files may differ in their format."""
    values = frame.to_ndarray()
    values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
    if values.dtype.kind == "f":
        return values.astype(np.float32, order="C")
    full_scale = np.float32(2 ** (8 * values.itemsize - 1))
    return values.astype(np.float32, order="C") / full_scale - (values.dtype.kind == "u")
