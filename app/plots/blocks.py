"""The link's blocks, and the plots of the signal that leaves each."""

from dataclasses import dataclass

from app.config.setup import Setup
from app.plots.registry import applies
from dsp.estimators.estimator import Estimator


@dataclass(frozen=True)
class Stage:
    name: str
    tip: str
    plots: tuple[str, ...]  # the best first

    def plot_for(self, setup: Setup) -> str:
        """Return the first that this system has, if any."""
        return next((name for name in self.plots if applies(name, setup)), "")


# fmt: off
TO_THE_RECEIVER = (
    Stage("Encode, map", "Bits become coded symbols, between the pilots.", ("grid",)),
    Stage("IFFT, prefix", "The subcarriers become one signal in time.", ("waveform",)),
    Stage("Channel", "Echoes and noise are added.", ("spectrum",)),
    Stage("FFT", "The subcarriers are taken apart again.", ("unequalised",)),
)
SYMBOL_BLOCKS = (
    Stage("Equalise", "The estimated channel is undone.", ("constellation",)),
    Stage("Decode", "The code gives each bit a probability.", ("posterior",)),
    Stage("Soft symbols", "Each symbol gets a mean and a variance.", ("e-step",)),
)
CHANNEL_BLOCK = Stage("Fit", "The channel is fitted to pilots and data.", ("m-step", "magnitude"))
# fmt: on
BLOCKS = (*TO_THE_RECEIVER, *SYMBOL_BLOCKS, CHANNEL_BLOCK)


def at_work(estimator: Estimator, half_steps: int) -> tuple[Stage, ...]:
    """Return the blocks of the present step. The first estimate is a fit too, to the pilots."""
    return SYMBOL_BLOCKS if estimator.iterates and half_steps % 2 else (CHANNEL_BLOCK,)
