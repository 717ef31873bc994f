"""Terminated convolutional codes."""

import numpy as np

from dsp.arrays import Bits, Real
from dsp.coding.bcjr import bcjr
from dsp.coding.code import LLR_LIMIT, Decoded, TrellisCode
from dsp.coding.puncturing import pattern_for
from dsp.coding.trellis import trellis_of


class ConvolutionalCode(TrellisCode):
    """A convolutional code, decoded exactly in one pass."""

    def __init__(self, generators: str, rate: str, length: int) -> None:
        trellis = trellis_of(generators)
        super().__init__(trellis, pattern_for(trellis, rate), length)

    def encode(self, bits: Bits) -> Bits:
        return self._puncture(self.trellis.encode(bits, terminate=True), 0)

    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        coded, inputs = bcjr(self.trellis, self._depuncture(llrs), terminated=True)
        bits = (inputs[:, : self.information_bits] < 0).view(np.uint8)
        return Decoded(bits, self._puncture(coded, 2 * LLR_LIMIT))
