"""What the equalised symbols of a block say, given the decoder's belief about them.

z = x + noise of precision p, and the belief about x has the mean m and the variance s. Then

    u = p (z − m)        α = E[p s]

u is the gradient of the log-likelihood with respect to the signal in z. 1 − α is the share of a
known symbol's information that is left (T. A. Louis, "Finding the observed information matrix when
using the EM algorithm", 1982). Plain EM steps as if α were 0, and so crawls while in doubt.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.estimation.normal_equations import NormalEquations
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.modulation.constellation import Symbols
from dsp.numerics.arrays import TINY, Complex, Index, Real, power, smooth
from dsp.numerics.fft import irfft, rfft
from dsp.room.estimation.block import Equalisation, HeardBlock
from dsp.room.estimation.echo import TAPS, Echo, Evidence
from dsp.room.estimation.estimate import Cancellation, RoomEstimate
from dsp.room.estimation.span import NEIGHBOURS

_ALIKE = 401  # symbols of one constellation and nearly one precision that share an estimate of α
_LEAST_SHARE = 0.05  # under this, 1 − α is lost in its own error
_OUTLIER = 4  # variances by which x̄ may differ from m. Beyond it, a wild z would feed itself
# The edges of a dense QAM alone give a stiffness of about this times √p (for uniform points).
# A gain that is far off hides them, and a step by the measured stiffness would then overshoot.
_EDGES = 1.5
_MOST_WEIGHT = 2  # of any one frequency in the evidence on g, over that of its neighbours
_NEAREST = 15  # subcarriers: v is never under their mean, as at the edge of a dead band
_USELESS = 0.6  # a soft symbol whose error has this variance cancels no more than it adds


@dataclass(frozen=True)
class RoomStatistics(SubcarrierStatistics):
    """Arrays are (symbols, subcarriers), with the pilots in their places."""

    block: HeardBlock
    earlier: Echo  # what the sound before this block showed
    estimate: RoomEstimate
    equalised: Equalisation
    sent: Symbols

    def normal_equations(self, delays: range) -> NormalEquations:
        within = self.matched - self.energy * self.estimate.beyond(delays)
        return SubcarrierStatistics(self.waveform, within, self.energy).normal_equations(delays)

    @cached_property
    def slope(self) -> Complex:
        """u."""
        return self.equalised.precision * (self.equalised.points - self.sent.mean)

    @cached_property
    def _divergence(self) -> Real:
        """p s, whose mean is α."""
        return self.equalised.precision * self.sent.variance

    @cached_property
    def _order(self) -> Index:
        """The interleaver makes α depend only on a symbol's constellation and its precision."""
        layout = self.block.layout
        bits = layout.data(np.broadcast_to(layout.bits, layout.pilots.shape))[0]
        return np.lexsort((layout.data(self.equalised.precision)[0], bits))

    def _expected(self, values: Real) -> Real:
        """Return a grid of means over the data symbols that are alike."""
        layout, means = self.block.layout, np.empty(len(self._order), np.float32)
        means[self._order] = smooth(layout.data(values)[0, self._order], _ALIKE)
        return layout.grid(means, values)

    @cached_property
    def share(self) -> Real:
        """1 − α."""
        return np.maximum(1 - self._expected(self._divergence), 0)

    @cached_property
    def stiffness(self) -> Real:
        """How fast u falls as a gain is explained: (1 − α) p, where outer points count most."""
        energy = power(self.sent.mean)
        divergence = self._expected(self._divergence * energy) / (self._expected(energy) + TINY)
        precision = self.equalised.precision
        least = np.minimum(_EDGES * np.sqrt(precision), precision)
        return np.maximum((1 - divergence) * precision, least)

    def score(self, slope: Complex) -> Complex:
        """Return the gradient with respect to each symbol's gain: E[x* p (z − x)]."""
        return self.sent.mean.conj() * slope - self._divergence

    def evidence(self, slope: Complex) -> Evidence:
        """Return what the block says of g: u taken back through the equaliser, against m."""
        span, equaliser, mean = self.block.span, self.equalised.equaliser, self.sent.mean
        slope = slope - mean * (self._divergence.sum(axis=0) / (power(mean).sum(axis=0) + TINY))
        slope /= self.equalised.gain.conj()
        # Only the FFT windows are heard, so nothing goes back into the cyclic prefixes.
        back = np.zeros(span.size, np.float32)
        span.ofdm.windows(back[span.start :], span.symbols)[:] = span.ofdm.to_time(
            slope / equaliser.gain
        )
        sent = rfft(span.modulate(mean))
        stiffness = (self.stiffness / power(self.equalised.gain)).mean(axis=0)
        weights = span.by_bin(stiffness / equaliser.gain**2) * power(equaliser.filter)
        # An equaliser lifts the nulls, and the noise in them, so these must not be trusted more.
        usual = smooth(stiffness * power(equaliser.sensitivity), NEIGHBOURS)
        trust = np.minimum(_MOST_WEIGHT * span.by_bin(usual) / (weights + TINY), 1)
        gradient = irfft((sent * equaliser.filter).conj() * trust * rfft(back), span.size)[:TAPS]
        curvature = trust * weights * power(sent)
        by_subcarrier = span.own_gain(curvature).real.clip(0)
        information = smooth(smooth(by_subcarrier, NEIGHBOURS), NEIGHBOURS)
        return Evidence(
            gradient,
            lambda taps: irfft(curvature * rfft(taps, span.size), span.size)[:TAPS],
            span.by_bin(information, TAPS),
        )

    def cancellation(self) -> Cancellation:
        """Take each symbol's own z back out of the belief about it, by expectation propagation.

        x̄ = z + (m − z) / (1 − α)        v = s / (1 − α)
        """
        layout, points, mean = self.block.layout, self.equalised.points, self.sent.mean
        share = np.maximum(self.share, _LEAST_SHARE)
        variance = (1 - share) / (share * self.equalised.precision + TINY)
        useful = (
            (self.equalised.precision > 0) & (variance < _USELESS) & (self.sent.variance < _USELESS)
        )
        away = (mean - points) * (1 / share - 1)
        away *= np.minimum(np.sqrt(_OUTLIER * variance / (power(away) + TINY)), 1)
        extrinsic = np.where(useful & layout.is_data, mean + away, layout.pilots)
        # A v under z's own variance gains little, and makes W differ widely between neighbours.
        variance = np.where(
            useful, np.maximum(variance, 1 / (self.equalised.precision + TINY)), 1
        ).clip(0, 1)
        variance = np.where(layout.is_data, variance, 0).mean(axis=0) + (layout.bits == 0)
        variance = np.maximum(smooth(variance, NEIGHBOURS), smooth(variance, _NEAREST))
        return Cancellation(extrinsic, variance, mean, self.equalised.outside)
