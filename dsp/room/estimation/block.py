"""One block as a microphone heard it, and what an estimate leaves of it unexplained.

    y(t) = (g ∗ x + d ∗ x)(t − τ(t)) + noise

g is the echo, d its drift and τ the timing. x holds the block and the sound on either side of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from dsp.acoustic.ofdm import RAMP
from dsp.numerics.arrays import Complex, Real, power, smooth
from dsp.numerics.fft import irfft, rfft
from dsp.room.estimation.echo import EARLY, Echo
from dsp.room.estimation.equaliser import Equaliser
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.span import BEHIND, NEIGHBOURS, Span
from dsp.room.estimation.timing import TimeWarp
from dsp.room.format.layout import BlockLayout

_RECENT, _SILENT = 8192, 0.25  # samples, and the share of the power under which nothing was sent
_CLEANEST = 1e-4  # noise over signal. Under the clipping, less would only make the equaliser ring
_DEAD = 30  # an error variance beyond which a subcarrier holds only what others leak into it
_DEEPEST_FADE = 0.01  # of a subcarrier's power, by drift, that is divided out

Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Equalisation:
    equaliser: Equaliser
    points: Complex  # (symbols, subcarriers): z
    precision: Real  # the same shape: 1 / the variance of z's error
    gain: Complex  # the same shape: what the drift multiplied each symbol by, before z undid it
    outside: Real  # a new estimate of the unknown sound on either side


class Latest(Generic[Key, Value]):
    """Remembers the result for the latest argument, by its identity."""

    def __init__(self) -> None:
        self._pair: tuple[Key, Value] | None = None

    def __call__(self, compute: Callable[[Key], Value], key: Key) -> Value:
        pair = self._pair
        if pair is None or pair[0] is not key:
            pair = self._pair = key, compute(key)
        return pair[1]


class HeardBlock:
    """`before` is the known sound up to the block's start, and `RAMP` samples into it.

    Its last `training` samples are also learnt from. Anything earlier than `before` is estimated
    like the next block's sound, unless it is too early to matter.
    """

    def __init__(self, layout: BlockLayout, recording: Real, before: Real, training: int) -> None:
        self.layout, self.span = layout, Span(layout.ofdm, training, layout.symbols)
        span, self.recording = self.span, recording
        self.before = before = before[-(span.start + RAMP) :]
        self._known_from = span.start + RAMP - len(before)
        self.known = np.zeros(span.size, np.float32)
        self.known[self._known_from : span.start + RAMP] = before
        self._window = span.heard(behind=self._known_from > 0)
        self._occupied = span.occupied(layout.bits > 0)
        self._heard, self._channel = Latest[TimeWarp, Real](), Latest[Echo, Complex]()

    @classmethod
    def after_training(
        cls, layout: BlockLayout, recording: Real, timing: TimeWarp, training: Real
    ) -> Self:
        """Return a block that follows this known sound, which itself follows silence or not."""
        length = len(training) - RAMP
        start = round(timing.origin - length * timing.step) - EARLY
        earlier, during = recording[start - _RECENT : start], recording[start:][:length]
        silence = BEHIND if earlier.var() < _SILENT * during.var() else 0
        return cls(layout, recording, np.pad(training, (silence, 0)), length)

    @property
    def follows_unknown(self) -> bool:
        return self._known_from > 0

    @cached_property
    def _unknown(self) -> Real:
        span = self.span
        behind = span.between(0, self._known_from + RAMP) if self._known_from else 0
        return behind + span.between(span.stop, span.length)

    def _resample(self, timing: TimeWarp) -> Real:
        span, first = self.span, 0 if self._known_from else BEHIND - EARLY
        times = range(first - span.start - EARLY, span.length - span.start - EARLY)
        sound = timing.resample(self.recording, times, range(-span.training, self.layout.length))
        return np.pad(sound, (first, span.size - span.length))

    def unequalised(self, timing: TimeWarp) -> Complex:
        """Return the (symbols, subcarriers) that were heard."""
        return self.span.demodulate(self._heard(self._resample, timing)[EARLY:])

    def channel(self, echo: Echo) -> Complex:
        return self._channel(lambda each: rfft(each.taps, self.span.size), echo)

    def residual(self, estimate: RoomEstimate, grid: Complex) -> Real:
        """Return the sound that is left if the block held `grid`."""
        span, believed = self.span, estimate.cancellation
        heard = self._heard(self._resample, estimate.timing)
        sent = rfft(self.known + believed.outside + span.modulate(grid))
        left = heard - irfft(self.channel(estimate.echo) * sent, span.size)
        if estimate.drift.any():
            left[EARLY:] -= span.modulate(estimate.drift * believed.best)[:-EARLY]
        return left * self._window

    def equalise(self, estimate: RoomEstimate) -> Equalisation:
        believed = estimate.cancellation
        residual = rfft(self.residual(estimate, believed.mean))
        equaliser = self._equaliser(estimate, believed.variance)
        # The residual had the drift of the soft symbols taken off. A symbol's own is put back.
        own = equaliser.sensitivity * estimate.drift if estimate.drift.any() else estimate.drift
        gain = np.where(power(1 + own) > _DEEPEST_FADE, 1 + own, 1)
        points = (
            believed.mean + equaliser.correction(residual) + (gain - 1) * believed.best
        ) / gain
        variance = (
            equaliser.error_variance * estimate.levels / power(gain) + self.layout.clipping[1]
        )
        precision = (self.layout.bits > 0) * (equaliser.error_variance < _DEAD) / variance
        return Equalisation(equaliser, points, precision, gain, self.outside(estimate, residual))

    def outside(self, estimate: RoomEstimate, residual: Complex) -> Real:
        """Return the linear MMSE estimate of the unknown sound, from a residual's spectrum."""
        linear = self._equaliser(estimate, np.ones_like(estimate.noise))
        explained = linear.channel * rfft(estimate.cancellation.outside)
        return self._unknown * irfft(linear.filter * (residual + explained), self.span.size)

    def _equaliser(self, estimate: RoomEstimate, variance: Real) -> Equaliser:
        least = _CLEANEST * smooth(power(estimate.response[0, 0]), NEIGHBOURS)
        noise = np.maximum(estimate.noise, least)
        return Equaliser(self.span, self.channel(estimate.echo), self._occupied, noise, variance)
