"""Layered belief propagation on the Tanner graph of an LDPC code, sixteen lanes at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit

from dsp.numerics import lanes
from dsp.numerics.arrays import Index, Real
from dsp.numerics.lanes import (
    WIDTH,
    Lanes,
    exp,
    load,
    log_ratio,
    maximum,
    minimum,
    rotate,
    splat,
    store,
)

_ALMOST_ONE = 1 - 2.0**-23
_CERTAIN = 20.0  # an LLR whose tanh is 1 in single precision
_PROGRESS = 0.98  # the failed checks must fall under this share of the fewest so far


@dataclass(frozen=True, eq=False)
class Graph:
    """Each node stands for sixteen, one in each lane.

    Along an edge, the check in lane n meets the bit in lane n + shift. With no shifts the lanes are
    sixteen codewords. With shifts they are one codeword, sixteen times as long.
    """

    information_bits: int  # in each lane
    members: Index  # each check's bits, one check after another; parity bits follow the others
    shifts: Index  # one for each member
    ends: Index  # where each check's bits stop

    @classmethod
    def accumulating(
        cls, information: int, checks: int, check: Index, member: Index, shift: Index
    ) -> Self:
        """Take the information bits' edges, and add a parity bit from each check to the next."""
        parity = np.arange(checks)
        check = np.r_[check, parity, parity[1:]]
        member = np.r_[member, information + parity, information + parity[:-1]]
        order = np.argsort(check, kind="stable")
        shifts = np.pad(shift, (0, 2 * checks - 1))[order].astype(np.uint8)
        ends = np.cumsum(np.bincount(check))
        return cls(information, member[order].astype(np.uint32), shifts, ends)

    def parity(self, met: Index) -> Index:
        """Return each word's parity bits, from the bit that each edge `met` while they were 0."""
        sums = np.bitwise_xor.reduceat(met, np.r_[0, self.ends[:-1]], axis=1)
        return np.bitwise_xor.accumulate(sums, axis=1)


def propagate(beliefs: Real, graph: Graph, sweeps: int, patience: int) -> Real:
    """Turn LLRs shaped (groups, bits, WIDTH) into posteriors, in place.

    A group stops when every check holds, or after `patience` sweeps without progress. Return the
    number of checks that fail, shaped (groups, WIDTH).
    """
    failures = np.empty((len(beliefs), WIDTH), np.float32)
    widest = int(np.diff(graph.ends, prepend=0).max())
    message, work = lanes.rows(len(graph.members)), lanes.rows(3 * widest)
    edges = graph.members, graph.shifts, graph.ends
    _propagate(beliefs, *edges, sweeps, patience, failures, message, work)
    return failures


@njit(forceinline=True)
def _sweep(
    members: Index, shifts: Index, ends: Index, belief: Real, message: Real, work: Real
) -> None:
    """Update every check in turn, by the exact tanh rule."""
    start = 0
    for end in ends:
        product = splat(1.0)
        for edge in range(start, end):
            others = rotate(load(belief, members[edge]), shifts[edge]) - load(message, edge)
            odds = exp(minimum(maximum(others, -_CERTAIN), _CERTAIN))
            leaning = (odds - 1.0) / (odds + 1.0)
            store(work, 3 * (edge - start), product)
            store(work, 3 * (edge - start) + 1, leaning)
            store(work, 3 * (edge - start) + 2, others)
            product = product * leaning + 1e-12  # the offset keeps it from going denormal
        product = splat(_ALMOST_ONE)
        for edge in range(end - 1, start - 1, -1):
            rest = product * load(work, 3 * (edge - start))
            extrinsic = log_ratio(1.0 + rest, 1.0 - rest)
            store(message, edge, extrinsic)
            posterior = load(work, 3 * (edge - start) + 2) + extrinsic
            store(belief, members[edge], rotate(posterior, WIDTH - shifts[edge]))
            product = product * load(work, 3 * (edge - start) + 1) + 1e-12
        start = end


@njit(forceinline=True)
def _failures(members: Index, shifts: Index, ends: Index, belief: Real) -> Lanes:
    """Return the number of checks that fail."""
    start, failures = 0, splat(0.0)
    for end in ends:
        parity = splat(1.0)
        for edge in range(start, end):
            sign = rotate(load(belief, members[edge]), shifts[edge]) * 1e20
            parity *= minimum(maximum(sign, -1.0), 1.0)
        failures += (1.0 - parity) * 0.5
        start = end
    return failures


@njit(nogil=True, cache=True)
def _propagate(
    beliefs: Real, members: Index, shifts: Index, ends: Index, sweeps: int, patience: int,
    failures: Real, message: Real, work: Real,
) -> None:  # fmt: skip
    for group in range(len(beliefs)):
        message[:] = 0
        fewest, stalled = np.inf, 0
        for sweep in range(sweeps):
            _sweep(members, shifts, ends, beliefs[group], message, work)
            if sweep % 2:
                store(failures, group, _failures(members, shifts, ends, beliefs[group]))
                total = failures[group].sum()
                stalled = stalled + 2 if total > _PROGRESS * fewest else 0
                fewest = min(fewest, total)
                if total == 0 or stalled >= patience:
                    break
