"""Comparing what receivers found with what was sent. Only here do the two meet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from dsp.arrays import Complex, Real, power
from dsp.estimate import Estimate, Given
from dsp.estimators.estimator import Estimator
from dsp.receiver import Iteration, Receiver
from dsp.transmitter import Transmission


class _Sum(IntEnum):
    BIT_ERRORS = 0
    FRAME_ERRORS = 1
    SQUARED_ERROR = 2
    SQUARED_CFO_ERROR = 3
    EXACT_TIMINGS = 4


@dataclass(frozen=True)
class Score:
    """One estimator's totals. Each rate has one value for each iteration, from 0."""

    frames: int
    bits: int
    updates: int
    sums: Real  # (quantities, iterations)
    synchronises: bool  # whether the receiver estimates a delay and a carrier offset

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.frames + other.frames, self.bits + other.bits, self.updates + other.updates,
            self.sums + other.sums, self.synchronises,
        )  # fmt: skip

    @property
    def bit_errors(self) -> Real:
        return self.sums[_Sum.BIT_ERRORS].astype(int)

    @property
    def frame_errors(self) -> Real:
        return self.sums[_Sum.FRAME_ERRORS].astype(int)

    @property
    def mean_iterations(self) -> float:
        return self.updates / self.frames

    @property
    def rates(self) -> dict[str, Real]:
        """`ber`, `fer` and `mse`, and if it synchronises `cfo_mse` and `timing_exact`."""
        means = self.sums / self.frames
        rates = {
            "ber": self.bit_errors / self.bits,
            "fer": means[_Sum.FRAME_ERRORS],
            "mse": means[_Sum.SQUARED_ERROR],
        }
        if self.synchronises:
            rates["cfo_mse"] = means[_Sum.SQUARED_CFO_ERROR]
            rates["timing_exact"] = means[_Sum.EXACT_TIMINGS]
        return rates


@dataclass(frozen=True)
class Trial:
    """One batch as it was sent and as it arrived."""

    sent: Transmission
    samples: Complex  # (blocks, samples)
    truths: Sequence[Estimate]  # by slot
    given: Given

    def passes(
        self, estimators: Iterable[Estimator], iterations: int
    ) -> Iterator[tuple[Estimator, Iterator[Iteration]]]:
        """Run each estimator on the same samples."""
        receiver = Receiver(self.sent.plan, self.samples, self.given)
        for estimator in estimators:
            if estimator.knows_channel:
                yield estimator, receiver.told(self.truths)
            else:
                yield estimator, receiver.run(estimator, iterations)

    def score(
        self, estimator: Estimator, passes: Iterable[Iteration], iterations: int,
        frames: int | None = None,
    ) -> Score:  # fmt: skip
        """Count the errors of the first `frames`. A stopped frame keeps its last values."""
        slots = len(self.truths)
        frames = frames or slots * self.sent.plan.blocks
        counted = [len(range(slot, frames, slots)) for slot in range(slots)]
        sums = np.zeros((slots, len(_Sum), iterations + 1 if estimator.iterates else 1))
        updates = 0
        for step in passes:
            count = counted[step.slot]
            sums[step.slot, :, step.number :] = self._errors(step)[:, :count].sum(1, keepdims=True)
            updates += int(step.updated[:count].sum())
        bits = sum(n * each.shape[1] for n, each in zip(counted, self.sent.bits, strict=True))
        return Score(frames, bits, updates, sums.sum(axis=0), self.truths[0].delay is not None)

    def _errors(self, step: Iteration) -> Real:
        """Return every quantity for each frame."""
        truth, estimate = self.truths[step.slot], step.estimate
        errors = np.zeros((len(_Sum), len(truth.response)))
        errors[_Sum.BIT_ERRORS] = (step.detection.bits ^ self.sent.bits[step.slot]).sum(axis=1)
        errors[_Sum.FRAME_ERRORS] = errors[_Sum.BIT_ERRORS] > 0
        miss = estimate.seen_from(truth) - truth.response
        errors[_Sum.SQUARED_ERROR] = power(miss).mean(axis=2).sum(axis=1)
        if truth.cfo is not None and estimate.cfo is not None:
            errors[_Sum.SQUARED_CFO_ERROR] = (estimate.cfo - truth.cfo) ** 2
            errors[_Sum.EXACT_TIMINGS] = estimate.delay == truth.delay
        return errors
