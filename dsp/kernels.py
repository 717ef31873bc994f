"""Compiling every numba kernel before the first frame, so that none stalls a run."""

from collections.abc import Iterator

import numpy as np

from dsp.channels.fading import convolve, rotated
from dsp.coding.convolutional import ConvolutionalCode
from dsp.coding.ldpc import LdpcCode
from dsp.coding.turbo import TurboCode
from dsp.estimation.estimate import Estimate
from dsp.estimation.likelihood import data_log_likelihood, gaussian_log_likelihood
from dsp.estimation.normal_equations import NormalEquations
from dsp.modulation.constellation import CONSTELLATIONS, Equalised, Symbols
from dsp.numerics.correlation import correlate_pieces
from dsp.numerics.distance import parts
from dsp.numerics.randomness import Repeatable, Stream, gaussians
from dsp.numerics.resampling import reclock
from dsp.simulation.scoring import SUMS, count_bit_errors, weigh_error_vectors
from dsp.waveforms.spreading import spread
from dsp.waveforms.subcarriers import Comb


def compile_kernels() -> Iterator[float]:
    """Call each kernel once, and yield the share that is done. numba keeps them for next time."""
    ones = np.ones((2, 16), np.complex64)
    qpsk, code = CONSTELLATIONS["qpsk"], ConvolutionalCode("5,7", "native", 16)
    comb = Comb.even(16, 2)
    bits = np.zeros((2, code.information_bits), np.uint8)
    frames, errors = np.arange(2), np.zeros((SUMS, 2))
    calls = (
        lambda: code.encode(bits),
        lambda: convolve(ones, ones[:, None, :2]),
        lambda: gaussians(0)((1,)),
        lambda: rotated(ones, ones.real[:, 0], 0, 16),
        lambda: spread(ones[:, None, None], ones.real[:, None]),
        lambda: correlate_pieces(ones[:, None], ones, 0, 1),
        lambda: NormalEquations(ones[:, None], ones).inverse(),
        lambda: comb.equalise(ones, Estimate(ones[:, None], ones.real[:, :1])),
        lambda: [comb.fill(each) for each in (ones[:, :2], ones.real[:, :2])],
        lambda: comb.moments(ones[:, :2], Symbols.certain(ones[:, 2:])),
        lambda: qpsk.nearest(ones),
        lambda: qpsk.demap(Equalised(ones, ones.real)),
        lambda: Equalised(ones, ones.real).distance(Equalised(ones, ones.real)),
        lambda: qpsk.expect(ones.real),
        lambda: qpsk.expect(ones.real, Equalised(ones[:, :8], ones.real[:, :8])),
        lambda: data_log_likelihood(qpsk, Equalised(ones, ones.real)),
        lambda: code.decode(ones.real),
        lambda: TurboCode("1/2", 16, Repeatable(0, 0, Stream.LAYOUT)).decode(ones.real),
        lambda: LdpcCode("1/2", 72).decode(np.ones((1, 72), np.float32)),
        lambda: gaussian_log_likelihood(ones, ones, ones.real[:, 0], 16),
        lambda: count_bit_errors(bits, bits, frames, errors),
        lambda: weigh_error_vectors(*2 * [parts(ones)], *2 * [abs(ones)], frames, errors),
        lambda: reclock(ones[0].real, 0),
    )
    for done, call in enumerate(calls, 1):
        call()
        yield done / len(calls)
