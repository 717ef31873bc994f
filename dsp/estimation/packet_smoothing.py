"""A packet's channel from whatever is known of its symbols, with statistics learnt on the way.

It is told only the cyclic prefix. The packets of a batch share their two profiles, and each has its
own common phases θ. All three are kept in the estimate's state.
"""

import numpy as np

from dsp.estimation.common_phase import smoothed_phase
from dsp.estimation.delay_doppler import DelayDopplerFilter, Lines, Profiles, Smoothed
from dsp.estimation.estimate import E
from dsp.estimation.statistics import SubcarrierStatistics
from dsp.numerics.arrays import TINY, Complex, Real, phasor, power

LATEST_WINDOW = 2  # samples by which an FFT window may be late, so that paths lie before delay 0
# These were tuned on 3GPP's profiles and on random paths, at Dopplers up to 0.08.
_DELAYS = 128  # lines, if that is within these limits for each sample:
_DELAYS_A_SAMPLE = 2, 8
_DOPPLERS_A_CYCLE = 8  # lines, for each cycle over the packet
_FASTEST = 0.125  # cycles a symbol: as far as pilots in every fourth symbol can follow
_DOPPLER_DECAY = 0.03  # cycles a symbol. Sparse pilots confuse shifts, and the slower is likelier
_ALIAS_DECAY = 3  # nepers. P pilots confuse delays P samples apart, and the earlier is likelier
# Of the gain, on each pass over the pilots. While the profiles are still broad, a few pilots after
# training leave many modes open, and with less noise conjugate gradients would not converge.
_LEAST_NOISES = np.geomspace(1e-2, 1e-5, 12)
_TRUST_IN_NOISE = 4  # as many samples as the noise variance that it is handed counts for


def from_pilots(estimate: E, pilots: SubcarrierStatistics) -> E:
    """Return the LMMSE estimate. `estimate` is a rough one, which gives the first phases."""
    matched, energy = pilots.by_packet()
    rough, handed = estimate.response.reshape(matched.shape), _by_packet(estimate, matched)
    used = energy[0].any(axis=0)
    phase = _first_phases(rough[..., used])
    phase = smoothed_phase(phase, _phase_variance(rough, energy, handed))

    dopplers, delays = _lines(pilots)
    wiener = DelayDopplerFilter(energy, dopplers, delays)
    matched = wiener.known(matched * _turning(-phase))
    received, count = power(matched) / (wiener.energy + TINY), np.count_nonzero(energy[0])
    doppler = np.exp(-abs(dopplers.values) / _DOPPLER_DECAY)
    delay = np.exp(-_ALIAS_DECAY * abs(delays.values) / np.count_nonzero(used))
    gain = received.sum() / wiener.energy.sum() + TINY
    profiles, noise = Profiles(doppler / doppler.sum(), gain * delay / delay.sum()), handed
    for least in gain * _LEAST_NOISES:
        smoothed = wiener.smooth(matched, np.maximum(noise, least), profiles)
        left = power(matched - wiener.energy * wiener.fitted(smoothed)) / (wiener.energy + TINY)
        spare = np.maximum(count - smoothed.freedom, 0)
        noise = (left.sum(axis=(0, 2)) + _TRUST_IN_NOISE * handed) / (spare + _TRUST_IN_NOISE)
        profiles = smoothed.profiles()
    with_error = (noise * (1 + smoothed.freedom / count)).repeat(phase.shape[1])[:, None]
    return _with(estimate, smoothed, profiles, phase).but(effective_noise=with_error)


def refined(estimate: E, seen: SubcarrierStatistics) -> E:
    """Return the next estimate after one that this module made: the phases, and then the rest."""
    matched, energy = seen.by_packet()
    response, noise = estimate.response.reshape(matched.shape), _by_packet(estimate, matched)
    phase = estimate.state["phase"].reshape(len(matched), -1)
    phase = phase + _angles(np.vecdot(response, matched))
    phase = smoothed_phase(phase, _phase_variance(response, energy, noise))

    wiener = DelayDopplerFilter(energy, *_lines(seen))
    matched = wiener.known(matched * _turning(-phase))
    profiles = Profiles(estimate.state["doppler"][0], estimate.state["delay"][0])
    smoothed = wiener.smooth(matched, noise, profiles)
    return _with(estimate, smoothed, smoothed.profiles(), phase).but(effective_noise=None)


def _lines(seen: SubcarrierStatistics) -> tuple[Lines, Lines]:
    """Return the Doppler shifts and the delays at which there may be power."""
    density = _DOPPLERS_A_CYCLE * seen.symbols_in_packet
    most = int(_FASTEST * density) * (seen.symbols_in_packet > 1)
    prefix = seen.waveform.guard_interval
    fine = int(np.clip(_DELAYS // (LATEST_WINDOW + prefix), *_DELAYS_A_SAMPLE))
    delays = Lines(range(-LATEST_WINDOW * fine, prefix * fine + 1), fine)
    return Lines(range(-most, most + 1), density), delays


def _by_packet(estimate: E, matched: Complex) -> Real:
    """Return each packet's noise variance."""
    rows = np.broadcast_to(estimate.noise_variance, (len(estimate.response), 1))
    return rows.reshape(len(matched), -1)[:, 0]


def _first_phases(rough: Complex) -> Real:
    """Return how each symbol has turned since the first, but for a slope that fading explains."""
    products = np.vecdot(rough[:, :-1], rough[:, 1:])
    slope, energy = np.angle(products.sum(axis=1, keepdims=True)), power(rough).sum(axis=2)
    fading = np.sum(energy[:, :-1] + energy[:, 1:] - 2 * abs(products)) / (energy.sum() + TINY)
    offset = slope * np.clip(1 - fading / (slope**2 + TINY), 0, 1)
    steps = offset + _angles(products * np.exp(-1j * slope))
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))


def _angles(products: Complex) -> Real:
    """Return those of (packets, symbols), drawn towards 0 in a fade, where they say little."""
    size = abs(products)
    mean = size.sum(axis=1, keepdims=True) / max(size.shape[1], 1)
    return np.asarray(np.angle(products) * np.minimum(size / (mean + TINY), 1))


def _phase_variance(response: Complex, energy: Real, noise: Real) -> Real:
    """Return that of one symbol's phase, measured on the known energy."""
    return noise / (2 * np.vecdot(power(response), energy).mean(axis=1) + TINY)


def _turning(phase: Real) -> Complex:
    return phasor(phase / (2 * np.pi))[..., None]


def _with(estimate: E, smoothed: Smoothed, profiles: Profiles, phase: Real) -> E:
    state = {"doppler": profiles.doppler[None], "delay": profiles.delay[None]}
    response = (smoothed.response * _turning(phase)).reshape(estimate.response.shape)
    return estimate.but(response=response, state={**state, "phase": phase.ravel()})
