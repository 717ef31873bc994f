"""An estimator run on symbols that were received elsewhere, in one call."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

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
from dsp.registry import UnfitError, fitting_estimator
from dsp.settings import LAYOUT, Number, SettingError, Text
from dsp.waveforms.baseband import BasebandWaveform
from dsp.waveforms.cp_ofdm import CpOfdm
from dsp.waveforms.packet_ofdm import PacketOfdm
from dsp.waveforms.packets import Packets
from dsp.waveforms.subcarriers import Comb
from dsp.waveforms.waveform import KnownSignals

_LEAST_NOISE = 1e-12  # keeps the LLRs finite if the variance is given as 0
_PREFIX_SHARE = 4  # the default cyclic prefix is a quarter of the symbol, as in 802.11a
_SHAPES = (
    "Give frames × subcarriers, with one row of that width as pilots. Or give packets × symbols × "
    "subcarriers, with symbols × subcarriers of pilots."
)
_Layout = Annotated[str, Text("Layout", LAYOUT, "For each place: pilot, data or 0.", str, ())]


@dataclass(frozen=True)
class ChannelEstimate:
    response: Complex  # (frames, subcarriers), or (packets, symbols, subcarriers)
    symbols: Complex  # the same shape: what was received over the response, and 0 on nulls
    noise_variance: Real  # (frames,) or (packets,). NaN if it cannot be told from the channel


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

    For packets, `received` is packets × symbols × subcarriers, or one packet, and `pilots` is
    symbols × subcarriers. The channel may then be as long as the prefix, whatever `taps` says.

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
    symbols, grid = _checked(received, pilots)
    size, known = grid.shape[-1], np.nan_to_num(grid) != 0
    iterations = int(Number("", "", "", 0, 100).parse("iterations", iterations))
    settings: dict[str, Any] = {
        "layout": "".join(np.where(known, "p", np.where(grid == 0, "0", "d")).ravel()),
        "carriers": size, "prefix": size // _PREFIX_SHARE if prefix is None else prefix,
        "modulation": modulation, "code": UNCODED, "soft_symbols": "joint",
    }  # fmt: skip
    waveform: BasebandWaveform = (
        _OwnPacket(symbols=len(grid), **settings) if grid.ndim == 2
        else _OwnSymbol(pilots=known.sum(), nulls=np.sum(grid == 0), taps=taps, **settings)
    )  # fmt: skip
    try:
        chosen = fitting_estimator(estimator, waveform)
    except UnfitError as error:
        raise SettingError(f"{error} Choose one that fits the input. {_SHAPES}") from None
    if chosen.knows_channel:
        raise SettingError(f"{chosen.name} needs the true channel. Choose another estimator.")

    # Estimators with a prior take the channel's energy to be 1.
    blocks = symbols.reshape(-1, *grid.shape)
    scale = np.sqrt(power(blocks[:, known]).mean() / power(grid[known]).mean()) or 1.0
    given = None
    if noise_variance is not None:
        variance = Number("", "", "", 0, np.finfo(float).max, 0.1).parse(
            "noise_variance", noise_variance
        )
        given = np.full((len(blocks), 1), variance / scale**2 + _LEAST_NOISE, np.float32)
    sent = KnownSignals(np.tile(grid[known].astype(np.complex64), (len(blocks), 1)))
    plan = Plan(waveform, waveform.chains(Repeatable(0, 0, Stream.LAYOUT)), sent)
    samples = with_prefix(blocks.reshape(len(blocks), -1, size) / scale, waveform.guard_interval)
    passes = Receiver(plan, samples, SideInformation(given)).run(chosen, iterations)
    estimate = deque(passes, maxlen=1)[0].estimate

    response = estimate.response.reshape(symbols.shape).astype(complex)
    equalised = symbols / scale * response.conj() / (power(response) + TINY)
    noise = estimate.noise_variance[:: estimate.rows, 0].astype(float)
    if given is None and np.count_nonzero(grid) <= len(waveform.delays):  # no residual is left
        noise[:] = np.nan
    return ChannelEstimate(scale * response, equalised, scale**2 * noise)


def _comb(layout: str) -> Comb:
    kinds = np.array(list(layout))
    return Comb(len(kinds), np.flatnonzero(kinds == "p"), np.flatnonzero(kinds == "0"))


@dataclass(frozen=True, kw_only=True)
class _OwnSymbol(CpOfdm):
    """CP-OFDM with its pilots anywhere."""

    layout: _Layout
    pilots: Annotated[int, Number("Pilots", LAYOUT, "They may fill the symbol.", 1, 16384)]

    def check_room_for_data(self) -> None:
        """A training symbol has none."""

    @cached_property
    def combs(self) -> list[Comb]:
        return [_comb(self.layout)]


@dataclass(frozen=True, kw_only=True)
class _OwnPacket(Packets):
    name = PacketOfdm.name

    layout: _Layout

    def check_room_for_data(self) -> None:
        """Training symbols have none."""

    @cached_property
    def comb(self) -> Comb:
        return _comb(self.layout)


def _checked(received: ArrayLike, pilots: ArrayLike) -> tuple[Complex, Complex]:
    """Return them with 0 on the nulls, and the pilots with one axis, or two for packets."""
    symbols, grid = np.atleast_2d(_numbers("received", received)), _numbers("pilots", pilots)
    if symbols.ndim > 3 or not symbols.size:
        raise SettingError(f"received has shape {symbols.shape}. {_SHAPES}")
    if symbols.ndim == 2 and grid.shape in (symbols.shape[1:], (1, symbols.shape[1])):
        grid = grid.ravel()
    elif grid.shape != symbols.shape[-2:]:
        raise SettingError(
            f"pilots has shape {grid.shape}, and received has {symbols.shape}. {_SHAPES} "
            "Put NaN under the data."
        )
    symbols = np.where(grid == 0, 0, symbols)
    if not np.isfinite(symbols).all() or np.isinf(grid).any():
        raise SettingError(
            "received holds NaN or infinity, or pilots holds infinity. Remove them, or put 0 in "
            "pilots to leave their subcarriers out."
        )
    if not np.nan_to_num(grid).any():
        raise SettingError("pilots holds no pilot. Put the known symbols in their places.")
    return symbols, grid


def _numbers(name: str, values: ArrayLike) -> Complex:
    try:
        return np.asarray(values, complex)
    except (TypeError, ValueError):
        raise SettingError(f"{name} is not an array of numbers. {_SHAPES}") from None
