"""The header of a burst of a paper's test frames.

The manual's page on formats gives the layout.
"""

import dataclasses
import math
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from dsp.acoustic.checksums import CHECKSUM_BITS, checksums
from dsp.acoustic.header import MARGIN, NEWER_FORMAT, UNKNOWN_SETUP, BurstHeader, HeaderError
from dsp.acoustic.ofdm import AudioOfdm
from dsp.acoustic.preamble import Preamble
from dsp.constants import SAMPLE_RATE
from dsp.link.transmitter import Transmission, transmit
from dsp.numerics.arrays import Bits, Complex, Index, Real
from dsp.numerics.randomness import Repeatable, Stream
from dsp.passband.band import TAIL, Band, Clock
from dsp.passband.body import Body
from dsp.passband.markers import Markers
from dsp.passband.path import probe_s
from dsp.settings import SettingError
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.table import BASEBAND_WAVEFORMS

VERSION = 2
LONGEST_S = 20
_ALPHABET = " 0123456789abcdefghijklmnopqrstuvwxyz,/:-."
_TEXT_BYTES = 65
_FIELDS = struct.Struct(f">BIIHH{_TEXT_BYTES}s")  # those of version 1
_PAYLOAD_FIELDS = struct.Struct(">IB")  # those that version 2 adds
_MOST_PAYLOAD_BITS = 1 << 18
_BODY_S = 4.0  # the preamble and the markers then take under a fifth of the time
GAP = 960  # samples of silence after a burst
_PREAMBLE_RMS = 0.3  # its peaks are 2.5 times this


class _FallingOfdm(AudioOfdm):
    """Its chirp falls, so the detector never takes it for another preamble's, which all rise."""

    def chirp(self) -> Complex:
        return super().chirp().conj()


PREAMBLE_1 = Preamble(AudioOfdm(2048, 512, 1000, 9000), symbols=4, capacity=_FIELDS.size)
PREAMBLE = Preamble(
    _FallingOfdm(8192, 2048, 1000, 9000), symbols=2, capacity=_FIELDS.size + _PAYLOAD_FIELDS.size
)
_PREAMBLES = {1: PREAMBLE_1, VERSION: PREAMBLE}


def _pack_text(text: str) -> bytes:
    """Write text as one number, with the alphabet's letters for digits and the first one lowest."""
    number = sum(_ALPHABET.index(letter) * len(_ALPHABET) ** n for n, letter in enumerate(text))
    if number.bit_length() > 8 * _TEXT_BYTES:
        raise SettingError("These settings do not fit in a burst's header. Use a shorter code.")
    return number.to_bytes(_TEXT_BYTES)


def _unpack_text(packed: bytes) -> str:
    number, text = int.from_bytes(packed), ""
    while number:
        number, digit = divmod(number, len(_ALPHABET))
        text += _ALPHABET[digit]
    return text


@lru_cache(maxsize=8)
def _setup_from(text: str) -> tuple[BasebandWaveform, Band]:
    name, bandwidth, centre, *values = text.split(" ")
    kind = BASEBAND_WAVEFORMS[name]
    band = Band().changed({"bandwidth": bandwidth, "centre": centre})
    return kind.of(dict(zip(kind.on_air, values, strict=False))), band


@lru_cache(maxsize=8)
def _block_bits(waveform: BasebandWaveform) -> int:
    chains = waveform.chains(Repeatable(0, 0, Stream.LAYOUT))
    return sum(chain.information_bits for chain in chains)


def _usual_blocks(waveform: BasebandWaveform, band: Band) -> int:
    return max(round(_BODY_S / (waveform.block_length / band.bandwidth)), 1)


@dataclass(frozen=True)
class PassbandHeader(BurstHeader):
    waveform: BasebandWaveform
    band: Band
    blocks: int
    version: int = VERSION
    payload_bits: int = 0  # of the whole payload, so that a listener need not have it

    @classmethod
    def first(cls, waveform: BasebandWaveform, band: Band, seed: int) -> Self:
        """Return the header of a burst of a few seconds, or raise SettingError if none fits."""
        block_s = waveform.block_length / band.bandwidth
        waveform.check_for_sound()
        header = cls(waveform, seed, 0, band, _usual_blocks(waveform, band))
        if header.length > LONGEST_S * SAMPLE_RATE:
            raise SettingError(
                f"One block would sound for {block_s:.0f} s, and a burst may last {LONGEST_S} s. "
                "Use a larger bandwidth, fewer subcarriers or fewer symbols."
            )
        header.pack()
        return header

    def carrying(self, payload: Bits | None, picture_width: int = 0) -> Self:
        size = 0 if payload is None else len(payload)
        if size and self.block_bits <= self.checksum_bits:
            raise SettingError(
                f"A block of {self.block_bits} bits has no room for a payload and its checksum. "
                "Use more subcarriers, or send random bits."
            )
        return dataclasses.replace(super().carrying(payload, picture_width), payload_bits=size)

    def has(self, payload: Bits) -> bool:
        return super().has(payload) and self.payload_bits in (0, len(payload))

    @property
    def preamble(self) -> Preamble:
        return _PREAMBLES[self.version]

    @property
    def body(self) -> Body:
        markers = Markers.fixed if self.version == VERSION else Markers.by_taps
        return Body(self.waveform, self.band, markers(self.waveform, self.band), self.blocks)

    @property
    def block_bits(self) -> int:
        """Information bits in one block."""
        return _block_bits(self.waveform)

    @property
    def checksum_bits(self) -> int:
        """Those of them that are a checksum, if they carry a payload."""
        return CHECKSUM_BITS if self.version == VERSION else 0

    @property
    def settings(self) -> dict[str, object]:
        return dataclasses.asdict(self.band) | super().settings

    @property
    def frames(self) -> int:
        return self.blocks * len(self.waveform.data_symbols)

    @property
    def probe_frames(self) -> int:
        samples = probe_s(self.waveform.antennas) * self.band.bandwidth
        return math.ceil(samples / self.waveform.block_length) * len(self.waveform.data_symbols)

    @property
    def is_probe(self) -> bool:
        """A whole burst of one long block has a probe's frames, and is none."""
        return super().is_probe and self.blocks < _usual_blocks(self.waveform, self.band)

    @property
    def length(self) -> int:
        return self.body.length

    @property
    def duration(self) -> int:
        return self.preamble.length + self.length + GAP

    @property
    def subcarriers_hz(self) -> Real:
        return self.band.centre + np.fft.fftfreq(self.waveform.carriers) * self.band.bandwidth

    @property
    def frame_s(self) -> float:
        """That of a whole burst, even if this one was cut down to the frames that were wanted."""
        whole = dataclasses.replace(self, blocks=_usual_blocks(self.waveform, self.band))
        return whole.duration / whole.frames / SAMPLE_RATE

    @property
    def opening(self) -> int:
        return self.body.start_of(0) + TAIL * self.band.factor

    def level(self, sound: Real, ppm: float) -> float:
        """`Band.down` doubles the noise's amplitude, and keeps 1/factor of its spectrum."""
        return math.sqrt(self.body.energy(sound, Clock(MARGIN, ppm)) * self.band.factor) / 2

    def payload_places(self, size: int) -> Index:
        """Return which of a payload's bits each block carries. A burst takes up after the last."""
        count = self.blocks * (self.block_bits - self.checksum_bits)
        return ((self.index * count + np.arange(count)) % size).reshape(self.blocks, -1)

    def loaded_blocks(self, payload: Bits) -> Bits:
        """Return (blocks, bits): each block's part of the payload, and then its checksum."""
        parts = payload[self.payload_places(len(payload))]
        return np.hstack([parts, checksums(parts)[:, : self.checksum_bits]])

    def transmission(self, waveform: BasebandWaveform, blocks: Bits | None) -> Transmission:
        """Return the frames that hold these (blocks, bits), or else the plain test bits."""
        bits = None if blocks is None else blocks.ravel()
        return transmit(waveform, self.seed, self.index, self.blocks, bits)

    def sound(self, payload: Bits | None = None) -> Real:
        blocks = None if payload is None else self.loaded_blocks(payload)
        body = self.body.sound(self.transmission(self.waveform, blocks).samples)
        preamble = np.tile(_PREAMBLE_RMS * self.preamble.sound(self.pack()), (len(body), 1))
        return np.pad(np.hstack([preamble, body]).T, ((0, GAP), (0, 0)))

    def numbered(self, index: int, frames: int) -> Self:
        blocks = -(-frames // len(self.waveform.data_symbols))
        return dataclasses.replace(self, index=index, blocks=blocks)

    def pack(self) -> bytes:
        text = " ".join(map(str, [self.waveform.name, *self.settings.values()]))
        fields = (VERSION, self.seed, self.index, self.blocks, self.tag, _pack_text(text))
        return _FIELDS.pack(*fields) + _PAYLOAD_FIELDS.pack(self.payload_bits, self.picture_width)

    @classmethod
    def unpack(cls, message: bytes) -> Self:
        """Read a header, which anyone in earshot may have written."""
        version, seed, index, blocks, tag, text = _FIELDS.unpack_from(message)
        if version not in _PREAMBLES or len(message) != _PREAMBLES[version].capacity:
            raise HeaderError(NEWER_FORMAT)
        size, width = _PAYLOAD_FIELDS.unpack(
            message[_FIELDS.size :].ljust(_PAYLOAD_FIELDS.size, b"\0")
        )
        try:
            waveform, band = _setup_from(_unpack_text(text))
        except (ValueError, KeyError):
            raise HeaderError(UNKNOWN_SETUP) from None
        header = cls(
            waveform, seed, index, band, blocks, version, size, tag=tag, picture_width=width
        )
        if size > _MOST_PAYLOAD_BITS or (size and header.block_bits <= CHECKSUM_BITS):
            raise HeaderError(UNKNOWN_SETUP)
        if not blocks or header.length > LONGEST_S * SAMPLE_RATE:
            raise HeaderError(UNKNOWN_SETUP)
        return header
