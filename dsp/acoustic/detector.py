"""Finding preambles in a stream of sound.

The stream is searched in hops that count from its first sample, so what is found does not depend on
how the stream was cut into blocks.
"""

from dataclasses import dataclass

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import BAD_HEADER, Arrival, Unreadable
from dsp.acoustic.header import MARGIN, HeaderError
from dsp.acoustic.preamble import MAX_PPM, Preamble
from dsp.acoustic.receiver import Parsers
from dsp.numerics.arrays import TINY, Real, power
from dsp.numerics.fft import correlate

HISTORY = 28_672  # samples before a preamble that a receiver may read: 0.6 s, for a room's echo
HOP = 32_768  # of the search. Every preamble's own divides it

# A peak of the chirp's matched filter, over the mean around it. Noise passes the first about once a
# minute, which costs one failed checksum. It never passes the second.
_WORTH_READING = 14
_SURELY_A_PREAMBLE = 60
# Far from the loudspeaker no path stands out, but the echoes together still do: this many
# samples of them, by this ratio. Tuned on diffuse synthetic rooms at 0 dB.
_SPREAD, _WORTH_A_LOOK = 1024, 1.9
_ROUNDING = 1e-6  # what the FFT leaves in digital silence next to a full-scale sound
_LEAST_WEIGHT = 0.1  # a channel with less of the preamble would add only its noise
_BEFORE_PEAK, _AFTER_PEAK = 64, 192  # samples: the first 4 ms of echo, by which channels are mixed


@dataclass(frozen=True, eq=False)
class _Chirp:
    """What may be the start of a preamble."""

    preamble: Preamble
    position: int
    strength: float
    mix: Real

    @property
    def end(self) -> int:
        return self.position + round(self.preamble.length * (1 + MAX_PPM * 1e-6)) + MARGIN


def _channel_gains(strengths: Real) -> Real:
    """Turn down any channel that is louder than those in which a chirp stands out."""
    levels = strengths.mean(axis=1) + _ROUNDING
    clarity = strengths.max(axis=1) / levels
    loudest = levels[clarity >= clarity.max() / 2].max()
    return np.minimum(loudest / levels, 1) ** 0.5


class Detector:
    """Follows a buffer from the earliest sound that it holds."""

    def __init__(self, buffer: SoundBuffer, parsers: Parsers) -> None:
        self._buffer, self._parsers = buffer, parsers
        self._searched = dict.fromkeys(parsers, buffer.first - buffer.first % HOP)
        self._chirps: list[_Chirp] = []

    @property
    def searched(self) -> int:
        """The position before which every preamble has been reported."""
        ahead = (done - preamble.ofdm.prefix for preamble, done in self._searched.items())
        return min([*ahead, *(each.position for each in self._chirps)])

    def advance(self, heard: float) -> list[Arrival | Unreadable]:
        """Return what the sound up to this position shows. It is infinite at the stream's end."""
        for preamble in self._parsers:
            hop, reach = 4 * preamble.ofdm.size, 2 * preamble.ofdm.period
            while self._searched[preamble] < min(heard - hop - reach, self._buffer.position):
                self._correlate(preamble, self._searched[preamble], hop)
                self._searched[preamble] += hop
        whole = [each for each in self._chirps if each.end <= heard]
        self._chirps = [each for each in self._chirps if each.end > heard]
        found = map(self._read_header, sorted(whole, key=lambda each: each.position))
        return [each for each in found if each]

    def _correlate(self, preamble: Preamble, start: int, hop: int) -> None:
        ofdm = preamble.ofdm
        side = ofdm.period
        sound = self._buffer.between(start - side, start + hop + side + ofdm.size).T
        if not sound.any():
            return
        matched = correlate(preamble.template, sound / np.abs(sound).max(), hop + 2 * side)
        by_channel = power(matched)
        gains = _channel_gains(by_channel)
        strength = gains**2 @ by_channel
        candidates = strength[side:-side].copy()
        while candidates.any():
            peak = int(candidates.argmax())
            candidates[max(peak - side, 0) : peak + side] = 0
            around = strength[peak : peak + 2 * side + 1]
            ratio = float(around[side] / (around.mean() + _ROUNDING))
            spread = around[side - _SPREAD // 4 :][:_SPREAD].mean() / (around.mean() + _ROUNDING)
            if around.argmax() == side and (ratio > _WORTH_READING or spread > _WORTH_A_LOOK):
                near = (
                    gains[:, None]
                    * matched[:, peak + side - _BEFORE_PEAK : peak + side + _AFTER_PEAK]
                )
                mix = np.linalg.eigh((near @ near.conj().T).real)[1][:, -1]
                mix *= gains * (np.abs(mix) > _LEAST_WEIGHT)
                self._chirps.append(_Chirp(preamble, start + peak - ofdm.prefix, ratio, mix))

    def _read_header(self, chirp: _Chirp) -> Arrival | Unreadable | None:
        sound = self._buffer.between(chirp.position - MARGIN, chirp.end) @ chirp.mix
        reading = chirp.preamble.read(sound / (np.abs(sound).max() + TINY), MARGIN)
        if not reading:
            sure = chirp.strength > _SURELY_A_PREAMBLE
            return Unreadable(chirp.position, BAD_HEADER) if sure else None
        try:
            header = self._parsers[chirp.preamble](reading[0])
        except HeaderError as error:
            return Unreadable(chirp.position, str(error))
        return Arrival(chirp.position, header, reading[1], chirp.mix)
