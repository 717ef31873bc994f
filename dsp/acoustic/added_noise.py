"""A noise generator, which stands between the source of a sound and its receivers.

Es/N0 is a ratio, so the generator has a power meter of its own. That finds each preamble in the
clean sound and measures the level behind it. A receiver gets only the sound with its noise.
"""

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.detector import HISTORY, Detector
from dsp.acoustic.events import Arrival
from dsp.acoustic.header import MARGIN
from dsp.acoustic.receiver import Parsers
from dsp.numerics.arrays import Real
from dsp.numerics.randomness import Stream, gaussians
from dsp.simulation.baseband import noise_variance_at


class AddedNoise:
    """White noise at `snr_db`, in front of the first preamble and from there on.

    Sound passes at once while a transmission of known level lasts. Any other waits until it has
    been searched, so that a new level applies from before its preamble.
    """

    def __init__(self, parsers: Parsers, seed: tuple[int, ...]) -> None:
        self.snr_db: float | None = None  # it may change at any time. With None, no noise is added
        self.clean = SoundBuffer()
        self.passed = 0  # the position up to which sound has been handed on
        self.measured: list[Arrival] = []  # for scoring, to count those that the noise hides
        self._parsers, self._draw = parsers, gaussians(*seed, Stream.NOISE)
        self._meter: Detector | None = None
        self._unmeasured: list[Arrival] = []
        self._level = 0.0  # the deviation of noise at 0 dB
        self._steady_until = 0  # where the transmission of that level ends

    def feed(self, sound: Real) -> Real:
        """Take (samples, channels), and return as many as are ready."""
        self.clean.append(sound)
        return self._ready(self.clean.position)

    def finish(self) -> Real:
        return self._ready(np.inf)

    def _ready(self, heard: float) -> Real:
        if self.snr_db is None:
            self._meter, self._unmeasured, self._level = None, [], 0.0
            return self._until(heard)
        self._meter = meter = self._meter or Detector(self.clean, self._parsers)
        self._unmeasured += [each for each in meter.advance(heard) if isinstance(each, Arrival)]
        parts = []
        while self._unmeasured and _measured_by(self._unmeasured[0]) <= heard:
            arrival = self._unmeasured.pop(0)
            self.measured.append(arrival)
            earlier_until = np.clip(
                self._steady_until, arrival.position - HISTORY, arrival.position
            )
            parts.append(self._until(earlier_until))
            self._level = self._level_of(arrival)
            self._steady_until = arrival.after(arrival.header.length)
        undecided = min([meter.searched, *(each.position for each in self._unmeasured)])
        ready = heard if heard == np.inf else max(undecided - HISTORY, self._steady_until)
        return np.vstack([*parts, self._until(ready)])

    def _level_of(self, arrival: Arrival) -> float:
        sound = arrival.sound(self.clean, arrival.after(0) - MARGIN, _measured_by(arrival))
        return arrival.header.level(sound, arrival.ppm) / float(np.linalg.norm(arrival.mix))

    def _until(self, stop: float) -> Real:
        start, self.passed = self.passed, int(np.clip(stop, self.passed, self.clean.position))
        sound = self.clean.between(start, self.passed)
        if self.snr_db is not None:
            deviation = self._level * (2 * noise_variance_at(self.snr_db)) ** 0.5
            sound += self._draw(sound.shape).real * np.float32(deviation)
        return sound


def _measured_by(arrival: Arrival) -> int:
    return arrival.after(arrival.header.opening) + MARGIN
