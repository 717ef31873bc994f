"""Comparing what receivers found with what was sent. Only here do the two meet."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby
from typing import Any, Generic, Self

import numpy as np
from numba import njit

from dsp.estimation.estimate import E, SideInformation
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import Iteration
from dsp.link.receiver import Receiver
from dsp.link.transmitter import Transmission
from dsp.numerics.arrays import TINY, Bits, Complex, Index, Real, decibels
from dsp.numerics.distance import parts, squared_distance
from dsp.numerics.intervals import Interval, bit_error_interval, frame_error_interval, mean_interval
from dsp.waveforms.waveform import Observation


class _Sum(IntEnum):
    """The rows of a score's sums. Stored sweeps depend on the order."""

    BIT_ERRORS = 0
    FRAME_ERRORS = 1
    SQUARED_ERROR = 2
    CFO_MSE = 3
    TIMING_EXACT = 4
    FAILED_BITS = 5
    ERROR_VECTOR = 6
    LOG_LIKELIHOOD = 7
    CHANNEL_POWER = 8


SUMS = len(_Sum)


@dataclass(frozen=True)
class Score:
    """One estimator's totals. Each rate has one value for each iteration, from 0."""

    frames: int
    blocks: int  # independent trials: frames, or groups of frames that share a channel
    bits: int
    updates: int
    sums: Real  # (quantities, iterations)
    squares: Real  # the same, with each block's total squared
    synchronises: bool  # whether the receiver estimates a delay and a carrier offset

    def __add__(self, other: Self) -> Self:
        return type(self)(
            self.frames + other.frames, self.blocks + other.blocks, self.bits + other.bits,
            self.updates + other.updates, self.sums + other.sums, self.squares + other.squares,
            self.synchronises,
        )  # fmt: skip

    def with_same_block(self, other: Self) -> Self:
        """Add the score of later frames that crossed the same channel, and so are no new trial."""
        total = self + other
        return dataclasses.replace(total, blocks=1, squares=total.sums**2)

    @property
    def bit_errors(self) -> Real:
        return self.sums[_Sum.BIT_ERRORS].astype(int)

    @property
    def frame_errors(self) -> Real:
        return self.sums[_Sum.FRAME_ERRORS].astype(int)

    @property
    def failed_bits(self) -> Real:
        """Σx and Σx² over the blocks, where x counts every bit of a block's failed frames."""
        return np.stack([self.sums[_Sum.FAILED_BITS], self.squares[_Sum.FAILED_BITS]])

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
            rates["cfo_mse"] = means[_Sum.CFO_MSE]
            rates["timing_exact"] = means[_Sum.TIMING_EXACT]
        return rates

    @property
    def fit(self) -> dict[str, Real]:
        """`log_likelihood`, the mean for a frame in nats, and the RMS `evm`. NaN if unknown."""
        means = self.sums / self.frames
        return {
            "log_likelihood": means[_Sum.LOG_LIKELIHOOD],
            "evm": (means[_Sum.ERROR_VECTOR] / means[_Sum.CHANNEL_POWER]) ** 0.5,
        }

    @property
    def intervals(self) -> dict[str, Interval]:
        """The 95% limits of each error rate and each mean square error."""
        of, blocks = np.stack([self.sums, self.squares], axis=1), self.blocks
        fer = frame_error_interval(of[_Sum.FRAME_ERRORS], blocks, self.frames)
        ber = bit_error_interval(of[_Sum.BIT_ERRORS], blocks, self.bits, self.frame_errors, fer[1])
        mse = mean_interval(of[_Sum.SQUARED_ERROR], blocks, self.frames)
        intervals = {"ber": ber, "fer": fer, "mse": mse}
        if self.synchronises:
            intervals["cfo_mse"] = mean_interval(of[_Sum.CFO_MSE], blocks, self.frames)
        return intervals


@dataclass(frozen=True)
class Trial(Generic[E]):
    """One batch as it was sent and as it arrived."""

    sent: Transmission
    samples: Complex  # (blocks, samples)
    truths: Sequence[E]  # by slot
    given: SideInformation

    def only(self, blocks: Index) -> Self:
        """Return some of its blocks."""
        truths = [each.only(blocks) for each in self.truths]
        return type(self)(
            self.sent.only(blocks), self.samples[blocks], truths, self.given.only(blocks)
        )

    @property
    def by_symbol(self) -> Sequence[Index]:
        """The data symbols in each OFDM symbol of a frame that is drawn one of those at a time."""
        return ()

    def observation(self, slot: int = 0) -> Observation[E, Any]:
        plan = self.sent.plan
        found: Observation[E, Any] = plan.waveform.observe(self.samples, plan.known, self.given)[
            slot
        ]
        return found

    def first_estimate(self, estimator: Estimator) -> E:
        """Work out afresh what an estimator makes of the pilots alone."""
        receiver: Receiver[E] = Receiver(self.sent.plan, self.samples, self.given)
        return receiver.first_estimate(estimator)

    def passes(
        self, estimators: Iterable[Estimator], iterations: int
    ) -> Iterator[tuple[Estimator, Iterator[Iteration[E]]]]:
        """Run each estimator on the same samples."""
        receiver = Receiver(self.sent.plan, self.samples, self.given)
        for estimator in estimators:
            if estimator.knows_channel:
                yield estimator, receiver.with_perfect_csi(self.truths)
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
        length = iterations + 1 if estimator.iterates else 1
        by_block, updates = np.zeros((length, len(_Sum), counted[0])), 0
        for slot, steps in groupby(passes, lambda step: step.slot):
            count, every = counted[slot], np.zeros((len(_Sum), self.sent.plan.blocks))
            for step in steps:
                self._measure(step, every)
                by_block[step.number, :, :count] += every[:, :count]
                updates += int(np.count_nonzero(step.updated[:count]))
            by_block[step.number + 1 :, :, :count] += every[:, :count]
        sums, squares = by_block.sum(axis=2).T, np.vecdot(by_block, by_block).T
        bits = sum(n * each.shape[1] for n, each in zip(counted, self.sent.bits, strict=True))
        synchronises = bool(self.truths[0].errors(self.truths[0]))
        return Score(frames, counted[0], bits, updates, sums, squares, synchronises)

    def _measure(self, step: Iteration, errors: Real) -> None:
        """Bring every quantity of each frame up to date with this pass."""
        truth, estimate, latest = self.truths[step.slot], step.estimate, step.latest
        used = self.sent.plan.waveform.used_subcarriers
        found, true = (each.aligned_with(truth)[..., used] for each in (estimate, truth))
        errors[_Sum.SQUARED_ERROR] = squared_distance(found, true) / (truth.rows * true.shape[-1])
        for name, values in estimate.errors(truth).items():
            errors[_Sum[name.upper()]] = values

        frames, seen = latest.indices, latest.detection.seen
        bits, symbols = self.sent.bits[step.slot], self.sent.symbols[step.slot]
        noise = np.array(latest.estimate.for_e_step().noise_variance, np.float32, order="C")
        count_bit_errors(*map(np.ascontiguousarray, (latest.detection.bits, bits)), frames, errors)
        weigh_error_vectors(
            parts(seen.points), parts(symbols), np.ascontiguousarray(seen.precision, np.float32),
            noise.reshape(min(len(noise), len(frames)), -1), frames, errors,
        )  # fmt: skip
        errors[_Sum.FAILED_BITS] = errors[_Sum.FRAME_ERRORS] * bits.shape[1]
        likelihood = latest.log_likelihood
        errors[_Sum.LOG_LIKELIHOOD, frames] = np.nan if likelihood is None else likelihood


@njit(nogil=True, cache=True)
def count_bit_errors(found: Bits, sent: Bits, frames: Index, errors: Real) -> None:
    """Write the errors of `frames`. `found` has a row for each of those, and `sent` for all."""
    for row, frame in enumerate(frames):
        wrong = np.int32(0)
        for at in range(found.shape[1]):
            wrong = np.int32(wrong + (found[row, at] ^ sent[frame, at]))
        errors[_Sum.BIT_ERRORS.value, frame] = wrong
        errors[_Sum.FRAME_ERRORS.value, frame] = wrong > 0


@njit(nogil=True, cache=True, fastmath=True)
def weigh_error_vectors(
    found: Real, sent: Real, precision: Real, noise: Real, frames: Index, errors: Real
) -> None:
    """Likewise write Σ |Ĥ|² |z − x|² and Σ |Ĥ|². EVM² is their ratio, and silence reads 100%.

    Unweighted, the noise that an equaliser lifts out of Rayleigh fades has no finite mean. |Ĥ|² is
    the power that the receiver finds behind a symbol: its precision times the noise variance.
    """
    for row, frame in enumerate(frames):
        z, x, weight = found[row], sent[frame], precision[row]
        total = weights = np.float32(0)
        for at in range(len(weight)):
            across, up = z[2 * at] - x[2 * at], z[2 * at + 1] - x[2 * at + 1]
            total += weight[at] * (across * across + up * up)
            weights += weight[at]
        variance = noise[min(row, len(noise) - 1)].mean()
        errors[_Sum.ERROR_VECTOR.value, frame] = total * variance + TINY
        errors[_Sum.CHANNEL_POWER.value, frame] = weights * variance + TINY


def mer_db(evm: Real) -> Real:
    """Return the modulation error ratio of symbols with unit mean energy and this RMS EVM."""
    return -decibels(np.square(evm))
