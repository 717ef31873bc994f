"""What OFDM waveforms share: a comb of pilots, a cyclic prefix and a one-tap equaliser."""

import numpy as np

from dsp.arrays import TINY, Complex, Index, Real, power
from dsp.constellation import Equalised, Symbols
from dsp.estimate import Estimate
from dsp.fft import ifft


class Comb:
    """Which carriers hold pilots, and which hold data."""

    def __init__(self, carriers: int, pilots: Index) -> None:
        self.pilots = pilots
        self.data = np.delete(np.arange(carriers), pilots)
        self._order = np.argsort(np.concatenate([self.pilots, self.data]))

    @classmethod
    def even(cls, carriers: int, pilots: int) -> "Comb":
        return cls(carriers, np.arange(pilots) * carriers // max(pilots, 1))

    def fill(self, pilots: Complex, data: Complex | None = None) -> Complex:
        """Return (..., carriers), with zeros for data if there is none."""
        if data is None:
            data = np.zeros((*pilots.shape[:-1], len(self.data)), pilots.dtype)
        return np.concatenate([pilots, data], axis=-1).take(self._order, axis=-1)

    def moments(self, pilots: Complex, data: Symbols | None = None) -> Symbols:
        """Return the moments of every carrier. Without `data`, only the pilots count."""
        return Symbols(
            self.fill(pilots, data.mean if data else None),
            self.fill(power(pilots), data.energy if data else None),
        )

    def equalise(self, matched: Complex, estimate: Estimate, noise_scale: float = 1) -> Equalised:
        """Turn H* Y, shaped (frames, symbols, carriers), into data symbols.

        The estimate's error variance adds to the gain |H|², as it does in the expected likelihood.
        """
        gain = power(estimate.response).sum(axis=1)
        if estimate.error_variance is not None:
            gain += estimate.response.shape[1] * estimate.error_variance
        gain = gain.take(self.data, axis=-1)
        points = matched.take(self.data, axis=-1) * (1 / (gain + TINY))[:, None]
        precision = gain / (noise_scale * estimate.noise_variance)
        return Equalised(points.reshape(len(points), -1), np.tile(precision, matched.shape[1]))


def unexplained(received: Complex, symbols: Symbols, response: Complex) -> Real:
    """Return E Σ|Y − X H|² over the carriers, shaped (frames, 1)."""
    each = power(received - symbols.mean * response) + symbols.variance * power(response)
    return each.sum(axis=-1, keepdims=True)


def with_prefix(by_carrier: Complex, prefix: int) -> Complex:
    """Turn (..., symbols, carriers) into one run of samples, each symbol behind its prefix."""
    body = ifft(by_carrier, unitary=True)
    symbols = np.concatenate([body[..., body.shape[-1] - prefix :], body], axis=-1)
    return symbols.reshape(*symbols.shape[:-2], -1)


def without_prefix(samples: Complex, carriers: int, prefix: int) -> Complex:
    """Turn a run of samples into its FFT windows, shaped (..., symbols, carriers)."""
    return samples.reshape(*samples.shape[:-1], -1, prefix + carriers)[..., prefix:]


def prefix_delays(prefix: int, taps: int, carriers: int) -> range:
    """Return as many delays as the prefix covers, and at least `taps`.

    A ninth of them lie before zero, where a path between two samples leaks to.
    """
    early = (prefix + 1) // 9
    return range(-early, min(max(prefix + 1 - early, taps), carriers - early))
