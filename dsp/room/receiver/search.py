"""Finding a block by its pilots, after a gap or a slip of the sample clock has moved it.

The sound is equalised with the echo that is already known, and correlated with the pilots of each
place in a segment. The data are then only noise, which hundreds of pilots stand well above.
"""

from functools import lru_cache

import numpy as np

from dsp.numerics.arrays import TINY, Complex, Real, power, refine_peak
from dsp.numerics.fft import ifft, irfft, rfft
from dsp.room.estimation.echo import EARLY, TAPS
from dsp.room.estimation.equaliser import Equaliser
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.span import Span
from dsp.room.format.framing import StreamBlock
from dsp.room.format.message import Content, MessageId
from dsp.room.format.modes import SEGMENT, Mode

_FOUND = 26  # a peak over the mean power. Noise passes it in under one search in 10,000
_PEAK_WIDTHS = 5  # of 1 / bandwidth, within which a peak's own sidelobes may pass that
_LEAST_ENERGY = 0.05  # of the most, so that silence matches nothing


def search_length(mode: Mode, starts: int) -> int:
    """Return the samples that a search of this many starting points takes in."""
    return starts + max(SEGMENT) * mode.ofdm.period + EARLY


def find_blocks(matches: Real) -> list[tuple[float, int]]:
    """Return the start and the place of each block that `pilot_matches` shows, earliest first."""
    starts = refine_peak(matches, matches.argmax(axis=1))
    return sorted((float(starts[n]), n) for n in range(len(matches)) if matches[n].max() > _FOUND)


def has_jumped(match: Real, expected: int, mode: Mode) -> bool:
    """Whether some of a block's pilots lie away from where it was `expected` to start."""
    near = _PEAK_WIDTHS * mode.ofdm.size // mode.ofdm.count
    return bool(np.delete(match, range(expected - near, expected + near + 1)).max() > _FOUND)


def pilot_matches(sound: Real, starts: int, mode: Mode, estimate: RoomEstimate) -> Real:
    """Return (places, starts), each over its mean. The first start is `EARLY` into the sound."""
    span = Span(mode.ofdm, len(sound) - TAPS, 0)
    channel = rfft(estimate.echo.taps, span.size)
    occupied, ones = span.occupied(mode.bits > 0), np.ones_like(estimate.noise)
    equalised = Equaliser(span, channel, occupied, estimate.noise, ones).filter * rfft(
        sound, span.size
    )
    # A match is measured against the sound under it, which may fall silent.
    length = max(SEGMENT) * mode.ofdm.period
    energy = np.cumsum(irfft(equalised, span.size) ** 2, dtype=float)
    energy = energy[length:][:starts] - energy[:starts]
    energy += _LEAST_ENERGY * energy.max() + TINY
    pilots = (_pilots(mode, place, span.size) for place in range(len(SEGMENT)))
    matches = np.array([power(ifft(equalised * each, span.size)[:starts]) for each in pilots])
    return matches / energy * (energy.mean() / (matches.mean() + TINY))


@lru_cache(maxsize=len(SEGMENT))
def _pilots(mode: Mode, place: int, size: int) -> Complex:
    layout = StreamBlock(MessageId(Content.FILE, 0, 0), mode, place, SEGMENT[place]).layout
    return rfft(layout.sound(layout.pilots), size).conj()
