"""What the engine asks of a link, and what comes back."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from app.audio.meter import Level
from app.setup import Setup
from dsp.arrays import Complex, Real
from dsp.scoring import Glimpse, Score, Trial

SHOWN_POINTS = 2400
_SHOWN_FRAMES = 24


@dataclass(frozen=True, eq=False)
class Show:
    """The frames on show: each estimator's iterations, and the channel they should find."""

    glimpses: Mapping[str, list[Glimpse]]
    truth: Complex  # (frames, antennas, carriers)
    true_delay: int | None
    eigenvalues: Real | None  # of the assumed covariance, largest first
    eigenvalues_kept: int
    seconds: float  # how long the frames took to arrive, to step through them in


@dataclass(frozen=True)
class Outcome:
    """What one job found."""

    scores: Mapping[str, Score] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)  # frames, by reason
    show: Show | None = None
    clock_ppm: float | None = None


Job = Callable[[], Outcome]


def examine(
    trial: Trial, setup: Setup, frames: int | None = None, show_s: float | None = None
) -> Outcome:
    """Score the first `frames` with every estimator. With `show_s`, keep them for the plots too."""
    iterations, scores = setup.run.iterations, {}
    glimpses: dict[str, list[Glimpse]] = {}
    shown = _SHOWN_FRAMES if show_s else 1
    for estimator, passes in trial.passes(setup.estimators, iterations):
        if show_s is not None:
            passes = trial.watched(
                passes, glimpses.setdefault(estimator.name, []), SHOWN_POINTS, shown
            )
        scores[estimator.name] = trial.score(estimator, passes, iterations, frames)
    if show_s is None:
        return Outcome(scores)
    truth = trial.truths[-1]
    delay = None if truth.delay is None else int(truth.delay[0])
    waveform = setup.waveform
    kept = len(waveform.prior.variances)
    show = Show(glimpses, truth.response[:shown], delay, waveform.eigenvalues, kept, show_s)
    return Outcome(scores, show=show)


class Link(ABC):
    """A source of jobs. The engine calls it from one thread, and runs the jobs on others."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        self.setup, self.live = setup, live
        self.remaining = frames  # None for no end
        self.lost: Counter[str] = Counter()  # those that no job will report
        self.level: Level | None = None
        self.advice = ""
        self.sent = 0  # frames played to a loudspeaker

    @abstractmethod
    def next_job(self) -> Job | None:
        """Return the next piece of work, if one is ready. It must not wait."""

    @property
    def finished(self) -> bool:
        """Whether no more jobs will come."""
        return self.remaining == 0

    def poll(self, frozen: bool) -> None:
        """Do what cannot wait for a free worker. A link may adopt another set-up here."""

    def retune(self, setup: Setup) -> bool:
        """Carry on under another set-up if that is better than starting again."""
        return False

    def drifting(self, time_s: float) -> Show | None:
        """Return frames made for the eye, if the link's own jump about too much to follow."""
        return None

    def close(self) -> None:
        """Let go of devices and files."""

    def _allow(self, frames: int) -> int:
        """Return how many of `frames` are still wanted, and count them as taken."""
        if self.remaining is not None:
            frames = min(frames, self.remaining)
            self.remaining -= frames
        return frames
