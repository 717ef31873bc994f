"""What a decoder yields, and bare samples."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np
import soundfile

from app.storage.sources import Source
from dsp.numerics.arrays import Real

BLOCK_S = 0.1
# By FFmpeg's names: libsndfile's, and the bytes in a sample.
ENCODINGS = {
    "s16le": ("PCM_16", 2), "s24le": ("PCM_24", 3), "s32le": ("PCM_32", 4), "f32le": ("FLOAT", 4),
    "s16be": ("PCM_16", 2), "s24be": ("PCM_24", 3), "s32be": ("PCM_32", 4), "f32be": ("FLOAT", 4),
    "f64le": ("DOUBLE", 8), "u8": ("PCM_U8", 1), "s8": ("PCM_S8", 1), "alaw": ("ALAW", 1),
    "mulaw": ("ULAW", 1),
}  # fmt: skip


@dataclass(frozen=True)
class Samples:
    values: Real  # (samples, channels)
    rate: int
    codec: str

    @property
    def form(self) -> tuple[int, int]:
        """Its rate and its channels."""
        return self.rate, self.values.shape[1]


class Mark(Enum):
    """What may lie between samples."""

    END = "of one sound. Another may have been joined to it"
    GAP = "that damage has left"
    CUT = "after which there should be more, but nothing can be read"


Decoded = Iterator[Samples | Mark]


@dataclass(frozen=True)
class RawFormat:
    encoding: str
    rate: int
    channels: int

    @property
    def step(self) -> int:
        """Bytes from one sample of a channel to its next."""
        return ENCODINGS[self.encoding][1] * self.channels

    @property
    def block_bytes(self) -> int:
        return int(BLOCK_S * self.rate) * self.step

    def decode(self, data: bytes) -> Samples:
        subtype, values = ENCODINGS[self.encoding][0], np.zeros((0, self.channels), np.float32)
        if data:
            values, _ = soundfile.read(
                io.BytesIO(data), dtype="float32", always_2d=True, samplerate=self.rate,
                channels=self.channels, format="RAW", subtype=subtype,
                endian="BIG" if self.encoding.endswith("be") else "LITTLE",
            )  # fmt: skip
        return Samples(values, self.rate, subtype.lower())

    def encode(self, values: Real) -> bytes:
        """Return (samples, channels) as signed little-endian integers."""
        width = ENCODINGS[self.encoding][1]
        whole = np.rint((2 ** (8 * width - 1) - 1) * np.clip(values, -1, 1)).astype("<i4")
        return whole.reshape(-1, 1).view(np.uint8)[:, :width].tobytes()


def read_raw(source: Source, raw: RawFormat) -> Decoded:
    yield raw.decode(b"")
    while count := len(source.ready(raw.step, raw.block_bytes)) // raw.step:
        yield raw.decode(source.read(count * raw.step))
