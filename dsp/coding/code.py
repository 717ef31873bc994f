"""What every channel code offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numba import njit

from dsp.coding.bcjr import MAX_CELLS
from dsp.coding.puncturing import fill
from dsp.coding.trellis import Trellis
from dsp.numerics import lanes
from dsp.numerics.arrays import Bits, Index, Mask, Real
from dsp.settings import SettingError

LLR_LIMIT = 30.0  # no single bit is trusted more than this
_STRIP = 32  # bits of each frame that are interleaved together


@dataclass(frozen=True)
class Decoded:
    bits: Bits  # (frames, information bits)
    posteriors: Real  # (frames, length): a posteriori LLRs of the bits that were sent
    memory: Real | None = None  # what an iterative decoder needs in order to carry on
    solved: Mask | None = None  # (frames,): whether every parity check holds, if the code can tell


class Code(ABC):
    """A code that fills exactly `length` bits. Spare ones are zeros."""

    information_bits: int

    def __init__(self, length: int, order: Index | None) -> None:
        """`order` is the interleaver: for each bit that is sent, its place in the codeword."""
        self.length, self._order = length, np.arange(length) if order is None else order

    @abstractmethod
    def encode(self, bits: Bits) -> Bits:
        """Turn (frames, information bits) into (frames, length)."""

    @abstractmethod
    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        """Decode (frames, length). An iterative decoder runs `passes`, going on from `memory`."""

    def _lay_out(self, kept: Index, size: int) -> None:
        """Send the places `kept` of a word of `size` bits. One table punctures and interleaves."""
        self._spare = np.flatnonzero(self._order >= len(kept))
        self._places = kept.take(self._order, mode="clip")
        self._sources = np.full(size, -1)
        sent = np.flatnonzero(self._order < len(kept))
        self._sources[self._places[sent]] = sent
        self._unsent = np.flatnonzero(self._sources < 0)

    def _as_sent(self, words: Real, spare: float) -> Real:
        """Turn whole words along axis 1 into what is sent."""
        sent = words.take(self._places, axis=1)
        sent[:, self._spare] = spare
        return sent

    def _as_words(self, llrs: Real) -> Real:
        """The reverse, with 0 where nothing was sent."""
        words = llrs.take(self._sources, axis=1)
        words[:, self._unsent] = 0
        return words


class TrellisCode(Code):
    """A terminated, punctured code on a trellis."""

    def __init__(self, trellis: Trellis, pattern: Mask, length: int, order: Index | None) -> None:
        super().__init__(length, order)
        kept = fill(pattern, length)
        self.trellis = trellis
        self.information_bits = len(kept) - trellis.memory
        if self.information_bits < 1:
            raise SettingError(
                f"A frame of {length} bits has no room for data after this code's tail. "
                "Use more subcarriers, fewer pilots or a shorter code."
            )
        if len(kept) * trellis.states > MAX_CELLS:
            raise SettingError(
                f"A frame of {length} bits is too long for a code with {trellis.states} states. "
                "Use fewer subcarriers, a smaller constellation or a shorter code."
            )
        self._lay_out(np.flatnonzero(kept), kept.size)

    def _as_sent(self, words: Real, spare: float) -> Real:
        sent = np.empty((len(words), self.length), np.uint8)
        _interleave(np.ascontiguousarray(words.T), self._places.astype(np.uintp), sent)
        sent[:, self._spare] = spare
        return sent

    def _decoded(
        self, frames: int, words: Real, inputs: Real, memory: Real | None = None
    ) -> Decoded:
        """Take posteriors out of their lanes."""
        bits = lanes.unpack(inputs, frames, np.arange(self.information_bits)) < 0
        posteriors = lanes.unpack(words, frames, self._places)
        posteriors[:, self._spare] = 2 * LLR_LIMIT
        return Decoded(bits.view(np.uint8), posteriors, memory)


@njit(nogil=True, cache=True)
def _interleave(by_place: Bits, places: Index, sent: Bits) -> None:
    """Turn (places, frames) into (frames, length), by strips that stay in the cache."""
    for first in range(0, len(places), _STRIP):
        for frame in range(len(sent)):
            for at in range(np.uintp(first), np.uintp(min(first + _STRIP, len(places)))):
                sent[frame, at] = by_place[places[at], frame]
