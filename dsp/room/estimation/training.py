"""Learning a room from sound that is known: a preamble, or a block that has been decoded."""

from dataclasses import dataclass

import numpy as np

from dsp.numerics.arrays import TINY, Complex, Real, power, smooth
from dsp.numerics.fft import irfft, rfft
from dsp.room.estimation.block import HeardBlock
from dsp.room.estimation.drift import fit_drift
from dsp.room.estimation.echo import EARLY, TAPS, Echo, Evidence, updated
from dsp.room.estimation.estimate import Cancellation, RoomEstimate
from dsp.room.estimation.noise import with_leakage
from dsp.room.estimation.span import BEHIND, Span

_LEAST_NOISE = 1e-6  # of the received power
# A moment counts for less if three quarters of the band is noisier than it is 60% of the time.
_BROAD, _USUAL = 0.25, 0.6
_MOST_FITTED = 0.85  # the share of the noise that a fit is taken to have absorbed
# A fit that absorbs noise makes the noise look lower, and so lets more taps in. It would run away,
# so beyond this share the noise is raised by this power of the excess. Tuned on synthetic rooms.
_OVERFITTED, _BRAKE = 0.45, 10
_LEAST_ENERGY = 0.5  # of the usual: where less was sent, the prior extends the response
# A strong path's drift varies widely from block to block, so most weight goes to what β predicts.
_OWN_SHARE = 0.3
_PRECURSOR = EARLY // 2  # samples by which a path may come before the strongest
_NEIGHBOURS = 15  # bins that share one measure of the usual noise
# Steps of conjugate gradients in each round. The more is known already, the fewer are needed.
_TRAINING_STEPS, _FIRST_BLOCK_STEPS, _LATER_BLOCK_STEPS = 4, (3, 3, 3), (2,)


@dataclass(frozen=True)
class Unexplained:
    """A residual over part of a span, and the noise that it shows."""

    noise: Real  # (subcarriers,)
    weights: Real  # for each sample: 0 outside the part, and under 1 where the noise is louder
    sound: Real


def unexplained(span: Span, residual: Real, start: int, stop: int) -> Unexplained:
    """Measure what is heard while the samples from `start` to `stop` are sent."""
    start, stop = start + _PRECURSOR, stop + _PRECURSOR
    density = span.density(residual[start:stop])
    local = smooth(density, _NEIGHBOURS)
    usual = np.quantile(local, _USUAL, axis=0) + np.float32(TINY)
    levels = np.maximum(np.quantile(local / usual, _BROAD, axis=1), 1)
    noise = span.by_subcarrier((density / levels[:, None]).mean(axis=0))
    middles = np.linspace(start, stop, len(levels) + 2)[1:-1]
    weights = np.zeros(span.size, np.float32)
    weights[start:stop] = np.interp(np.arange(start, stop), middles, 1 / levels)
    noise = with_leakage(noise) + np.float32(_LEAST_NOISE)
    return Unexplained(noise, weights * span.between(start, stop), residual)


def known_evidence(span: Span, sent: Real, left: Unexplained, fitted: Real | float) -> Evidence:
    """Return what known sound says of g. `fitted` is the share of the noise that g has absorbed."""
    weights, noise = left.weights, left.noise / (1 - fitted)
    noise = noise * np.maximum(fitted / _OVERFITTED, 1, dtype=np.float32) ** _BRAKE
    whitening = span.by_bin(noise**-0.5)
    whitened = rfft(sent) * whitening
    gradient = irfft(whitened.conj() * whitening * rfft(weights * left.sound), span.size)[:TAPS]

    def hessian(taps: Real) -> Real:
        sound = irfft(whitened * rfft(taps, span.size), span.size)
        return irfft(whitened.conj() * rfft(weights * sound), span.size)[:TAPS]

    heard = np.flatnonzero(weights)
    density = span.density(sent[heard[0] - _PRECURSOR : heard[-1] - _PRECURSOR]).mean(axis=0)
    energy = np.maximum(span.by_subcarrier(density), _LEAST_ENERGY * density.mean())
    information = energy * weights.sum() * (1 - fitted) / noise
    return Evidence(gradient, hessian, span.by_bin(information, TAPS))


def fitted_share(span: Span, earlier: Echo, echo: Echo, samples: float) -> Real:
    """Return, for each subcarrier, the values fitted to new sound over the samples of it."""
    share = echo.kept * TAPS / samples * (1 - earlier.information / (echo.information + TINY))
    return np.minimum(share[:: TAPS // span.ofdm.size][span.ofdm.band], _MOST_FITTED)


def trained(block: HeardBlock, estimate: RoomEstimate, rounds: int) -> RoomEstimate:
    """Fit g to the training alone. Each round's smaller residual lets more of its taps show."""
    span, nothing = block.span, Echo.unknown()
    for remaining in reversed(range(rounds + 1)):
        residual = block.residual(estimate, block.layout.pilots)
        left = unexplained(span, residual, BEHIND, span.start)
        fitted = fitted_share(span, nothing, estimate.echo, span.training)
        # The fit hides some of the noise here, and adds as much again to the block.
        estimate = estimate.with_noise(left.noise / (1 - fitted) ** 2)
        if not remaining:
            break
        believed = estimate.cancellation
        evidence = known_evidence(span, block.known + believed.outside, left, fitted)
        estimate = estimate.with_echo(updated(nothing, estimate.echo, evidence, _TRAINING_STEPS))
        if block.follows_unknown:
            outside = block.outside(estimate, rfft(block.residual(estimate, block.layout.pilots)))
            estimate = estimate.but(cancellation=believed.with_outside(outside))
    return estimate


def cancelling(block: HeardBlock, estimate: RoomEstimate, sent: Complex) -> RoomEstimate:
    """Return the estimate with the echo of the grid that was `sent` taken off."""
    variance = np.full(block.span.ofdm.count, block.layout.clipping[1], np.float32)
    return estimate.but(
        cancellation=Cancellation(sent, variance, sent, estimate.cancellation.outside)
    )


def learnt(block: HeardBlock, estimate: RoomEstimate, earlier: Echo, sent: Complex) -> RoomEstimate:
    """Fit g, and then the drift, to the grid that was `sent`."""
    span, ofdm = block.span, block.span.ofdm
    estimate = cancelling(block, estimate, sent).but(drift=np.zeros_like(sent))
    believed = estimate.cancellation

    sound, samples = block.known + believed.outside + span.modulate(sent), span.stop - BEHIND
    fitted: Real | float = 0.0
    for steps in _FIRST_BLOCK_STEPS if span.training else _LATER_BLOCK_STEPS:
        left = unexplained(span, block.residual(estimate, sent), BEHIND, span.stop)
        evidence = known_evidence(span, sound, left, fitted)
        estimate = estimate.with_echo(updated(earlier, estimate.echo, evidence, steps))
        fitted = fitted_share(span, earlier, estimate.echo, samples)

    residual = block.residual(estimate, sent)
    untracked = unexplained(span, residual, span.start, span.stop).noise / (1 - fitted)
    precision = 1 / (untracked * estimate.levels)
    score = precision * sent.conj() * span.demodulate(residual[EARLY:])
    drift = fit_drift(score, precision * power(sent), estimate.response[0, 0], 0, ofdm)
    estimate = estimate.but(drift=drift.change, drift_strength=drift.strength)
    fitted = np.minimum(fitted + drift.fitted / span.symbols, _MOST_FITTED)
    noise = unexplained(span, block.residual(estimate, sent), span.start, span.stop).noise
    noise = np.minimum(noise / (1 - fitted), untracked)
    drift_noise = _OWN_SHARE * (untracked - noise) + (1 - _OWN_SHARE) * drift.expected
    return estimate.with_noise(noise).but(drift_noise=drift_noise)
