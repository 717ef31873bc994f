"""What each estimator has made of a payload so far."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.config.payload import Payload
from dsp.numerics.arrays import Bits, Index, Mask


@dataclass(frozen=True, eq=False)
class DecodedPart:
    """The part of a payload that one batch carried."""

    payload: Payload
    places: Index  # of its bits in the payload
    sent: Bits
    known: Mask  # where `sent` is certain, and not a listener's best guess
    bits: Mapping[str, Bits]  # by estimator: (iterations, bits), as decoded


@dataclass(frozen=True, eq=False)
class ReceivedPayload:
    """A payload as each estimator has it so far. A newer part overwrites an older one."""

    payload: Payload
    arrived: Mask
    sent: Bits
    known: Mask
    bits: Mapping[str, Bits]  # by estimator: (iterations, bits)

    @classmethod
    def empty(cls, payload: Payload) -> Self:
        nowhere = np.zeros(len(payload.bits), bool)
        return cls(payload, nowhere, payload.bits, nowhere, {})

    def plus(self, part: DecodedPart) -> Self:
        before = self if part.payload == self.payload else self.empty(part.payload)
        places, size, merged = part.places, len(before.arrived), {}
        arrived, sent, known = before.arrived.copy(), before.sent.copy(), before.known.copy()
        sent[places] = np.where(known[places], sent[places], part.sent)
        arrived[places], known[places] = True, known[places] | part.known
        for name, bits in part.bits.items():
            merged[name] = before.bits.get(name, np.zeros((len(bits), size), np.uint8)).copy()
            merged[name][:, places] = bits
        return type(self)(part.payload, arrived, sent, known, merged)

    @property
    def as_sent(self) -> np.ndarray | str:
        """The picture or the text, as far as this end can tell."""
        return self.payload.content(self.sent, np.ones_like(self.arrived), self.sent)

    @property
    def text(self) -> str | None:
        """A text, once all of it is known."""
        return None if self.payload.shape or not self.known.all() else str(self.as_sent)

    @property
    def checked(self) -> bool:
        """Whether every bit that has arrived can be judged right or wrong."""
        return bool(self.known[self.arrived].all())

    def as_received(self, estimator: str, iteration: int) -> tuple[np.ndarray | str, int]:
        """Return the picture or the text, and how many of its bits are known to be wrong."""
        bits = self.bits[estimator][min(iteration, len(self.bits[estimator]) - 1)]
        wrong = int(((bits != self.sent) & self.known).sum())
        return self.payload.content(bits, self.arrived, self.sent), wrong
