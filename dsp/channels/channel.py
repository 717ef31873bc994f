"""A radio channel: its echoes fade, and then impairments act on whatever arrives."""

from dataclasses import dataclass
from functools import reduce
from typing import Annotated

import numpy as np
from scipy.special import ndtr

from dsp.channels.echoes import Echoes, Numerology
from dsp.channels.fading import direct_rays, rayleigh, rotated, step_edges, wiener_phasors
from dsp.numerics.arrays import Complex, Real, phasor
from dsp.numerics.randomness import Gaussians
from dsp.settings import CHANNEL, Number, Settings

_STEPS_IN_A_SYMBOL = 16  # when the channel changes within one


@dataclass(frozen=True, eq=False)
class Realisation:
    """What a channel did to some blocks. Only scoring may look at it."""

    echoes: Echoes
    gains: Complex  # (blocks, steps, antennas, paths)
    delay: int
    cfo: Real  # (blocks,)
    length: int  # of a block, in samples
    wander: Complex | None  # the phase noise, if there is any, as phasors: (blocks, samples)

    def turned(self, samples: Complex) -> Complex:
        """Return (blocks, samples) times the impairments that only turn their phase."""
        grid = self.echoes.numerology
        if self.cfo.any():
            samples = rotated(samples, self.cfo, grid.prefix, grid.carriers)
        return samples if self.wander is None else samples * self.wander

    def mean_response(self) -> Complex:
        """Return a whole block's (blocks, antennas, subcarriers), without the delay and offset."""
        response = self.echoes.response(self.gains.mean(axis=1))
        return response if self.wander is None else response * self.wander.mean(1)[:, None, None]

    def responses(self, slots: int) -> Complex:
        """Return what each frame's FFT windows see, shaped (slots, blocks, antennas, subcarriers).

        That is the mean of the paths as they turn and fade, less the part of a late path that
        belongs to the symbol before. With a slot for each symbol, it is each symbol's own.
        """
        grid, length = self.echoes.numerology, self.length
        (blocks, steps, *paths), size = self.gains.shape, grid.carriers
        in_window = (np.arange(length) % (length // grid.symbols) - grid.prefix) // size == 0
        edges = step_edges(length, max(steps, slots))
        turns = self.turned(np.ones((blocks if self.cfo.any() else 1, length), np.complex64))
        sums = np.add.reduceat(turns * in_window, edges[:-1], axis=1) * (np.diff(edges) > 0)
        total = (sums[..., None, None] * self.gains).reshape(blocks, slots, -1, *paths).sum(axis=2)
        inside = 1 - np.maximum(np.ceil(self.echoes.delays) + self.delay - grid.prefix, 0) / size
        mean = total.swapaxes(0, 1) * (inside * slots / (size * grid.symbols))
        response = self.echoes.response(mean)
        return response * phasor(-self.delay * np.fft.fftfreq(size)) if self.delay else response


@dataclass(frozen=True, kw_only=True)
class Channel(Settings):
    """The impairments alone, after one path of gain 1. A subclass has other `echoes`."""

    # fmt: off
    cfo: Annotated[float, Number(
        "Carrier offset", CHANNEL, "The mean frequency offset, in subcarrier spacings.",
        -0.5, 0.5, 0.001,
    )] = 0.0
    cfo_spread: Annotated[float, Number(
        "Offset spread", CHANNEL, "Each frame's offset is drawn uniformly within this of the mean.",
        0, 0.5, 0.001,
    )] = 0.0
    phase_noise: Annotated[float, Number(
        "Phase noise", CHANNEL,
        "The oscillator's phase walks at random. This is its RMS step in one symbol.",
        0, 180, 0.5, "degrees",
    )] = 0.0
    # fmt: on
    doppler, ici, delay = 0.0, False, 0  # a subclass may offer these as settings

    def echoes(self, grid: Numerology) -> Echoes:
        return Echoes(grid, np.zeros(1), np.full(1, 1 / grid.antennas), fades=False)

    @property
    def assumed(self) -> dict[str, object]:
        """Those of its settings that a receiver takes to have another value."""
        return {}

    def check_on(self, grid: Numerology) -> None:
        """Raise SettingError if it cannot be simulated on such symbols."""

    def idle_on(self, grid: Numerology) -> dict[str, str]:
        """Return the settings that have no effect on such symbols, each with the reason."""
        idle = self.idle()
        if not self.echoes(grid).fades:
            idle |= dict.fromkeys(["doppler", "ici", "k_factor"], "this profile does not fade")
        elif grid.symbols == 1 and not self.ici:
            idle["doppler"] = "a frame is one symbol with its own channel, so it needs ici = on"
        return idle

    def orthogonal_on(self, grid: Numerology) -> bool:
        """Whether it leaves each subcarrier free of ISI and ICI."""
        echoes = self.echoes(grid)
        late = echoes.powers * (echoes.delays + self.delay > grid.prefix)
        moves = self.ici and self.doppler and echoes.fades
        return not (late.any() or moves or self.cfo or self.cfo_spread or self.phase_noise)

    def steps(self, grid: Numerology) -> int:
        """Return how many gains each fading path has in a block."""
        return grid.symbols * (_STEPS_IN_A_SYMBOL if self.ici else 1) if self.doppler else 1

    def propagate(
        self, sent: Complex, grid: Numerology, draw: Gaussians
    ) -> tuple[Complex, Realisation]:
        """Turn (blocks, antennas, samples) into the (blocks, samples) that arrive, before noise."""
        (blocks, antennas, length), echoes, steps = sent.shape, self.echoes(grid), self.steps(grid)
        powers = np.tile(echoes.fading_powers, (antennas, 1))
        doppler = self.doppler * grid.symbols / steps
        if echoes.fades:
            gains = rayleigh(draw, blocks, steps, powers, doppler)
        else:
            gains = np.broadcast_to(np.sqrt(powers), (blocks, 1, *powers.shape))
        uniform = ndtr(2**0.5 * draw((blocks,)).real.astype(float))
        cfo = self.cfo + self.cfo_spread * (2 * uniform - 1)
        if echoes.direct:
            rays = direct_rays(draw, blocks, steps, antennas, doppler)
            gains = gains + rays[..., None] * np.sqrt(echoes.ray_powers, dtype=np.float32)
        step_turns = self.phase_noise / 360 / (grid.prefix + grid.carriers) ** 0.5
        wander = wiener_phasors(draw, blocks, length, step_turns) if step_turns else None
        drawn = Realisation(echoes, gains, self.delay, cfo, length, wander)
        samples = reduce(np.add, map(echoes.through, sent.swapaxes(0, 1), np.moveaxis(gains, 2, 0)))
        return drawn.turned(np.roll(samples, self.delay) if self.delay else samples), drawn
