"""What OFDM waveforms share: a comb of pilots and a one-tap equaliser."""

import numpy as np
from numba import njit

from dsp.estimation.estimate import Estimate
from dsp.modulation.constellation import Equalised, Symbols
from dsp.numerics.arrays import TINY, Complex, Index, Mask, Real, power


def in_order_of_frequency(carriers: int, nulls: int) -> Index:
    """Return the used subcarriers. Nulls are DC and the edges, so 12 in 64 leave ±1 to ±26."""
    if not nulls:
        return np.fft.fftshift(np.arange(carriers))
    above = (carriers - nulls) // 2
    return np.r_[above + nulls : carriers, 1 : above + 1]


class Comb:
    """Which subcarriers hold pilots, and which hold data. Any others are null."""

    def __init__(self, carriers: int, pilots: Index, nulls: Index | None = None) -> None:
        self.carriers, self.pilots = carriers, pilots
        self.known = pilots if nulls is None else np.concatenate([pilots, nulls])
        self.data = np.delete(np.arange(carriers), self.known)
        self.used = np.isin(np.arange(carriers), np.r_[pilots, self.data])
        # Unsigned, so that kernels need not test them.
        self._places, self._pilot_places = self.data.astype(np.uintp), pilots.astype(np.uintp)

    @classmethod
    def even(cls, carriers: int, pilots: int, nulls: int = 0) -> "Comb":
        """Space the pilots evenly: round the whole FFT, or from edge to edge of the band."""
        if not nulls:
            return cls(carriers, np.arange(pilots) * carriers // max(pilots, 1))
        used = in_order_of_frequency(carriers, nulls)
        chosen = used[np.linspace(0, len(used) - 1, pilots).round().astype(int)]
        return cls(carriers, np.sort(chosen), np.delete(np.arange(carriers), used))

    @classmethod
    def of_grid(cls, pilots: Mask, used: Index) -> "Comb":
        """Put (symbols, subcarriers) end to end. Every symbol uses the same subcarriers."""
        null = np.broadcast_to(~np.isin(np.arange(pilots.shape[1]), used), pilots.shape)
        return cls(pilots.size, np.flatnonzero(pilots), np.flatnonzero(null))

    def fill(self, pilots: Complex, data: Complex | None = None) -> Complex:
        """Return (..., subcarriers), with zeros for data if there is none."""
        result = np.zeros((*pilots.shape[:-1], self.carriers), pilots.dtype)
        rows = result.reshape(-1, self.carriers)
        for values, places in (pilots, self._pilot_places), (data, self._places):
            if values is not None:
                flat = np.ascontiguousarray(values, result.dtype).reshape(len(rows), len(places))
                _place(flat, places, rows)
        return result

    def moments(self, pilots: Complex, data: Symbols | None = None) -> Symbols:
        """Return the moments of every subcarrier. Without `data`, only the pilots count."""
        shape = len(pilots), self.carriers
        every = Symbols(np.empty(shape, np.complex64), np.empty(shape, np.float32))
        data = data or Symbols(every.mean[:, :0], every.energy[:, :0])
        _moments(
            np.ascontiguousarray(pilots, np.complex64), self._pilot_places,
            np.ascontiguousarray(data.mean, np.complex64),
            np.ascontiguousarray(data.energy, np.float32), self._places, every.mean, every.energy,
        )  # fmt: skip
        return every

    def equalise(self, received: Complex, estimate: Estimate, noise_scale: float = 1) -> Equalised:
        """Return the data symbols H* Y / |H|², from Y shaped (frames, subcarriers).

        The estimate's error variance adds to the gain |H|², as it does in the expected likelihood.
        """
        shape, error = (len(received), len(self.data)), estimate.error_variance
        points, precision = np.empty(shape, np.complex64), np.empty(shape, np.float32)
        error = np.zeros((1, self.carriers)) if error is None else error
        _equalise(
            np.ascontiguousarray(received, np.complex64),
            np.ascontiguousarray(estimate.response[:, 0], np.complex64),
            np.ascontiguousarray(error, np.float32),
            np.asarray(noise_scale * estimate.noise_variance, np.float32).ravel(), self._places,
            points, precision,
        )  # fmt: skip
        return Equalised(points, precision)


@njit(nogil=True, cache=True, error_model="numpy")
def _equalise(
    received: Complex, response: Complex, error: Real, noise: Real, data: Index, points: Complex,
    precision: Real,
) -> None:  # fmt: skip
    """Do every subcarrier, in a loop that the compiler turns into vectors, and then pick."""
    carriers = received.shape[1]
    every, sure = np.empty(carriers, np.complex64), np.empty(carriers, np.float32)
    for frame in range(len(received)):
        y, h, uncertain = received[frame], _row(response, frame), _row(error, frame)
        inverse_noise = np.float32(1) / _row(noise, frame)
        for k in range(carriers):
            gain = h[k].real * h[k].real + h[k].imag * h[k].imag + uncertain[k]
            matched, scale = h[k].conjugate() * y[k], np.float32(1) / (gain + np.float32(TINY))
            every[k] = complex(matched.real * scale, matched.imag * scale)
            sure[k] = gain * inverse_noise
        for place in range(len(data)):
            points[frame, place], precision[frame, place] = every[data[place]], sure[data[place]]


@njit(forceinline=True)
def _row(values: Complex, frame: int) -> Complex:
    """One row may stand for every frame."""
    return values[min(frame, len(values) - 1)]


@njit(nogil=True, cache=True)
def _place(values: Complex, carriers: Index, result: Complex) -> None:
    for row in range(len(values)):
        for place in range(len(carriers)):
            result[row, carriers[place]] = values[row, place]


@njit(nogil=True, cache=True)
def _moments(
    pilots: Complex, pilot_places: Index, mean: Complex, energy: Real, places: Index,
    means: Complex, energies: Real,
) -> None:  # fmt: skip
    for frame in range(len(pilots)):
        means[frame], energies[frame] = 0, 0
        for n, k in enumerate(pilot_places):
            x = pilots[frame, n]
            means[frame, k], energies[frame, k] = x, x.real * x.real + x.imag * x.imag
        for n in range(mean.shape[1]):
            k = places[n]
            means[frame, k], energies[frame, k] = mean[frame, n], energy[frame, n]


def unexplained(received: Complex, symbols: Symbols, response: Complex) -> Real:
    """Return E Σ|Y − X H|² over the subcarriers, shaped (frames, 1)."""
    each = power(received - symbols.mean * response) + symbols.variance * power(response)
    return each.sum(axis=-1, keepdims=True)


def prefix_delays(prefix: int, taps: int, carriers: int) -> range:
    """Return as many delays as the cyclic prefix covers, and at least `taps`.

    A ninth of them lie before zero, where a path between two samples leaks to.
    """
    early = (prefix + 1) // 9
    return range(-early, min(max(prefix + 1 - early, taps), carriers - early))
