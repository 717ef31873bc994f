"""What the receiver loop works on, and what it yields."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Self

import numpy as np

from dsp.coding.chain import Detection
from dsp.estimation.estimate import E, SideInformation
from dsp.modulation.constellation import Equalised
from dsp.numerics.arrays import Bits, Complex, Index, Mask, Real
from dsp.numerics.batch import Batch, merged
from dsp.waveforms.waveform import Observation


@dataclass(frozen=True)
class DecodedFrames(Generic[E]):
    """The frames that one pass decoded. The others are as the pass before left them."""

    indices: Index  # in the batch
    observation: Observation[E, Any] | None  # which only the likelihood needs
    estimate: E
    detection: Detection

    @cached_property
    def log_likelihood(self) -> Real | None:
        """Each one's ln p(received | estimate), in nats, with the estimate taken as certain."""
        if self.observation is None:
            return None
        if self.estimate.error_variance is None and self.estimate.effective_noise is None:
            return self.observation.log_likelihood(self.estimate, self.detection.seen)
        certain = self.estimate.but(error_variance=None)
        return self.observation.log_likelihood(certain, self.observation.demodulate(certain))


@dataclass(frozen=True)
class Iteration(Generic[E]):
    """One pass over one slot of every block. Number 0 is the start, before any update."""

    slot: int
    number: int
    estimate: E
    updated: Mask  # (frames,): those that had not yet stopped
    latest: DecodedFrames[E]
    _earlier: Self | None  # the last one to decode any frames that `latest` lacks

    @classmethod
    def first(
        cls, slot: int, estimate: E, detection: Detection,
        observation: Observation[E, Any] | None = None,
    ) -> Self:  # fmt: skip
        count = len(detection.bits)
        latest = DecodedFrames(np.arange(count), observation, estimate, detection)
        return cls(slot, 0, estimate, np.zeros(count, bool), latest, None)

    @cached_property
    def bits(self) -> Bits:
        """The information bits, which cost far less than the whole `detection`."""
        bits = self.latest.detection.bits
        return self._with(self._earlier.bits, bits) if self._earlier else bits

    @cached_property
    def detection(self) -> Detection:
        latest = self.latest.detection
        return self._with(self._earlier.detection, latest) if self._earlier else latest

    def _with(self, earlier: Any, latest: Any) -> Any:
        return merged(earlier, latest, self.latest.indices, len(self.updated))


@dataclass
class ActiveFrames(Batch, Generic[E]):
    """The frames of one slot that are still being worked on, and the latest of each stage."""

    indices: Index  # in the batch
    observation: Observation[E, Any]
    given: SideInformation
    estimate: E
    equalised: Equalised
    memory: Real | None  # of a decoder that carries on
    # Of the last update: the symbols' means, and whether they had passed every parity check.
    last_means: Complex | None = None
    last_solved: Mask | None = None
