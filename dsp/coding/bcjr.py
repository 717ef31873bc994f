"""The exact BCJR algorithm, sixteen frames at a time.

Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error
rate", 1974. It works on probabilities, rescaled at every step, so the loop over states has no
exponential. Each row of α and β holds one state of sixteen frames.

Every factor is kept within 1e±19, so that no float32 product overflows or goes denormal. A state
or branch more than about 83 nats behind the best is held there, and LLRs saturate near that.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from dsp import lanes
from dsp.arrays import Bits, Index, Real
from dsp.coding.trellis import Trellis
from dsp.lanes import WIDTH, Lanes, exp, load, log, maximum, minimum, splat, store

MAX_CELLS = 1 << 21  # steps · states: α then takes 128 MB
_TOTAL = 1e18
_FLOOR = 1e-36  # of the total
_BRANCH_NATS = 43.0


class _Tables(NamedTuple):
    """A *label* is one pattern of output bits and input bit. Many branches share each."""

    label_bits: Bits  # (labels, outputs + 1)
    entering: Index  # (states, 4): source and label of the two branches into each state
    leaving: Index  # (states, 4): target and label of the two branches out of it
    branches: Index  # (branches, 2): source and target, sorted by label
    label_ends: Index  # (labels,): where each label's run of branches stops


@lru_cache(maxsize=32)
def _tables(trellis: Trellis) -> _Tables:
    patterns = np.column_stack([trellis.outputs, trellis.inputs])
    label_bits, label, counts = np.unique(patterns, axis=0, return_inverse=True, return_counts=True)
    label = label.ravel()
    register = np.arange(len(patterns))
    source, target = register % trellis.states, register >> 1
    tables = (
        np.column_stack([source, label]).reshape(-1, 4),
        np.hstack(np.split(np.column_stack([target, label]), 2)),
        np.column_stack([source, target])[np.argsort(label, kind="stable")],
        np.cumsum(counts),
    )
    return _Tables(
        np.ascontiguousarray(label_bits), *(np.ascontiguousarray(t, np.intp) for t in tables)
    )


def bcjr(trellis: Trellis, llrs: Real, *, terminated: bool) -> tuple[Real, Real]:
    """Return the a posteriori LLRs of the coded bits and of the input bits.

    `llrs` and the first result are shaped (frames, steps, outputs), the second (frames, steps).
    The encoder starts in state 0, and ends there if `terminated`.
    """
    frames, steps, width = llrs.shape
    tables = _tables(trellis)
    labels = len(tables.label_bits)
    coded = np.empty((frames, steps * width), np.float32)
    inputs = np.empty((frames, steps), np.float32)
    sizes = (
        steps * width,
        steps,
        steps * labels,
        steps * trellis.states,
        2 * trellis.states,
        labels,
    )
    scratch = np.split(lanes.rows(sum(sizes)), np.cumsum(sizes[:-1]))
    flat = np.ascontiguousarray(llrs, np.float32).reshape(frames, -1)
    _decode(flat, terminated, coded, inputs, *tables, *scratch)
    return coded.reshape(llrs.shape), inputs


@njit(forceinline=True)
def _rescale(rows: Real, first: int, count: int, total: Lanes) -> None:
    floor, scale = maximum(total * _FLOOR, 1e-37), _TOTAL / total
    for row in range(first, first + count):
        store(rows, row, maximum(load(rows, row), floor) * scale)


@njit(forceinline=True)
def _advance(rows: Real, old: int, new: int, gamma: Real, step: int, links: Index) -> None:
    """Take α or β one step on, from the rows at `old` to those at `new`."""
    total = splat(0.0)
    for state in range(len(links)):
        value = load(rows, old + links[state, 0]) * load(gamma, step + links[state, 1])
        value += load(rows, old + links[state, 2]) * load(gamma, step + links[state, 3])
        store(rows, new + state, value)
        total += value
    _rescale(rows, new, len(links), total)


@njit(forceinline=True)
def _start(rows: Real, states: int, in_zero: bool) -> None:
    for state in range(states):
        store(rows, state, _TOTAL * _FLOOR if in_zero else _TOTAL / states)
    if in_zero:
        store(rows, 0, _TOTAL)


@njit(nogil=True, cache=True)
def _decode(
    llrs: Real, terminated: bool, coded_out: Real, inputs_out: Real,
    label_bits: Bits, entering: Index, leaving: Index, branches: Index, label_ends: Index,
    coded: Real, inputs: Real, gamma: Real, alpha: Real, beta: Real, weight: Real,
) -> None:  # fmt: skip
    steps, states, labels = len(inputs), len(entering), len(label_bits)
    width = label_bits.shape[1] - 1
    for first in range(0, len(llrs), WIDTH):
        count = min(WIDTH, len(llrs) - first)
        for lane in range(WIDTH):
            frame = np.uintp(first + min(lane, count - 1))
            for row in range(len(coded)):
                coded[row, lane] = llrs[frame, row]

        for step in range(steps):
            best = splat(-np.inf)
            for label in range(labels):
                metric = splat(0.0)
                for bit in range(width):
                    if label_bits[label, bit]:
                        metric -= minimum(maximum(load(coded, step * width + bit), -1e4), 1e4)
                store(weight, label, metric)
                best = maximum(best, metric)
            for label in range(labels):
                behind = maximum(load(weight, label) - best, -2 * _BRANCH_NATS)
                store(gamma, step * labels + label, exp(behind + _BRANCH_NATS))

        _start(alpha, states, True)
        for step in range(steps - 1):
            _advance(alpha, step * states, (step + 1) * states, gamma, step * labels, entering)

        _start(beta, states, terminated)
        later = 0  # β has two slots, used in turn
        for step in range(steps - 1, -1, -1):
            total, start = splat(0.0), 0
            for label in range(labels):
                paths = splat(0.0)
                for branch in range(np.uintp(start), np.uintp(label_ends[label])):
                    source, target = branches[branch, 0], branches[branch, 1]
                    paths += load(alpha, step * states + source) * load(beta, later + target)
                store(weight, label, paths)
                total += paths
                start = label_ends[label]
            _rescale(weight, 0, labels, total)
            for bit in range(width + 1):
                zero, one = splat(1e-37), splat(1e-37)
                for label in range(labels):
                    if label_bits[label, bit]:
                        one += load(weight, label) * load(gamma, step * labels + label)
                    else:
                        zero += load(weight, label) * load(gamma, step * labels + label)
                if bit < width:
                    store(coded, step * width + bit, log(zero) - log(one))
                else:
                    store(inputs, step, log(zero) - log(one))
            _advance(beta, later, states - later, gamma, step * labels, leaving)
            later = states - later

        for lane in range(count):
            frame = np.uintp(first + lane)
            for row in range(len(coded)):
                coded_out[frame, row] = coded[row, lane]
            for step in range(steps):
                inputs_out[frame, step] = inputs[step, lane]
