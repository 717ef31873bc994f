"""An estimator run on symbols that were received elsewhere, in one call."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from dsp.coding.chain import UNCODED
from dsp.estimation.estimate import SideInformation
from dsp.estimators.estimator import Estimator
from dsp.link.receiver import Receiver
from dsp.link.transmitter import Plan
from dsp.numerics.arrays import TINY, Complex, Real, power
from dsp.numerics.fft import with_prefix
from dsp.numerics.randomness import Repeatable, Stream
from dsp.registry import fitting_estimator
from dsp.settings import LAYOUT, Number, SettingError, Text
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.subcarriers import Comb
from dsp.waveforms.waveform import KnownSignals

_LEAST_NOISE = 1e-12  # keeps the LLRs finite if the variance is given as 0
_PREFIX_SHARE = 4  # the default cyclic prefix is a quarter of the symbol, as in 802.11a


@dataclass(frozen=True)
class ChannelEstimate:
    response: Complex  # (frames, subcarriers)
    symbols: Complex  # the same shape: what was received over the response, and 0 on nulls
    noise_variance: Real  # (frames,). NaN if it cannot be told from the channel


def estimate_channel(
    received: ArrayLike, pilots: ArrayLike, *, modulation: str = "qpsk",
    estimator: str | Estimator = "cl-em", taps: int = 6, iterations: int = 8,
    noise_variance: float | None = None, prefix: int | None = None,
) -> ChannelEstimate:  # fmt: skip
    """Estimate the channel of each of your own OFDM symbols. Bad input raises ValueError.

    `received` is frames × subcarriers after the FFT, in NumPy's order. `pilots` is one row of that
    width: the known symbols in their places, 0 on null subcarriers, and NaN under the data, which
    have unit mean energy. A training symbol has no NaN. What was received on a null is ignored.
    `taps` is the channel's length, and `prefix` that of the cyclic prefix, by default a quarter of
    the symbol. The noise variance is estimated unless it is given.

    >>> rng = np.random.default_rng(1)
    >>> sent = np.exp(0.5j * np.pi * (rng.integers(4, size=(100, 64)) + 0.5))
    >>> sent[:, ::8] = 1
    >>> channel = np.fft.fft([1, 0.5j, -0.2], 64)
    >>> received = channel * sent + 0.1 * rng.normal(size=(100, 64, 2)) @ [1, 1j]
    >>> pilots = np.where(np.arange(64) % 8, np.nan, 1)
    >>> for name in "pilots", "cl-em":
    ...     found = estimate_channel(received, pilots, modulation="qpsk", estimator=name, taps=3)
    ...     print(f"{name}: MSE {np.mean(abs(found.response - channel) ** 2):.3f}")
    pilots: MSE 0.007
    cl-em: MSE 0.001
    """
    symbols, row = _checked(received, pilots)
    frames, size = symbols.shape
    iterations = int(Number("", "", "", 0, 100).parse("iterations", iterations))
    layout = "".join("d" if np.isnan(each) else "p" if each else "0" for each in row)
    waveform = _OwnLayout(
        layout=layout, carriers=size, pilots=layout.count("p"), nulls=layout.count("0"), taps=taps,
        prefix=size // _PREFIX_SHARE if prefix is None else prefix, modulation=modulation,
        code=UNCODED, soft_symbols="joint",
    )  # fmt: skip
    chosen = fitting_estimator(estimator, waveform)
    if chosen.knows_channel:
        raise SettingError(f"{chosen.name} needs the true channel. Choose another estimator.")

    # Estimators with a prior take the channel's energy to be 1.
    comb = waveform.combs[0]
    scale = np.sqrt(power(symbols[:, comb.pilots]).mean() / power(row[comb.pilots]).mean()) or 1.0
    given = None
    if noise_variance is not None:
        variance = Number("", "", "", 0, np.finfo(float).max, 0.1).parse(
            "noise_variance", noise_variance
        )
        given = np.full((frames, 1), variance / scale**2 + _LEAST_NOISE, np.float32)
    known = KnownSignals(np.tile(row[comb.pilots].astype(np.complex64), (frames, 1)))
    plan = Plan(waveform, waveform.chains(Repeatable(0, 0, Stream.LAYOUT)), known)
    samples = with_prefix(symbols[:, None] / scale, waveform.prefix)
    passes = Receiver(plan, samples, SideInformation(given)).run(chosen, iterations)
    estimate = deque(passes, maxlen=1)[0].estimate

    response = estimate.response[:, 0].astype(complex)
    equalised = symbols / scale * response.conj() / (power(response) + TINY)
    noise = estimate.noise_variance[:, 0].astype(float)
    if given is None and np.count_nonzero(row) == waveform.taps:  # the fit leaves no residual
        noise[:] = np.nan
    return ChannelEstimate(scale * response, equalised, scale**2 * noise)


@dataclass(frozen=True, kw_only=True)
class _OwnLayout(CpOfdm):
    """CP-OFDM with its pilots anywhere."""

    layout: Annotated[str, Text("Layout", LAYOUT, "By subcarrier: pilot, data or 0.", str, ())]
    pilots: Annotated[int, Number("Pilots", LAYOUT, "They may fill the symbol.", 1, 16384)]

    def check_room_for_data(self) -> None:
        """A training symbol has none."""

    @cached_property
    def combs(self) -> list[Comb]:
        kinds = np.array(list(self.layout))
        return [Comb(self.carriers, np.flatnonzero(kinds == "p"), np.flatnonzero(kinds == "0"))]


def _checked(received: ArrayLike, pilots: ArrayLike) -> tuple[Complex, Complex]:
    symbols, row = np.atleast_2d(np.asarray(received, complex)), np.asarray(pilots, complex)
    if symbols.ndim != 2 or not symbols.size:
        raise SettingError(f"received has shape {symbols.shape}. Give frames × subcarriers.")
    if row.shape not in (symbols.shape[1:], (1, symbols.shape[1])):
        raise SettingError(
            f"pilots has shape {row.shape}, and received has {symbols.shape[1]} subcarriers. "
            "Give one row of that width, with NaN under the data."
        )
    symbols = np.where(row == 0, 0, symbols)
    if not np.isfinite(symbols).all() or np.isinf(row).any():
        raise SettingError(
            "received holds NaN or infinity, or pilots holds infinity. Remove them, or put 0 in "
            "pilots to leave their subcarriers out."
        )
    if not np.nan_to_num(row).any():
        raise SettingError("pilots holds no pilot. Put the known symbols in their places.")
    return symbols, row.ravel()
