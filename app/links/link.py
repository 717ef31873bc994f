"""What the engine asks of a link."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable

from app.audio.meter import Level
from app.config.setup import Setup
from app.links.outcome import Outcome
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.numerics.spectrum import Waterfall

Job = Callable[[], Outcome]


class Link(ABC):
    """A source of jobs. The engine calls it from one thread, and runs the jobs on others."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        self.setup, self.live = setup, live
        self.remaining = frames  # None for no end
        self.taken = 0  # frames that have been counted off
        self.lost: Counter[str] = Counter()  # those that no job will report
        self.level: Level | None = None
        self.waterfall: Waterfall | None = None
        self.advice = ""
        self.sent = 0  # frames played to a loudspeaker

    @abstractmethod
    def next_job(self) -> Job | None:
        """Return the next piece of work, if one is ready. It must not wait."""

    @property
    def finished(self) -> bool:
        """Whether no more jobs will come."""
        return self.remaining == 0

    @property
    def delivering(self) -> bool:
        """Whether the payload on show needs more jobs, even if the link is frozen."""
        return False

    def poll(self, frozen: bool) -> None:
        """Do what cannot wait for a free worker. A link may adopt another set-up here."""

    def retune(self, setup: Setup) -> bool:
        """Carry on under another set-up if that is better than starting again."""
        return False

    def close(self) -> None:
        """Let go of devices and files."""

    def _meter(self, block: Real) -> None:
        """Take the level and the spectrum of (samples, channels) that have just been heard."""
        self.level = (self.level or Level()).after(block)
        if self.live:
            self.waterfall = (self.waterfall or Waterfall.of_sound(SAMPLE_RATE)).after_sound(block)

    def _allow(self, frames: int) -> int:
        """Return how many of `frames` are still wanted, and count them as taken."""
        if self.remaining is not None:
            frames = min(frames, self.remaining)
            self.remaining -= frames
        self.taken += frames
        return frames
