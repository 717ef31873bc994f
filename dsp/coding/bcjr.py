"""The exact BCJR algorithm, sixteen frames at a time.

Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error
rate", 1974. It works on probabilities, so the loop over states has no exponential. Each row of α
and β holds one state of sixteen frames.

States 2j and 2j + 1 lead to j and j + states / 2: a *butterfly*. Butterflies whose four branches
send the same bits are taken together, with their γ in registers. Each step's γ also carries the
factor that rescales the step before, so a state costs two multiply-adds in each direction, and two
more for the posteriors.

α and β stay within 1e±18, so that their product fits in float32. A state more than about 83 nats
behind the best is held there, and LLRs saturate near that.

Only a *span* of α is kept, to stay in the processor's cache. The forward pass leaves a mark at the
start of each span, from which the backward pass makes that span again. Butterflies are taken out of
order, which the processor cannot foresee, so each step asks for the rows of α that the next needs.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from dsp.coding.trellis import Trellis
from dsp.numerics.arrays import Index, Real
from dsp.numerics.lanes import (
    REGISTER_WIDTH,
    WIDTH,
    Lanes,
    exp,
    load,
    load_part,
    log_ratio,
    maximum,
    minimum,
    prefetch,
    shifted,
    splat,
    splat_part,
    store,
    store_part,
    tables,
)

MAX_CELLS = 1 << 21  # steps · states
_CACHED_ROWS = 20_480  # 1.25 MB, about one core's second-level cache
_TOTAL = 1e18
_FLOOR = 1e-18
_LEAST = 1e-37


class _Butterflies(NamedTuple):
    """A branch's *label* is its output bits, the first lowest, and above them its input bit."""

    labels: Index  # (kinds, 4): from 2j to j, from 2j + 1 to j, and then the same to the other
    members: Index  # (kinds, butterflies of a kind): each one's j


@lru_cache(maxsize=32)
def _butterflies(trellis: Trellis) -> _Butterflies:
    bits = np.column_stack([trellis.outputs, trellis.inputs])
    label = bits @ (1 << np.arange(bits.shape[1]))
    label = label if trellis.memory else np.repeat(label, 2)  # remember one bit, to no effect
    by_butterfly = label.reshape(2, -1, 2).swapaxes(0, 1).reshape(-1, 4)
    labels, kind = np.unique(by_butterfly, axis=0, return_inverse=True)
    members = np.argsort(kind.ravel(), kind="stable").reshape(len(labels), -1)
    return _Butterflies(*(np.ascontiguousarray(each, np.intp) for each in (labels, members)))


def bcjr(trellis: Trellis, coded: Real, *, terminated: bool, inputs_only: bool = False) -> Real:
    """Turn the LLRs in `coded` into a posteriori ones, and return those of the input bits.

    Both are in lanes: `coded` is (groups, steps · outputs, WIDTH), and the result has one row for
    each step. The encoder starts in state 0, and ends there if `terminated`. With `inputs_only`,
    `coded` is left as it is.
    """
    steps, states = coded.shape[1] // trellis.width, max(trellis.states, 2)
    span = min(max(_CACHED_ROWS // (states + (2 << trellis.width)), 1), steps)
    inputs, ends_in_zero = tables(len(coded), steps), terminated and trellis.memory > 0
    _decode(coded, inputs, ends_in_zero, inputs_only, *_butterflies(trellis), span)
    return inputs


@njit(nogil=True, cache=True)
def _decode(
    coded: Real, inputs: Real, terminated: bool, inputs_only: bool, labels: Index, members: Index,
    span: int,
) -> None:  # fmt: skip
    steps, size = (
        inputs.shape[1],
        2 * members.size + 1,
    )  # a row for each state, and one for their sum
    width, last = coded.shape[1] // steps, (steps - 1) // span
    alpha, beta, marks = tables(span + 1, size), tables(2, size), tables(last, size)
    gamma, weights = tables(steps, 1 << width), tables(span, 2 << width)
    for group in range(len(coded)):
        llrs, found = coded[group], inputs[group]
        if width == 2:  # the same code, but with its short loops unrolled
            _branches(llrs, 2, gamma)
        else:
            _branches(llrs, width, gamma)
        _start(alpha[0], True)
        _start(beta[steps % 2], terminated)
        for turn in range(2 * last + 1):  # out over the spans, and back
            number = min(turn, 2 * last - turn)
            stop = steps - (last - number) * span
            first = max(stop - span, 0)
            if turn < last:
                _copy(alpha[0], marks[number])
            elif turn > last:
                _copy(marks[number], alpha[0])
            for step in range(first, stop):
                at = step - first
                _forward(alpha[at], gamma[step], labels, members, alpha[at + 1])
            if turn < last:
                _copy(alpha[stop - first], alpha[0])
                continue

            for row in range((stop - first) * weights.shape[1]):
                store(weights, row, _LEAST)
            for step in range(stop - 1, first - 1, -1):
                at, old, new = step - first, beta[(step + 1) % 2], beta[step % 2]
                for lane in range(0, WIDTH, REGISTER_WIDTH):
                    _backward(
                        shifted(alpha[at], lane), shifted(gamma[step], lane), shifted(old, lane),
                        labels, members, shifted(new, lane), shifted(weights[at], lane),
                    )  # fmt: skip
            if width == 2:
                _posteriors(weights, first, stop, 2, inputs_only, found, llrs)
            else:
                _posteriors(weights, first, stop, width, inputs_only, found, llrs)


@njit(forceinline=True)
def _copy(source: Real, target: Real) -> None:
    for row in range(len(source)):
        store(target, row, load(source, row))


@njit(forceinline=True)
def _start(rows: Real, in_zero: bool) -> None:
    states = len(rows) - 1
    for state in range(states):
        store(rows, state, _FLOOR if in_zero else _TOTAL / states)
    if in_zero:
        store(rows, 0, _TOTAL)
    store(rows, states, _TOTAL)


@njit(forceinline=True)
def _branches(llrs: Real, width: int, gamma: Real) -> None:
    """Write each output pattern's probability at each step, relative to the likeliest's."""
    for step in range(len(gamma)):
        first = step << width
        store(gamma, first, 1.0)
        for bit in range(width):
            llr = load(llrs, step * width + bit)
            less, sign = exp(minimum(llr, 0.0 - llr)), minimum(maximum(llr * 1e20, -1.0), 1.0)
            zero, one = maximum(sign, less), maximum(0.0 - sign, less)
            for pattern in range(1 << bit):
                so_far = load(gamma, first + pattern)
                store(gamma, first + pattern, so_far * zero + _LEAST)
                store(gamma, first + pattern + (1 << bit), so_far * one + _LEAST)


@njit(forceinline=True)
def _forward(old: Real, gamma: Real, labels: Index, members: Index, new: Real) -> None:
    """Take α one step on."""
    half, mask = members.size, len(gamma) - 1
    upper, later = shifted(new, half * WIDTH), shifted(new, new.size)
    scale, total = _TOTAL / load(old, 2 * half), splat(0.0)
    for kind in range(np.uintp(len(labels))):
        l0, l1, l2, l3 = labels[kind, 0], labels[kind, 1], labels[kind, 2], labels[kind, 3]
        g0, g1 = load(gamma, l0 & mask) * scale, load(gamma, l1 & mask) * scale
        g2, g3 = load(gamma, l2 & mask) * scale, load(gamma, l3 & mask) * scale
        subtotal = splat(0.0)  # one long chain of additions would hold up the next step
        for member in range(np.uintp(members.shape[1])):
            j = members[kind, member]
            even, odd = load(old, 2 * j), load(old, 2 * j + 1)
            low, high = even * g0 + (odd * g1 + _FLOOR), even * g2 + (odd * g3 + _FLOOR)
            store(new, j, low)
            store(upper, j, high)
            prefetch(later, 2 * j)
            prefetch(later, 2 * j + 1)
            subtotal += low + high
        total += subtotal
    store(new, 2 * half, total)


@njit(forceinline=True)
def _backward(
    alpha: Real, gamma: Real, old: Real, labels: Index, members: Index, new: Real, weights: Real
) -> None:
    """Take β one step back, and add α γ β to the weight of each branch's label.

    That keeps fifteen values in hand, so it does only as many lanes as one register holds.
    """
    half, mask = members.size, len(gamma) - 1
    upper, earlier = shifted(old, half * WIDTH), shifted(alpha, -alpha.size)
    scale, total = _TOTAL / load_part(old, 2 * half), splat_part(0.0)
    for kind in range(np.uintp(len(labels))):
        l0, l1, l2, l3 = labels[kind, 0], labels[kind, 1], labels[kind, 2], labels[kind, 3]
        g0, g1 = load_part(gamma, l0 & mask) * scale, load_part(gamma, l1 & mask) * scale
        g2, g3 = load_part(gamma, l2 & mask) * scale, load_part(gamma, l3 & mask) * scale
        w0 = w1 = w2 = w3 = subtotal = splat_part(0.0)
        for member in range(np.uintp(members.shape[1])):
            j = members[kind, member]
            low, high = load_part(old, j), load_part(upper, j)
            even, odd = low * g0 + (high * g2 + _FLOOR), low * g1 + (high * g3 + _FLOOR)
            store_part(new, 2 * j, even)
            store_part(new, 2 * j + 1, odd)
            subtotal += even + odd
            even, odd = load_part(alpha, 2 * j), load_part(alpha, 2 * j + 1)
            w0, w1, w2, w3 = even * low + w0, odd * low + w1, even * high + w2, odd * high + w3
            prefetch(earlier, 2 * j)
            prefetch(earlier, 2 * j + 1)
        store_part(weights, l0, w0 * g0 + load_part(weights, l0))
        store_part(weights, l1, w1 * g1 + load_part(weights, l1))
        store_part(weights, l2, w2 * g2 + load_part(weights, l2))
        store_part(weights, l3, w3 * g3 + load_part(weights, l3))
        total += subtotal
    store_part(new, 2 * half, total)


@njit(forceinline=True)
def _posteriors(
    weights: Real, first: int, stop: int, width: int, inputs_only: bool, inputs: Real, coded: Real
) -> None:
    """Turn the weights of a span's labels into the LLRs of their bits."""
    for step in range(first, stop):
        store(inputs, step, _fold(weights, (step - first) * 2 << width, 1 << width))
    if not inputs_only:
        for step in range(first, stop):
            for bit in range(width - 1, -1, -1):
                llr = _fold(weights, (step - first) * 2 << width, 1 << bit)
                store(coded, step * width + bit, llr)


@njit(forceinline=True)
def _fold(weights: Real, first: int, half: int) -> Lanes:
    """Return the LLR of the highest bit of 2 · `half` weights, and sum that bit out of them."""
    zero, one = splat(0.0), splat(0.0)
    for label in range(half):
        without, with_it = load(weights, first + label), load(weights, first + label + half)
        store(weights, first + label, without + with_it)
        zero, one = zero + without, one + with_it
    return log_ratio(zero, one)
