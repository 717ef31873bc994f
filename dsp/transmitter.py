"""From a seed and a batch number to test bits and samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from dsp.arrays import Bits, Complex
from dsp.coding.chain import Chain
from dsp.randomness import Repeatable, Stream
from dsp.waveforms.waveform import Agreed, Waveform


@dataclass(frozen=True)
class Plan:
    """All that both ends know about one batch of blocks. It holds none of the data."""

    waveform: Waveform
    chains: Sequence[Chain]  # by slot
    agreed: Agreed

    @classmethod
    def draw(cls, waveform: Waveform, seed: int, index: int, blocks: int) -> Self:
        draw = Repeatable(seed, index, Stream.LAYOUT)
        return cls(waveform, waveform.chains(draw), waveform.agree(draw, blocks))

    @property
    def blocks(self) -> int:
        return len(self.agreed.pilots)


@dataclass(frozen=True)
class Transmission:
    plan: Plan
    bits: Sequence[Bits]  # by slot: (blocks, information bits)
    symbols: Sequence[Complex]  # by slot: (blocks, data symbols)
    samples: Complex  # (blocks, antennas, samples)


def transmit(waveform: Waveform, seed: int, index: int, blocks: int) -> Transmission:
    """Return batch number `index` of random frames. Any machine can make the same one again."""
    plan = Plan.draw(waveform, seed, index, blocks)
    draw = Repeatable(seed, index, Stream.DATA)
    bits = [draw.bits(blocks, chain.information_bits) for chain in plan.chains]
    symbols = [chain.encode(each) for chain, each in zip(plan.chains, bits, strict=True)]
    return Transmission(plan, bits, symbols, waveform.modulate(symbols, plan.agreed, draw))
