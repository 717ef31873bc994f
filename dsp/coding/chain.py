"""Bit-interleaved coded modulation: from information bits to symbols, and back."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dsp.arrays import Bits, Complex, Index, Mask, Real
from dsp.coding.code import LLR_LIMIT, Code
from dsp.coding.convolutional import ConvolutionalCode
from dsp.coding.ldpc import LdpcCode
from dsp.coding.trellis import trellis_of
from dsp.coding.turbo import TurboCode
from dsp.constellation import Constellation, Equalised, Symbols
from dsp.lanes import WIDTH
from dsp.randomness import Repeatable

UNCODED, TURBO, LDPC = "none", "turbo", "ldpc"
_CONVERGED = 1e-4  # of one symbol's noise variance: the squared moves of a whole frame, added up


def tidy_code(text: str) -> str:
    """Return the one spelling of a code's name."""
    text = text.strip("()")
    if text not in (UNCODED, TURBO, LDPC):
        trellis_of(text)
    return text


@dataclass(frozen=True)
class Detection:
    """The receiver's view of the data after one pass, and the ways of feeding it back."""

    chain: "Chain"
    seen: Equalised
    bits: Bits  # the information bits
    llrs: Real  # from the demapper
    posteriors: Real  # from the decoder, in the same order
    memory: Real | None = None
    solved: Mask | None = None

    def soft(self) -> Symbols:
        """Return the symbols' a posteriori mean and energy."""
        return self._soft

    @cached_property
    def _soft(self) -> Symbols:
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


class Chain:
    """A code, a random interleaver and a constellation that fill `symbols` data symbols.

    With `joint`, a symbol's posterior is its likelihood times the decoder's extrinsic
    probabilities. Otherwise it is the product of its bits' posteriors.
    """

    def __init__(
        self, constellation: Constellation, code: str, rate: str, symbols: int, draw: Repeatable,
        *, joint: bool = False,
    ) -> None:  # fmt: skip
        length = symbols * constellation.bits
        self.constellation, self.joint, self.length = constellation, joint, length
        order = draw.order(length)
        self.code: Code | None = None
        if code == TURBO:
            self.code = TurboCode(rate, length, draw, order)
        elif code == LDPC:
            self.code = LdpcCode(rate, length, order)
        elif code != UNCODED:
            self.code = ConvolutionalCode(code, rate, length, order)
        self.information_bits = self.code.information_bits if self.code else length

    def encode(self, bits: Bits) -> Complex:
        """Turn (frames, information bits) into (frames, symbols)."""
        return self.constellation.map(self.code.encode(bits) if self.code else bits)

    def detect(self, seen: Equalised, passes: int = 1, memory: Real | None = None) -> Detection:
        """Demap and decode. `passes` and `memory` are for an iterative decoder."""
        llrs = self.constellation.demap(seen)
        np.clip(llrs, -LLR_LIMIT, LLR_LIMIT, out=llrs)
        if self.code is None:
            return Detection(self, seen, self.constellation.slice(seen.points), llrs, llrs)
        decoded = self.code.decode(llrs, passes, memory)
        return Detection(
            self, seen, decoded.bits, llrs, decoded.posteriors, decoded.memory, decoded.solved
        )

    def detect_again(self, before: Detection, seen: Equalised, passes: int) -> Detection:
        """Do `detect`, but let the frames that have converged since `before` keep their result."""
        if self.code is None or len(seen.points) <= WIDTH:
            return self.detect(seen, passes)
        moved = np.flatnonzero(seen.distance(before.seen) > _CONVERGED)
        if len(moved) > len(seen.points) - WIDTH:
            return self.detect(seen, passes)
        if not len(moved):
            return before

        new = self.detect(Equalised(seen.points[moved], seen.precision[moved]), passes)
        merged = _merged(before, new, moved)
        if "_soft" in vars(before):  # it was wanted last time, so it will be again
            vars(merged)["_soft"] = _merged(before.soft(), new.soft(), moved)
        return merged


def _merged(old: Any, new: Any, frames: Index) -> Any:
    """Return `old` with `new` in some of its frames. Both are arrays, or dataclasses of them."""
    if isinstance(old, np.ndarray):
        result = old.copy()
        result[frames] = new
        return result
    if not isinstance(old, Detection | Equalised | Symbols):
        return old
    names = (field.name for field in dataclasses.fields(old) if field.name != "memory")
    return type(old)(
        **{key: _merged(getattr(old, key), getattr(new, key), frames) for key in names}
    )
