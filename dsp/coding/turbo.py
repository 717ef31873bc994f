"""A turbo code of two (1, 5/7) recursive systematic encoders."""

import numpy as np

from dsp import lanes
from dsp.arrays import Bits, Index, Mask, Real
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

    def __init__(
        self, rate: str, length: int, draw: Repeatable, order: Index | None = None
    ) -> None:
        super().__init__(trellis_of("5/7"), _pattern(rate), length, order)
        self._shuffle = draw.order(self.information_bits + self.trellis.memory)
        self._back = np.argsort(self._shuffle)

    def encode(self, bits: Bits) -> Bits:
        first = self.trellis.encode(bits, terminate=True)
        second = self.trellis.encode(first[:, self._shuffle, 0], terminate=False)
        return self._as_sent(np.dstack([first, second[..., 1]]).reshape(len(bits), -1), 0)

    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        words = self._as_words(lanes.pack(llrs))  # three rows for each step
        systematic, first_parity, second_parity = (words[:, n::3] for n in range(3))
        from_second = np.zeros_like(systematic) if memory is None else memory
        for _ in range(passes):
            first, from_first = self._half(systematic + from_second, first_parity, terminated=True)
            from_first += systematic
            prior = from_first.take(self._shuffle, axis=1)
            second, learnt = self._half(prior, second_parity, terminated=False)
            from_second = learnt.take(self._back, axis=1)
        inputs = second[:, ::2].take(self._back, axis=1)
        systematic[:], first_parity[:], second_parity[:] = inputs, first[:, 1::2], second[:, 1::2]
        return self._decoded(len(llrs), words, inputs, from_second)

    def _half(self, prior: Real, parity: Real, *, terminated: bool) -> tuple[Real, Real]:
        """Run one decoder. Return its posteriors and what it adds to `prior`."""
        coded = np.stack([prior, parity], axis=2).reshape(len(prior), -1, lanes.WIDTH)
        learnt = bcjr(self.trellis, coded, terminated=terminated)
        learnt -= prior
        return coded, learnt.clip(-LLR_LIMIT, LLR_LIMIT, out=learnt)
