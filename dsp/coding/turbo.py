"""A turbo code of two (1, 5/7) recursive systematic encoders."""

import numpy as np

from dsp.arrays import Bits, Mask, Real
from dsp.coding.bcjr import bcjr
from dsp.coding.code import LLR_LIMIT, Decoded, TrellisCode
from dsp.coding.puncturing import NATIVE, checked_rate
from dsp.coding.trellis import trellis_of
from dsp.randomness import Repeatable


def _pattern(rate: str) -> Mask:
    """Keep every systematic bit, and spread the parity evenly over the two encoders in turn."""
    steps, kept = checked_rate("1/2" if rate == NATIVE else rate, 3).as_integer_ratio()
    parity = np.arange(2 * (kept - steps))
    pattern = np.zeros((2 * steps, 3), bool)
    pattern[:, 0] = True
    pattern[parity * steps // (kept - steps), 1 + parity % 2] = True
    return pattern


class TurboCode(TrellisCode):
    """Rate 1/2 unless told otherwise. The first encoder is terminated and the second left open.

    Berrou, Glavieux and Thitimajshima, "Near Shannon limit error-correcting coding and decoding:
    turbo-codes", 1993.
    """

    def __init__(self, rate: str, length: int, draw: Repeatable) -> None:
        super().__init__(trellis_of("5/7"), _pattern(rate), length)
        self._order = draw.order(self.information_bits + self.trellis.memory)
        self._back = np.argsort(self._order)

    def encode(self, bits: Bits) -> Bits:
        first = self.trellis.encode(bits, terminate=True)
        second = self.trellis.encode(first[:, self._order, 0], terminate=False)
        return self._puncture(np.dstack([first, second[..., 1]]), 0)

    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        received = self._depuncture(llrs)
        systematic = np.ascontiguousarray(received[..., 0])
        shuffled = systematic.take(self._order, axis=1)
        to_first, to_second = received[..., [0, 1]].copy(), received[..., [0, 2]].copy()
        from_second = np.zeros_like(systematic) if memory is None else memory
        for _ in range(passes):
            first, from_first = self._half(to_first, systematic + from_second, terminated=True)
            prior = shuffled + from_first.take(self._order, axis=1)
            second, learnt = self._half(to_second, prior, terminated=False)
            from_second = learnt.take(self._back, axis=1)
        inputs = second[:, self._back, 0]
        posteriors = np.dstack([inputs, first[..., 1], second[..., 1]])
        bits = (inputs[:, : self.information_bits] < 0).view(np.uint8)
        return Decoded(bits, self._puncture(posteriors, 2 * LLR_LIMIT), from_second)

    def _half(self, llrs: Real, prior: Real, *, terminated: bool) -> tuple[Real, Real]:
        """Run one decoder. Return its posteriors and what it adds to `prior`."""
        llrs[..., 0] = prior
        coded, inputs = bcjr(self.trellis, llrs, terminated=terminated)
        return coded, np.clip(inputs - prior, -LLR_LIMIT, LLR_LIMIT)
