"""The one receiver loop, for every waveform, code and estimator.

                       ┌──────────────── E-step ─────────────────┐   M-step
    first estimate ─► demodulate ─► demap ─► decode ─► soft symbols ─► update ─┐
                          ▲                                                    │
                          └────────────────────────────────────────────────────┘

It is given samples, the plan, and what the settings declare known. It never sees the data.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Generic

import numpy as np

from dsp.coding.chain import TURBO
from dsp.estimation.estimate import E, SideInformation
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import ActiveFrames, Iteration
from dsp.link.stopping import Stopping
from dsp.link.transmitter import Plan
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import Complex, power
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.waveform import Observation

_ROUGH_NOISE = 0.03  # of the received power: a guess, good enough to make first decisions with
_LEAST_NOISE = 1e-12  # keeps the LLRs finite on silence


class Receiver(Generic[E]):
    """Receives one batch. Estimators that run on it share the work of the first pass."""

    def __init__(
        self, plan: Plan[BasebandWaveform[E]], samples: Complex, given: SideInformation
    ) -> None:
        self._waveform, self._chains, self._given = plan.waveform, plan.chains, given
        self._observations = plan.waveform.observe(samples, plan.known, given)
        self._data_shape = plan.blocks, plan.waveform.data_symbols[0]
        self._first = self._first_estimate(samples)
        self._first_passes: dict[int, Iteration[E]] = {}

    def run(self, estimator: Estimator[E, Any], iterations: int) -> Iterator[Iteration[E]]:
        """Yield every pass, slot by slot. A slot without pilots starts from the one before."""
        iterations = iterations if estimator.iterates else 0
        embedded = self._waveform.embedded and self._waveform.code == TURBO and iterations > 0
        passes = 1 if embedded else self._waveform.turbo_iterations
        step = self._first_pass(estimator, passes)
        for slot in range(len(self._observations)):
            if slot:  # the error variance says nothing of the next symbol
                estimate = estimator.predict(step.estimate.but(error_variance=None))
                step = self._start(slot, step.estimate.replaced_by(estimate), passes)
            yield step
            observation = self._observations[slot]
            later = iterate(step, observation, estimator, self._given, passes, embedded)
            for step in itertools.islice(later, iterations):
                yield step

    def with_perfect_csi(self, truths: Sequence[E]) -> Iterator[Iteration[E]]:
        """Yield the one pass of a receiver that is handed each slot's true channel."""
        for slot, truth in enumerate(truths):
            yield self._start(slot, truth, self._waveform.turbo_iterations)

    def first_estimate(self, estimator: Estimator[E, Any]) -> E:
        """Return what an estimator makes of the pilots alone."""
        if not estimator.makes_first_estimate:
            return self._first
        absent = Symbols.certain(np.zeros(self._data_shape, np.complex64))
        seen = self._observations[0].statistics(absent, self._first)
        own = estimator.first_estimate(self._first, seen)
        return _as_given(self._first.replaced_by(own), self._given)

    def fit(self, sent: Sequence[Complex]) -> list[E]:
        """Return each slot's estimate if every symbol is known: a reference where truth is not."""
        return [
            observation.fit(Symbols.certain(symbols), self._first)
            for observation, symbols in zip(self._observations, sent, strict=True)
        ]

    def _first_estimate(self, samples: Complex) -> E:
        observation, noise = self._observations[0], self._given.noise_variance
        if noise is None:
            guess = _ROUGH_NOISE * power(samples).mean(axis=1, keepdims=True) + _LEAST_NOISE
            rough = observation.first_estimate(guess)
            nearest = self._waveform.constellation.nearest(observation.demodulate(rough).points)
            noise = observation.noise_variance(nearest, rough) + _LEAST_NOISE
        return observation.first_estimate(noise)

    def _first_pass(self, estimator: Estimator[E, Any], passes: int) -> Iteration[E]:
        """Estimators that start from the waveform's own estimate share this pass."""
        if (estimate := self.first_estimate(estimator)) is not self._first:
            return self._start(0, estimate, passes)
        if passes not in self._first_passes:
            self._first_passes[passes] = self._start(0, self._first, passes)
        return self._first_passes[passes]

    def _start(self, slot: int, estimate: E, passes: int) -> Iteration[E]:
        observation = self._observations[slot]
        detection = self._chains[slot].detect(observation.demodulate(estimate.for_e_step()), passes)
        return Iteration.first(slot, estimate, detection, observation)


def iterate(
    start: Iteration[E], observation: Observation[E, Any], estimator: Estimator[E, Any],
    given: SideInformation, passes: int = 1, embedded: bool = False,
) -> Iterator[Iteration[E]]:  # fmt: skip
    """Do EM on one slot. An `embedded` turbo decoder carries on from pass to pass."""
    detection, stopping = start.detection, Stopping(start, estimator.stops, embedded)
    now = ActiveFrames(
        np.arange(len(start.updated)), observation, given, start.estimate, detection.seen,
        detection.memory if embedded else None,
    )  # fmt: skip
    while True:
        # E-step: what were the symbols, given the present channel?
        now, symbols = stopping.unfinished(now, estimator.feedback(detection))
        if not len(now.indices):
            return
        # M-step: which channel fits those symbols best?
        now.estimate = _maximise(estimator, now, symbols)
        # Decode through that channel, and repeat.
        now.equalised = now.observation.demodulate(now.estimate.for_e_step())
        now = stopping.unconverged(now)
        detection = detection.chain.detect(now.equalised, passes, now.memory)
        now.memory = detection.memory if embedded else None
        yield stopping.iteration(now, detection)


def _maximise(estimator: Estimator[E, Any], now: ActiveFrames[E], symbols: Symbols) -> E:
    """Update the channel and the noise variance, unless the settings give them."""
    observation, given = now.observation, now.given
    estimate = estimator.update(now.estimate, observation.statistics(symbols, now.estimate))
    estimate = _as_given(now.estimate.replaced_by(estimate), given)
    if given.noise_variance is None:
        noise = observation.noise_variance(symbols, estimate) + _LEAST_NOISE
        estimate = estimate.but(noise_variance=noise)
    return estimate


def _as_given(estimate: E, given: SideInformation) -> E:
    return estimate if given.response is None else estimate.but(response=given.response)
