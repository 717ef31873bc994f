"""The one receiver loop, for every waveform, code and estimator.

    first estimate ─► demodulate ─► demap ─► decode ─► feedback ─► update ─┐
                          ▲                                                │
                          └────────────────────────────────────────────────┘

It is given samples, the plan, and what the settings declare known. It never sees the data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dsp.arrays import Complex, Mask, Real, power
from dsp.coding.chain import TURBO, Detection
from dsp.constellation import Symbols
from dsp.estimate import Estimate, Given
from dsp.estimators.estimator import Estimator
from dsp.transmitter import Plan

_ROUGH_NOISE = 0.03  # of the received power: a guess, good enough to make first decisions with
_LEAST_NOISE = 1e-12


@dataclass(frozen=True)
class Iteration:
    """One pass over one slot of every block. Number 0 is the start, before any update."""

    slot: int
    number: int
    estimate: Estimate
    detection: Detection
    updated: Mask  # (frames,): those that had not yet stopped


class Receiver:
    """Receives one batch. Estimators that run on it share the work of the first pass."""

    def __init__(self, plan: Plan, samples: Complex, given: Given) -> None:
        self._waveform, self._chains, self._given = plan.waveform, plan.chains, given
        self._observations = plan.waveform.observe(samples, plan.agreed, given)
        self._nobody = np.zeros(plan.blocks, bool)
        self._first = self._first_estimate(samples)
        self._first_detections: dict[int, Detection] = {}

    def run(self, estimator: Estimator, iterations: int) -> Iterator[Iteration]:
        """Yield every pass, slot by slot. A slot without pilots starts from the one before."""
        iterations = iterations if estimator.iterates else 0
        embedded = self._waveform.embedded and self._waveform.code == TURBO and iterations > 0
        passes = 1 if embedded else self._waveform.turbo_iterations
        estimate = self._first
        for slot in range(len(self._observations)):
            detection = self._start(slot, estimate, passes)
            yield Iteration(slot, 0, estimate, detection, self._nobody)
            running, before, solved = ~self._nobody, None, self._nobody
            for number in range(1, iterations + 1):
                symbols = estimator.feedback(detection)
                running = running & ~solved  # one update on the right symbols is enough
                if estimator.stops and before is not None:
                    running &= (symbols.mean != before.mean).any(axis=1)
                if not running.any():
                    break
                updated = self._update(estimator, slot, symbols, estimate)
                estimate = updated if running.all() else updated.where(running, estimate)
                before, solved = symbols, solved if detection.solved is None else detection.solved
                if embedded:
                    detection = self._detect(slot, estimate, passes, detection.memory)
                else:
                    seen = self._observations[slot].demodulate(estimate)
                    detection = self._chains[slot].detect_again(detection, seen, passes)
                yield Iteration(slot, number, estimate, detection, running)
            estimate = estimate.but(error_variance=None)  # it says nothing about the next symbol

    def told(self, truths: Sequence[Estimate]) -> Iterator[Iteration]:
        """Yield the one pass of a receiver that is handed each slot's true channel."""
        for slot, truth in enumerate(truths):
            detection = self._detect(slot, truth, self._waveform.turbo_iterations)
            yield Iteration(slot, 0, truth, detection, self._nobody)

    def fit(self, sent: Sequence[Complex]) -> list[Estimate]:
        """Return each slot's estimate if every symbol is known: a reference where truth is not."""
        return [
            observation.fit(Symbols.certain(symbols), self._first)
            for observation, symbols in zip(self._observations, sent, strict=True)
        ]

    def _first_estimate(self, samples: Complex) -> Estimate:
        observation, noise = self._observations[0], self._given.noise_variance
        if noise is None:
            guess = _ROUGH_NOISE * power(samples).mean(axis=1, keepdims=True) + _LEAST_NOISE
            rough = observation.first_estimate(guess)
            nearest = self._waveform.constellation.nearest(observation.demodulate(rough).points)
            noise = observation.noise_variance(nearest, rough) + _LEAST_NOISE
        return observation.first_estimate(noise)

    def _start(self, slot: int, estimate: Estimate, passes: int) -> Detection:
        if slot:
            return self._detect(slot, estimate, passes)
        if passes not in self._first_detections:
            self._first_detections[passes] = self._detect(slot, estimate, passes)
        return self._first_detections[passes]

    def _detect(
        self, slot: int, estimate: Estimate, passes: int, memory: Real | None = None
    ) -> Detection:
        seen = self._observations[slot].demodulate(estimate)
        return self._chains[slot].detect(seen, passes, memory)

    def _update(
        self, estimator: Estimator, slot: int, symbols: Symbols, estimate: Estimate
    ) -> Estimate:
        observation = self._observations[slot]
        estimate = estimator.update(estimate, observation.statistics(symbols, estimate))
        if self._given.response is not None:
            estimate = estimate.but(response=self._given.response)
        if self._given.noise_variance is None:
            noise = observation.noise_variance(symbols, estimate) + _LEAST_NOISE
            estimate = estimate.but(noise_variance=noise)
        return estimate
