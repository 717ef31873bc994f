"""Low-density parity-check codes of any length and rate, decoded by belief propagation.

The code is irregular repeat-accumulate (Jin, Khandekar and McEliece, 2000) and quasi-cyclic: 36
groups of bits, where one bit's checks are those of the bit before it, moved along. A long frame
is cut into several codewords, which fill the decoder's lanes.
"""

import itertools
from fractions import Fraction
from functools import lru_cache

import numpy as np

from dsp.coding.belief_propagation import Graph, propagate
from dsp.coding.code import LLR_LIMIT, Code, Decoded
from dsp.coding.puncturing import NATIVE
from dsp.numerics import lanes
from dsp.numerics.arrays import Bits, Index, Real
from dsp.numerics.lanes import WIDTH
from dsp.numerics.randomness import Repeatable, Stream
from dsp.settings import SettingError

_GROUPS = 36
_LONGEST = 9216  # bits in one codeword
_HEAVY, _HEAVY_GROUPS = 11, 4  # a few bits with many checks, as in DVB-S2, lower the threshold
_SWEEPS = 50
_PATIENCE = 4  # sweeps without progress


def _layout(length: int, rate: str) -> tuple[int, int, int]:
    """Return the number of codewords, the size of a group, and how many groups hold information."""
    words = -(-length // _LONGEST)
    if words > WIDTH // 2:
        words = -(-words // WIDTH) * WIDTH
    groups = round(_GROUPS * Fraction("1/2" if rate == NATIVE else rate))
    return words, length // (words * _GROUPS), groups


@lru_cache(maxsize=16)
def _graph(size: int, groups: int) -> Graph:
    """Choose each group's checks at random, avoiding cycles of length four where it can.

    Stored sound depends on every step here.
    """
    stride = _GROUPS - groups
    checks = stride * size
    light = 3 if groups <= _GROUPS * 3 // 4 else 4  # high rates need more, against light codewords
    degrees = [min(_HEAVY if n < _HEAVY_GROUPS else light, checks // 2) for n in range(groups)]
    draw = Repeatable(size, groups, Stream.LAYOUT)
    classes = iter(draw.order(-(-sum(degrees) // stride), stride).ravel().tolist())
    # Two edges of one bit make a pair: the first's class, and how far on the second is. The
    # accumulator joins neighbouring checks, and near neighbours would make light codewords.
    pairs = set(itertools.product(range(stride), [n % checks for n in range(-4, 5)]))
    edges = []
    for group, degree in enumerate(degrees):
        chosen: list[int] = []
        for _ in range(degree):
            in_class = (next(classes) + stride * draw.order(size)).tolist()
            options = [each for each in in_class if each not in chosen]
            fresh = (
                each for each in options if _adds_no_cycle(each, chosen, pairs, stride, checks)
            )
            if options:
                chosen.append(next(fresh, options[0]))
                pairs.update(_pairs(chosen[-1], chosen[:-1], stride, checks))
        bit = np.arange(size)
        edges += [((first + stride * bit) % checks, group * size + bit) for first in chosen]
    check, member = np.hstack(edges)
    return Graph.accumulating(groups * size, checks, check, member, np.zeros_like(member))


def _pairs(new: int, chosen: list[int], stride: int, checks: int) -> list[tuple[int, int]]:
    both_ways = [(new, old) for old in chosen] + [(old, new) for old in chosen]
    return [(first % stride, (second - first) % checks) for first, second in both_ways]


def _adds_no_cycle(
    new: int, chosen: list[int], pairs: set[tuple[int, int]], stride: int, checks: int
) -> bool:
    added = _pairs(new, chosen, stride, checks)
    return pairs.isdisjoint(added) and len(set(added)) == len(added)


class LdpcCode(Code):
    """Rate 1/2 unless told otherwise. The rate is rounded to a number of 36ths."""

    def __init__(self, rate: str, length: int, order: Index | None = None) -> None:
        super().__init__(length, order)
        self._words, size, groups = _layout(length, rate)
        if size < 2:
            raise SettingError(
                f"A frame of {length} bits is too short for the LDPC code, which needs "
                f"{2 * _GROUPS}. Use more subcarriers, or another code."
            )
        self._graph, self._word_length = _graph(size, groups), _GROUPS * size
        self.information_bits = self._words * self._graph.information_bits
        self._lay_out(np.arange(self._words * self._word_length), self._words * self._word_length)

    def encode(self, bits: Bits) -> Bits:
        graph = self._graph
        words = np.zeros((len(bits) * self._words, self._word_length), np.uint8)
        words[:, : graph.information_bits] = bits.reshape(len(words), -1)
        words[:, graph.information_bits :] = graph.parity(words.take(graph.members, axis=1))
        return self._as_sent(words.reshape(len(bits), -1), 0)

    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        graph, frames = self._graph, len(llrs)
        count = frames * self._words
        beliefs = lanes.pack(self._as_words(llrs).reshape(count, -1))
        failures = propagate(beliefs, graph, _SWEEPS, _PATIENCE)
        words = lanes.unpack(beliefs, count)
        bits = (words[:, : graph.information_bits] < 0).view(np.uint8).reshape(frames, -1)
        posteriors = self._as_sent(words.reshape(frames, -1), 2 * LLR_LIMIT)
        solved = failures.ravel()[:count].reshape(frames, -1).sum(axis=1) == 0
        return Decoded(bits, posteriors, solved=solved)
