"""Bit-interleaved coded modulation: from information bits to symbols, and back."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dsp.coding.code import LLR_LIMIT, Code
from dsp.coding.convolutional import ConvolutionalCode
from dsp.coding.ldpc import LdpcCode
from dsp.coding.trellis import trellis_of
from dsp.coding.turbo import TurboCode
from dsp.modulation.bit_loading import BitLoading
from dsp.modulation.constellation import Constellation, Equalised, Symbols
from dsp.numerics.arrays import Bits, Complex, Index, Mask, Real
from dsp.numerics.batch import Batch
from dsp.numerics.randomness import Repeatable

UNCODED, TURBO, LDPC = "none", "turbo", "ldpc"


def tidy_code(text: str) -> str:
    """Return the one spelling of a code's name."""
    text = text.strip("()")
    if text not in (UNCODED, TURBO, LDPC):
        trellis_of(text)
    return text


@dataclass(frozen=True)
class Detection(Batch):
    """The receiver's view of the data after one pass, and the ways of feeding it back."""

    chain: "Chain"
    seen: Equalised
    bits: Bits  # the information bits
    llrs: Real  # from the demapper
    posteriors: Real  # from the decoder, in the same order
    memory: Real | None = None
    solved: Mask | None = None

    def compact(self) -> Self:
        """Return it for keeping, without the LLRs that `restored` can work out again."""
        return replace(self, llrs=self.posteriors[:, :0], memory=None)

    def restored(self) -> Self:
        return replace(self, llrs=self.chain.constellation.demap(self.seen, LLR_LIMIT))

    def soft(self) -> Symbols:
        """Return the symbols' a posteriori mean and energy."""
        if self.chain.joint:
            return self.chain.constellation.expect(self.posteriors - self.llrs, self.seen)
        return self.chain.constellation.expect(self.posteriors)

    def sliced(self) -> Symbols:
        """Return the nearest constellation points, without asking the decoder."""
        return self.chain.constellation.nearest(self.seen.points)

    def decided(self) -> Symbols:
        """Return the points that the decoder believes were sent."""
        sent = self.bits if self.chain.code is None else (self.posteriors < 0).view(np.uint8)
        return Symbols.certain(self.chain.constellation.map(sent))


@dataclass(frozen=True, eq=False)
class Chain:
    """A code with its interleaver, and the constellations that its `length` bits fill.

    With `joint`, a symbol's posterior is its likelihood times the decoder's extrinsic
    probabilities. Otherwise it is the product of its bits' posteriors.
    """

    constellation: Constellation | BitLoading
    code: Code | None
    length: int
    joint: bool = False

    @classmethod
    def draw(
        cls, constellation: Constellation, code: str, rate: str, symbols: int, draw: Repeatable,
        *, joint: bool = False, order: Index | None = None,
    ) -> Self:  # fmt: skip
        """Return a chain with the code of this name and an interleaver, by default random."""
        length = symbols * constellation.bits
        order = draw.order(length) if order is None else order
        chosen: Code | None = None
        if code == TURBO:
            chosen = TurboCode(rate, length, draw, order)
        elif code == LDPC:
            chosen = LdpcCode(rate, length, order)
        elif code != UNCODED:
            chosen = ConvolutionalCode(code, rate, length, order)
        return cls(constellation, chosen, length, joint)

    @property
    def information_bits(self) -> int:
        return self.code.information_bits if self.code else self.length

    def encode(self, bits: Bits) -> Complex:
        """Turn (frames, information bits) into (frames, symbols)."""
        return self.constellation.map(self.code.encode(bits) if self.code else bits)

    def detect(self, seen: Equalised, passes: int = 1, memory: Real | None = None) -> Detection:
        """Demap and decode. `passes` and `memory` are for an iterative decoder."""
        llrs = self.constellation.demap(seen, LLR_LIMIT)
        if self.code is None:
            return Detection(self, seen, self.constellation.slice(seen.points), llrs, llrs)
        decoded = self.code.decode(llrs, passes, memory)
        return Detection(
            self, seen, decoded.bits, llrs, decoded.posteriors, decoded.memory, decoded.solved
        )
