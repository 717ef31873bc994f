"""From a seed and a batch number to test bits and samples, which may carry a payload."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np

from dsp.coding.chain import Chain
from dsp.numerics.arrays import Bits, Complex, Index
from dsp.numerics.randomness import Repeatable, Stream
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.waveform import KnownSignals, Waveform

W = TypeVar("W", bound=Waveform, covariant=True)


@dataclass(frozen=True)
class Plan(Generic[W]):
    """All that both ends know about one batch of blocks. It holds none of the data."""

    waveform: W
    chains: Sequence[Chain]  # by slot
    known: KnownSignals

    @property
    def blocks(self) -> int:
        return len(self.known.pilots)


@dataclass(frozen=True)
class Transmission:
    plan: Plan[Any]
    bits: Sequence[Bits]  # by slot: (blocks, information bits)
    symbols: Sequence[Complex]  # by slot: (blocks, data symbols)
    samples: Complex  # (blocks, antennas, samples)
    scrambler: Sequence[Bits] = ()  # the test bits under a payload, which both ends can draw
    start: int = 0  # the first of the payload's bits that it carries

    def only(self, blocks: Index) -> Self:
        """Return some of its blocks, in the order given."""
        known = self.plan.known
        spreading = known.spreading[blocks] if known.spreading.size else known.spreading
        plan = replace(
            self.plan, known=replace(known, pilots=known.pilots[blocks], spreading=spreading)
        )
        bits, symbols, scrambler = (
            [slot[blocks] for slot in each] for each in (self.bits, self.symbols, self.scrambler)
        )
        return type(self)(plan, bits, symbols, self.samples[blocks], scrambler)

    def payload_places(self, size: int) -> Index:
        """Return where each of (blocks, bits) lies in a payload of `size` bits."""
        count = sum(slot.size for slot in self.bits)
        return ((self.start + np.arange(count)) % size).reshape(self.plan.blocks, -1)


def transmit(
    waveform: BasebandWaveform, seed: int, index: int, blocks: int, payload: Bits | None = None
) -> Transmission:
    """Return batch number `index` of random frames. Any machine can make the same one again.

    With a payload, the random bits scramble it. Batches carry it over and over, each taking up
    where the one before stopped.
    """
    draw = Repeatable(seed, index, Stream.LAYOUT)
    plan = Plan(waveform, waveform.chains(draw), waveform.draw_known(draw, blocks))
    draw = Repeatable(seed, index, Stream.DATA)
    bits = scrambler = [draw.bits(blocks, chain.information_bits) for chain in plan.chains]
    start = 0
    if payload is not None:
        joined = np.hstack(scrambler)
        start = index * joined.size % len(payload)
        joined ^= np.resize(np.roll(payload, -start), joined.shape)
        bits = np.hsplit(joined, np.cumsum([each.shape[1] for each in scrambler[:-1]], dtype=int))
    symbols = [chain.encode(each) for chain, each in zip(plan.chains, bits, strict=True)]
    samples = waveform.modulate(symbols, plan.known, draw)
    return Transmission(plan, bits, symbols, samples, scrambler, start)


def descramble(decoded: Sequence[Sequence[Bits]], scrambler: Sequence[Bits]) -> Bits:
    """Turn each slot's decoded bits, by iteration, into the payload's: (iterations, bits).

    A slot that stopped early keeps its last bits.
    """
    key = np.hstack(scrambler)
    return np.array(
        [
            (np.hstack([slot[min(number, len(slot) - 1)] for slot in decoded]) ^ key).ravel()
            for number in range(max(map(len, decoded)))
        ]
    )
