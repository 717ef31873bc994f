"""An LDPC code whose one codeword fills a frame of any length, at any rate.

It is irregular repeat-accumulate, like `ldpc`. A random graph of a sixteenth of the length is
lifted by cyclic shifts, so the decoder's sixteen lanes all work on the one codeword. Length is what
brings an LDPC code near its limit. Stored sound depends on every step of `_graph`.
"""

import itertools
from functools import lru_cache

import numpy as np

from dsp.coding.belief_propagation import Graph, propagate
from dsp.coding.code import LLR_LIMIT, Code, Decoded
from dsp.numerics import lanes
from dsp.numerics.arrays import Bits, Index, Real
from dsp.numerics.lanes import WIDTH
from dsp.numerics.randomness import Repeatable, Stream

# The degrees follow DVB-S2's codes, and were tuned on Gray QAM in white noise at rates 1/4 to 8/9.
_HIGH_DEGREE, _LOW_DEGREE = 12, 3
_HIGH_SHARE = 0.13  # of the codeword's bits,
_MOST_HIGH = 0.4  # but no more than this share of its information bits
_SWEEPS, _PATIENCE = 40, 4


def long_ldpc_information_bits(length: int, rate: float) -> int:
    return WIDTH * int(length // WIDTH * rate)


@lru_cache(maxsize=16)
def _graph(columns: int, information: int) -> Graph:
    checks, draw = columns - information, Repeatable(columns, information, Stream.LAYOUT)
    degrees = np.full(information, _LOW_DEGREE)
    degrees[: int(min(_HIGH_SHARE * columns, _MOST_HIGH * information))] = _HIGH_DEGREE
    member = np.repeat(np.arange(information), np.minimum(degrees, checks))
    # A bit's edges are consecutive, so within one shuffle of the checks they all differ.
    check = draw.order(-(-len(member) // checks), checks).ravel()[: len(member)]
    once = np.unique(member * checks + check, return_index=True)[1]
    member, check = member[once], check[once]
    return Graph.accumulating(information, checks, check, member, _shifts(member, check, draw))


def _shifts(member: Index, check: Index, draw: Repeatable) -> Index:
    """Return a shift for each edge. The edges are in order of their bits, and then of their checks.

    Two edges that meet one lane's accumulator at nearby checks cancel, and leave a light codeword:
    an error floor. So a low-degree bit's shifts all differ, and bits with nearly the same checks
    never share a pattern of them.
    """
    shift = draw.order(len(member)) % WIDTH
    low = np.flatnonzero(np.bincount(member) == _LOW_DEGREE)
    edges = np.searchsorted(member, low)[:, None] + np.arange(_LOW_DEGREE)
    edges = edges[np.argsort(check[edges].sum(axis=1), kind="stable")]
    patterns = np.array([(0, *rest) for rest in itertools.permutations(range(1, WIDTH), 2)])
    shift[edges] = np.resize(patterns[draw.order(len(patterns))], edges.shape)
    return shift


class LongLdpcCode(Code):
    def __init__(self, rate: float, length: int, order: Index | None = None) -> None:
        super().__init__(length, order)
        self.information_bits = long_ldpc_information_bits(length, rate)
        self._columns = length // WIDTH
        self._graph = _graph(self._columns, self.information_bits // WIDTH)
        self._lay_out(np.arange(self._columns * WIDTH), self._columns * WIDTH)

    def encode(self, bits: Bits) -> Bits:
        """The sixteen lanes are the bits of one integer."""
        graph = self._graph
        words = np.zeros((len(bits), self._columns), "<u2")
        words[:, : graph.information_bits] = np.packbits(bits, 1, bitorder="little").view("<u2")
        met = words.take(graph.members, axis=1)
        met = met >> graph.shifts | met << (WIDTH - graph.shifts) % WIDTH
        words[:, graph.information_bits :] = graph.parity(met)
        return self._as_sent(np.unpackbits(words.view(np.uint8), 1, bitorder="little"), 0)

    def decode(self, llrs: Real, passes: int = 1, memory: Real | None = None) -> Decoded:
        words = lanes.rows(len(llrs) * self._columns).reshape(len(llrs), -1)
        words[:] = self._as_words(llrs)
        failures = propagate(words.reshape(len(llrs), -1, WIDTH), self._graph, _SWEEPS, _PATIENCE)
        bits = (words[:, : self.information_bits] < 0).view(np.uint8)
        posteriors = self._as_sent(words, 2 * LLR_LIMIT)
        return Decoded(bits, posteriors, solved=failures.sum(axis=1) == 0)
