"""A block of the room modem as a trial: every estimator starts where the stream's own did."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.header import BurstError, check_unbroken
from dsp.channels.air import Air
from dsp.estimation.estimate import SideInformation
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import Iteration
from dsp.link.receiver import iterate
from dsp.link.transmitter import Plan, Transmission
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import Complex, Index, power
from dsp.numerics.fft import rfft
from dsp.room.estimation.echo import EARLY, TAPS, Echo
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.observation import RoomObservation
from dsp.room.format.waveform import RoomOfdm
from dsp.room.receiver.attempt import Attempt
from dsp.room.receiver.events import BlockHeard
from dsp.simulation.scoring import Trial
from dsp.trials.reception import UNKNOWN_PAYLOAD, Conditions, Reception
from dsp.waveforms.waveform import KnownSignals


@dataclass(frozen=True)
class BlockTrial(Trial[RoomEstimate]):
    attempt: Attempt

    def only(self, blocks: Index) -> Self:
        return self

    @cached_property
    def by_symbol(self) -> list[Index]:
        layout = self.attempt.due.block.layout
        numbers = layout.data(np.indices(layout.pilots.shape)[0])[0]
        return [np.flatnonzero(numbers == each) for each in range(layout.symbols)]

    def observation(self, slot: int = 0) -> RoomObservation:
        return self.attempt.observation

    def first_estimate(self, estimator: Estimator) -> RoomEstimate:
        return self._start(estimator, self.observation().first_estimate())

    def _start(self, estimator: Estimator, estimate: RoomEstimate) -> RoomEstimate:
        if not estimator.makes_first_estimate:
            return estimate
        absent = Symbols.certain(np.zeros_like(self.sent.symbols[0]))
        seen = self.observation().statistics(absent, estimate)
        return estimate.replaced_by(estimator.first_estimate(estimate, seen))

    def passes(
        self, estimators: Iterable[Estimator], iterations: int
    ) -> Iterator[tuple[Estimator, Iterator[Iteration[RoomEstimate]]]]:
        """The estimator that decoded the stream has made its first passes already."""
        observation, made = self.attempt.observation, self.attempt.decoding.passes
        (chain,), (truth,) = self.sent.plan.chains, self.truths
        chain = replace(chain, joint=self.sent.plan.waveform.soft_symbols == "joint")
        first = Iteration.first(0, made[0].estimate, replace(made[0].detection, chain=chain))
        for estimator in estimators:
            own = estimator.name == self.attempt.estimator.name and chain.joint
            start = made if own else (first,)
            estimate = truth if estimator.knows_channel else self._start(estimator, first.estimate)
            if estimate is not first.estimate:
                detection = chain.detect(observation.demodulate(estimate.for_e_step()))
                start = (Iteration.first(0, estimate, detection),)
            later = iterate(start[-1], observation, estimator, self.given)
            count = 1 + iterations * estimator.iterates
            yield estimator, itertools.islice(itertools.chain(start, later), count)


def block_reception(heard: BlockHeard, waveform: RoomOfdm, conditions: Conditions) -> Reception:
    """Its bits are known from the header, or else once they have passed their checksum."""
    attempt, payload = heard.attempt, conditions.payload
    header = replace(heard.arrival.header, picture_width=conditions.picture_width)
    block, decoding, observation = attempt.due.block, attempt.decoding, attempt.observation
    told = None if decoding.contents else header.known_bits(attempt.due.left, payload)
    known, bits = bool(decoding.contents) or told is not None, decoding.last.bits[0]
    bits = bits if told is None else told
    samples = observation.block.unequalised(decoding.passes[0].estimate.timing)
    if not decoding.contents:  # the preamble's level is 1
        check_unbroken(1, power(samples[:, waveform.used_subcarriers]).mean(axis=1).min())
    place = header.payload_place(bits ^ block.scrambler, payload)
    if header.tag and not place:
        raise BurstError(UNKNOWN_PAYLOAD)

    grid = block.grid(bits)
    if conditions.air:
        truth = _true_estimate(heard, conditions.air, grid)
    else:
        fit = (
            attempt.learnt if decoding.contents else observation.learn(grid, decoding.last.estimate)
        )
        truth = fit.but(response=fit.mean_response)
    sent = Transmission(
        Plan(waveform, [block.chain], KnownSignals(block.pilots[None])), [bits[None]],
        [block.chain.encode(bits[None])], block.layout.sound(grid)[None, None],
        [block.scrambler[None]],
    )  # fmt: skip
    trial = BlockTrial(sent, observation.block.recording[None], [truth], SideInformation(), attempt)
    found = Reception(trial, heard.quality.clock_ppm, np.array([known]), quality=heard.quality)
    if not (place and known):
        return found
    return replace(
        found, places=place.places[None], payload_shape=place.shape, first_bit=place.first_bit
    )


def _true_estimate(heard: BlockHeard, air: Air, sent: Complex) -> RoomEstimate:
    """Return the simulated room as the receiver's FFT windows see it, with `sent` cancelled."""
    attempt, header = heard.attempt, heard.arrival.header
    estimate, ofdm = attempt.decoding.passes[0].estimate, attempt.due.block.format.ofdm
    timing = estimate.timing
    # When each knot was sent, and which of the room's taps the receiver takes for delay 0.
    times = header.sent_before(attempt.due.left) + timing.knots
    late = air.times_at(attempt.first + timing.positions) - times
    tap = round(late[-len(sent) :].mean())
    responses = air.responses(times[-len(sent) :], range(tap - EARLY, tap - EARLY + TAPS))
    gain = attempt.gain * heard.arrival.mix.sum() / attempt.due.block.layout.peak
    spectra = rfft(responses * np.float32(gain))
    echo = replace(Echo.unknown(), spectrum=spectra.mean(axis=0))
    drift = [replace(echo, spectrum=each - echo.spectrum).response(ofdm) for each in spectra]
    truth = estimate.with_echo(echo).but(timing=timing.later(tap - late), drift=np.array(drift))
    return attempt.observation.with_known(sent, truth)
