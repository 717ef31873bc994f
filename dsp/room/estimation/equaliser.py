"""A linear MMSE equaliser over the whole echo, with soft cancellation.

    R = Y − G X̄        W = v G* / (v |G|² + N)        z = x̄ + demodulate(W R) / μ

x̄ and v are the symbols' prior mean and variance, and μ is each subcarrier's gain on itself through
W G. Then z is the symbol plus an error of variance v (1 − μ) / μ. With nothing known, x̄ = 0 and
v = 1. As v falls, W becomes a matched filter and the ISI and ICI are subtracted, not inverted.
M. Tüchler, A. Singer and R. Koetter, "Minimum mean squared error equalization using a priori
information", 2002.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.fft import irfft
from dsp.room.estimation.span import Span

_LEAST_GAIN = 1e-6  # of μ and of 1 − μ, where single precision ends


@dataclass(frozen=True, eq=False)
class Equaliser:
    span: Span
    channel: Complex  # G, on the span's bins
    occupied: Real  # on the same bins: 1 where anything is sent
    noise: Real  # (subcarriers,)
    variance: Real  # (subcarriers,)

    @cached_property
    def _weights(self) -> Real:
        """W / G*."""
        ratio = self.span.by_bin(self.noise / self.variance)
        return self.occupied / (power(self.channel) + ratio + np.float32(TINY))

    @cached_property
    def filter(self) -> Complex:
        """W."""
        return self.channel.conj() * self._weights

    @cached_property
    def gain(self) -> Real:
        """μ, for each subcarrier."""
        missed = self.span.own_gain(1 - power(self.channel) * self._weights).real
        return 1 - missed.clip(_LEAST_GAIN, 1 - _LEAST_GAIN)

    @cached_property
    def error_variance(self) -> Real:
        """Of z, for each subcarrier."""
        return self.variance * (1 - self.gain) / self.gain

    @cached_property
    def sensitivity(self) -> Complex:
        """How z moves when a subcarrier's response does, for a symbol of 1."""
        return self.span.own_gain(self.filter * self.span.delay) / self.gain

    def correction(self, residual: Complex) -> Complex:
        """Return z − x̄, shaped (symbols, subcarriers), from the spectrum R."""
        return self.span.demodulate(irfft(self.filter * residual, self.span.size)) / self.gain
