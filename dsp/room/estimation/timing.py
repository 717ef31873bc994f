"""Following the time warp that a clock error and a moving microphone put on the sound."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dsp.acoustic.ofdm import AudioOfdm
from dsp.numerics.arrays import TINY, Complex, Real, phasor, power, refine_peak
from dsp.numerics.resampling import cubic_spline, sample_at

_TRIALS = np.linspace(-4, 4, 65)  # samples either side of where a symbol is expected
JERK = 0.6  # samples: the usual change, from one symbol to the next, in how far each moves
_SPEED_GAIN = 0.7  # of the loop that follows the speed; tuned on a sway of 2 cm at 0.3 Hz
_SIGNIFICANCE = 3.5  # standard deviations by which the pilots must match, to move a symbol
_GRID = 256  # samples between the points at which the spline is worked out
_CARRIED = 3  # knots that the next block starts from


@dataclass(frozen=True, eq=False)
class TimeWarp:
    """Where in a recording each instant of a block lies. Time 0 is the block's first sample.

        position(t) = origin + step · t + delay(t)

    The delay is a spline with a knot in the middle of each symbol, after some that are fixed.
    """

    origin: float
    step: float
    knots: Real  # their times
    delays: Real

    @classmethod
    def steady(cls, origin: float, ppm: float, anchor: float) -> Self:
        """Return a timing with one fixed knot, at the time `anchor`, and no symbols yet."""
        return cls(origin, 1 + ppm * 1e-6, np.array([anchor]), np.zeros(1))

    def with_symbols(self, symbols: int, ofdm: AudioOfdm) -> Self:
        middles = (np.arange(symbols) + 1) * ofdm.period - ofdm.size / 2
        return replace(
            self, knots=np.r_[self.knots, middles], delays=np.pad(self.delays, (0, symbols))
        )

    def later(self, delays: Real) -> Self:
        """Return it with each symbol moved."""
        return replace(
            self, delays=self.delays + np.pad(delays, (len(self.knots) - len(delays), 0))
        )

    def moved(self, samples: float) -> Self:
        return replace(self, origin=self.origin + samples)

    def onward(self, time: float) -> Self:
        """Return the timing of a block that starts at `time`, if the latest speed holds."""
        knots, positions = self.knots[-_CARRIED:] - time, self.positions[-_CARRIED:]
        step = float((positions[-1] - positions[0]) / (knots[-1] - knots[0]))
        origin = float(positions[-1] - step * knots[-1])
        return type(self)(origin, step, knots, positions - origin - step * knots)

    @property
    def positions(self) -> Real:
        """Of the knots."""
        return self.origin + self.step * self.knots + self.delays

    @property
    def ppm(self) -> float:
        """The clock error that explains the most of it."""
        return float((np.polyfit(self.knots, self.positions, 1)[0] - 1) * 1e6)

    @property
    def sway(self) -> Real:
        """What the clock does not explain, in samples, at each knot."""
        return self.delays - np.polyval(np.polyfit(self.knots, self.delays, 1), self.knots)

    def resample(self, sound: Real, times: range, curved: range) -> Real:
        """Return the sound at `times`. Outside `curved`, the delay stays as it is at its ends."""
        grid = np.arange(curved.start, curved.stop, _GRID)
        instants = np.arange(times.start, times.stop, dtype=float)
        delays = np.interp(instants, grid, cubic_spline(self.knots, self.delays, grid))
        return sample_at(sound, self.origin + self.step * instants + delays)


def follow(received: Complex, pilots: Complex, precision: Real, ofdm: AudioOfdm) -> Real:
    """Return each equalised symbol's delay, searching near where the symbols before it point.

    A symbol that says little, such as one under a door slam, stays where it was expected.
    """
    delays, speed = [0.0], 0.0
    for row, sent, weights in zip(received, pilots, precision, strict=True):
        known = np.flatnonzero(sent)
        heard, weight = row[known], weights[known]
        trials = delays[-1] + speed + _TRIALS
        turns = phasor(np.outer(trials, ofdm.bins[known] / ofdm.size))
        match = (turns @ (heard * sent[known].conj() * weight)).real
        misfit = ((power(heard) + 1) * weight).sum() - 2 * match
        score = -len(known) * np.log(np.maximum(misfit, 0) + TINY) - (_TRIALS / JERK) ** 2 / 2
        best = refine_peak(score[None], score.argmax(keepdims=True))[0]
        found = float(np.interp(best, range(len(trials)), trials))
        by_chance = (power(heard) * weight**2).sum() / 2
        delays.append(
            found if match.max() ** 2 > _SIGNIFICANCE**2 * by_chance else delays[-1] + speed
        )
        speed += _SPEED_GAIN * (delays[-1] - delays[-2] - speed)
    return np.array(delays[1:])
