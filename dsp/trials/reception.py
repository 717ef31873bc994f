"""What scoring is told of frames that were heard, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsp.acoustic.buffer import SoundBuffer
from dsp.channels.air import Air
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Bits, Index, Mask
from dsp.passband.path import PathProfile
from dsp.room.receiver.link_quality import LinkQuality
from dsp.simulation.scoring import Trial

UNKNOWN_PAYLOAD = "unknown payload"


@dataclass(frozen=True)
class Conditions:
    clean: SoundBuffer  # the stream before any noise was added. Only the reference is made from it
    snr_db: float | None = None  # the Es/N0 of that noise
    air: Air | None = None  # the simulation that made the stream, which starts with the burst
    payload: Bits | None = None  # what the frames carry, if this end has it
    picture_width: int = 0  # of that payload
    # To decode a payload that this end lacks.
    estimators: Sequence[Estimator] = ()
    iterations: int = 0
    # Of a burst that is still arriving: how many of its last frames to receive, and the clock
    # error that the burst before had.
    newest: int = 0
    earlier_ppm: float | None = None


@dataclass(frozen=True)
class Reception:
    """Outside a simulation, the trial's truth is the estimate made with every symbol known."""

    trial: Trial
    ppm: float
    known: Mask  # (blocks,): whether the trial holds what was sent, and not only a best guess
    places: Index | None = None  # (blocks, bits): where each block's bits go in the payload
    payload_shape: tuple[int, int] = (0, 0)  # its bits and a picture's width, as the burst says
    first_bit: int = 0  # of each block's, that belongs to the payload
    path: PathProfile | None = None  # what a paper's system is fitted to
    quality: LinkQuality | None = None  # what a mode is chosen by
