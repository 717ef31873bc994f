"""What every channel code offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bits, Mask, Real
from dsp.coding.bcjr import MAX_CELLS
from dsp.coding.puncturing import fill
from dsp.coding.trellis import Trellis
from dsp.settings import SettingError

LLR_LIMIT = 30.0  # no single bit is trusted more than this


@dataclass(frozen=True)
class Decoded:
    bits: Bits  # (frames, information bits)
    posteriors: Real  # (frames, length): a posteriori LLRs of the bits that were sent
    memory: Real | None = None  # what an iterative decoder needs in order to carry on
    solved: Mask | None = None  # (frames,): whether every parity check holds, if the code can tell


class Code(ABC):
    """A code that fills exactly `length` bits. Spare ones are zeros."""

    length: int
    information_bits: int

    @abstractmethod
    def encode(self, bits: Bits) -> Bits:
        """Turn (frames, information bits) into (frames, length)."""

    @abstractmethod
    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        """Decode (frames, length). An iterative decoder runs `passes`, going on from `memory`."""

    def _fill(self, words: Real, spare: float) -> Real:
        missing = self.length - words.shape[1]
        return np.pad(words, ((0, 0), (0, missing)), constant_values=spare) if missing else words


class TrellisCode(Code):
    """A terminated, punctured code on a trellis."""

    def __init__(self, trellis: Trellis, pattern: Mask, length: int) -> None:
        kept = fill(pattern, length)
        self.trellis, self.length = trellis, length
        self.information_bits = len(kept) - trellis.memory
        self._shape, self._kept = kept.shape, np.flatnonzero(kept)
        if self.information_bits < 1:
            raise SettingError(
                f"A frame of {length} bits has no room for data after this code's tail. "
                "Use more carriers, fewer pilots or a shorter code."
            )
        if len(kept) * trellis.states > MAX_CELLS:
            raise SettingError(
                f"A frame of {length} bits is too long for a code with {trellis.states} states. "
                "Use fewer carriers, a smaller constellation or a shorter code."
            )

    def _puncture(self, by_step: Real, spare: float) -> Real:
        """Turn (frames, steps, outputs) into (frames, length)."""
        word = by_step.reshape(len(by_step), -1)
        if len(self._kept) < word.shape[1]:
            word = word.take(self._kept, axis=1)
        return self._fill(word, spare)

    def _depuncture(self, llrs: Real) -> Real:
        """Turn (frames, length) into (frames, steps, outputs), with 0 where nothing was sent."""
        sent = llrs[:, : len(self._kept)]
        if sent.shape[1] == self._shape[0] * self._shape[1]:
            return sent.reshape(-1, *self._shape)
        by_step = np.zeros((len(llrs), *self._shape), np.float32)
        by_step.reshape(len(llrs), -1)[:, self._kept] = sent
        return by_step
