"""Measurements of simulated frames beyond their errors. Each gives an array that adds up."""

import timeit
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from app.config.setup import Setup
from app.sweeps.table import Row
from dsp.coding.chain import UNCODED, Detection
from dsp.estimation.complexity import multiplications
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real, power
from dsp.simulation.cramer_rao import cramer_rao, score_products
from dsp.simulation.scoring import Trial

_MOST_TAPS = 32  # the information matrix is stored whole
_FRAMES_A_TAP = 10  # fewer leave it too rough to invert
_HIGHEST_SNR_DB = 80  # above it, rounding outweighs the noise in the score


class Probe(ABC):
    def fits(self, setup: Setup) -> bool:
        return True

    @abstractmethod
    def measure(self, trial: Trial, setup: Setup) -> Real:
        """Return one batch's sums."""

    @abstractmethod
    def extend(self, rows: list[Row], total: Real, setup: Setup) -> list[Row]:
        """Return a point's rows with what the sums say."""


class CramerRao(Probe):
    """Adds the true bound as `crb`, and as `crb_uncoded` what it would be without the code."""

    def fits(self, setup: Setup) -> bool:
        small = len(setup.waveform.delays) <= _MOST_TAPS and setup.run.snr <= _HIGHEST_SNR_DB
        orthogonal = setup.radio.waveform.orthogonal(setup.channel)
        return small and orthogonal and "data_aided" in setup.bounds

    def measure(self, trial: Trial, setup: Setup) -> Real:
        return score_products(trial).view(float)

    def extend(self, rows: list[Row], total: Real, setup: Setup) -> list[Row]:
        if rows[0]["frames"] < _FRAMES_A_TAP * len(setup.waveform.delays):
            return rows
        coded, uncoded = cramer_rao(total.view(complex), setup.bounds["mcrb"])
        bounds = {"crb": coded} | (
            {} if setup.waveform.code == UNCODED else {"crb_uncoded": uncoded}
        )
        return [row | bounds for row in rows]


class Convergence(Probe):
    """Adds `error_ratio`: the RMS error over that of the iteration before. It needs no sums."""

    def measure(self, trial: Trial, setup: Setup) -> Real:
        return np.zeros(0)

    def extend(self, rows: list[Row], total: Real, setup: Setup) -> list[Row]:
        return [
            row | {"error_ratio": (row["mse"] / before["mse"]) ** 0.5} if row["iteration"] else row
            for before, row in pairwise([rows[0], *rows])
        ]


class TimingErrors(Probe):
    """Splits each row by `timing_error`, with that error's `probability` and its trial's `cost`.

    Each frame's costs are scaled to a peak of 1 before they are averaged.
    """

    def fits(self, setup: Setup) -> bool:
        return "timing" in setup.values.get("unknown", "")

    def measure(self, trial: Trial, setup: Setup) -> Real:
        delays = setup.values["max_delay"] + 1
        sums = []
        for _, passes in trial.passes(setup.estimators, setup.run.iterations):
            for step in passes:
                found, cost = (step.estimate.details()[key] for key in ("delay", "timing_cost"))
                scaled = cost / cost.max(axis=1, keepdims=True)
                sums.append([np.bincount(found, minlength=delays), scaled.sum(axis=0)])
        return np.array(sums, float)

    def extend(self, rows: list[Row], total: Real, setup: Setup) -> list[Row]:
        return [
            row
            | {"timing_error": delay - setup.values["delay"], "probability": share, "cost": cost}
            for row, sums in zip(rows, total, strict=True)
            for delay, (share, cost) in enumerate((sums.T / row["frames"]).tolist())
        ]


class Effort(Probe):
    """Adds the time for a frame's M-step and for its whole pass, in microseconds."""

    def measure(self, trial: Trial, setup: Setup) -> Real:
        return np.array([self._seconds(trial, estimator) for estimator in setup.estimators])

    def extend(self, rows: list[Row], total: Real, setup: Setup) -> list[Row]:
        waveform, names = setup.waveform, [estimator.name for estimator in setup.estimators]
        constant = bool(np.ptp(power(waveform.constellation.points)) < 1e-6)
        counts = multiplications(waveform.carriers, len(waveform.delays), constant)
        extended = []
        for row in rows:
            update, whole = (1e6 * total[names.index(row["estimator"])] / row["frames"]).tolist()
            count = counts.get(row["estimator"])
            extended.append(row | {"multiplications": count, "update_us": update, "pass_us": whole})
        return extended

    def _seconds(self, trial: Trial, estimator: Estimator) -> tuple[float, float]:
        plan, waveform = trial.sent.plan, trial.sent.plan.waveform
        observation = trial.observation()
        estimate = observation.first_estimate(trial.truths[0].noise_variance)

        def detect() -> Detection:
            return plan.chains[0].detect(
                observation.demodulate(estimate), waveform.turbo_iterations
            )

        symbols = estimator.feedback(detect())
        update = _least(
            lambda: estimator.update(estimate, observation.statistics(symbols, estimate))
        )
        return update, update + _least(lambda: estimator.feedback(detect()))


def _least(work: Callable[[], object]) -> float:
    """Return the shortest of a few times, which is the one that other programs disturbed least."""
    return min(timeit.repeat(work, number=1, repeat=5))


PROBES: dict[str, Probe] = {
    "crb": CramerRao(),
    "convergence": Convergence(),
    "timing": TimingErrors(),
    "effort": Effort(),
}
