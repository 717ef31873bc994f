"""Scoring a trial with every estimator, and keeping what the window shows of it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.config.payload import Payload
from app.config.plugins import PluginError
from app.config.received_payload import DecodedPart
from app.config.setup import Setup
from app.runtime.cancellation import checkpoint
from dsp.estimation.estimate import Estimate
from dsp.estimators.estimator import Estimator
from dsp.link.iteration import Iteration
from dsp.link.transmitter import descramble
from dsp.numerics.arrays import Bits, Complex, Index, Mask, Real
from dsp.passband.path import PathProfile
from dsp.room.receiver.link_quality import LinkQuality
from dsp.simulation.scoring import Score, Trial
from dsp.simulation.shown import ShownIteration

SHOWN_POINTS = 2400
SHOWN_FRAMES = 24
TRUTH = ""  # among the names of estimators, none of which is empty


@dataclass(frozen=True, eq=False)
class ShownFrames:
    """The frames on show, and each estimator's iterations on them.

    Where frames share pilots, they are the last of each group: the furthest from the pilots.
    """

    trial: Trial
    iterations: Mapping[str, list[ShownIteration]]
    seconds: float = 0  # how long the frames took to arrive, to step through them in
    quality: LinkQuality | None = None  # as it stood then
    fresh: range = range(1)  # the frames that no earlier show held, the newest first
    checked: bool = True  # whether the trial holds what was sent, and not only a best guess
    arriving: bool = False  # whether they are the last heard of a burst, and so the newest first

    def place_at(self, age_s: float) -> tuple[int, int]:
        """Return the frame to draw and its OFDM symbol, this long after they were first shown."""
        symbols = max(len(self.trial.by_symbol), 1)
        steps = len(self.fresh) * symbols
        done = min(int(age_s / self.seconds * steps), steps - 1) if self.seconds else 0
        return self.fresh[-1 - done // symbols], done % symbols

    def under(self, setup: Setup) -> "Outcome":
        """Return the same frames, as other estimators or more iterations receive them."""
        show = examine(self.trial, setup, keep=True).show
        return Outcome(show=show and replace(self, iterations=show.iterations))

    @property
    def truth(self) -> Complex:
        """The channel that the estimators should find, shaped like an iteration's `response`."""
        truth = self.trial.truths[-1]
        return truth.aligned_with(truth)[:SHOWN_FRAMES]

    @cached_property
    def details(self) -> dict[str, Real]:
        """Whatever else the truth holds, under the names of an iteration's `details`."""
        return dict(self.trial.truths[-1].details())


@dataclass(frozen=True)
class Outcome:
    """What one job found."""

    scores: Mapping[str, Score] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)  # frames, by reason
    show: ShownFrames | None = None
    clock_ppm: float | None = None
    failures: Mapping[str, str] = field(default_factory=dict)  # of plugins, by estimator
    heard: Real | None = None  # the sound that arrived, if the link did not meter it
    part: DecodedPart | None = None
    path: PathProfile | None = None
    # Of a burst that is still arriving. Its scores stand only until the whole burst's replace them.
    provisional: bool = False
    quality: LinkQuality | None = None
    frame_s: float | None = None  # seconds of sound that each frame took
    # If the route keeps them: the scored frames' last estimates, by estimator, and the `TRUTH`.
    channels: Mapping[str, Complex] = field(default_factory=dict)

    def with_same_trial(self, later: Self) -> Self:
        """Add what became of later frames of the same burst."""
        both = self.scores.keys() & later.scores.keys()
        added = {name: self.scores[name].with_same_block(later.scores[name]) for name in both}
        channels = {**self.channels, **later.channels} | {
            name: np.concatenate([self.channels[name], later.channels[name]])
            for name in self.channels.keys() & later.channels.keys()
        }
        return replace(
            later if later.scores else self, scores={**self.scores, **later.scores, **added},
            lost=self.lost + later.lost, failures={**self.failures, **later.failures},
            channels=channels,
        )  # fmt: skip


@dataclass(frozen=True)
class PayloadPart:
    """The part of a payload that a trial carries."""

    payload: Payload
    places: Index  # (blocks, bits): where each block's bits lie in it
    known: Mask  # (blocks,): whether the trial holds what was sent, and not only a best guess
    first_bit: int = 0  # of each block's, that belongs to it

    @classmethod
    def of(cls, payload: Payload, trial: Trial) -> Self:
        places = trial.sent.payload_places(len(payload.bits))
        return cls(payload, places, np.ones(len(places), bool))

    def only(self, blocks: Index) -> Self:
        return replace(self, places=self.places[blocks], known=self.known[blocks])

    def decoded(self, trial: Trial, decoded: Mapping[str, Bits]) -> DecodedPart:
        """Take each estimator's (iterations, bits) of the whole trial."""
        (blocks, width), size = self.places.shape, len(self.payload.bits)

        def carried(bits: Bits) -> Bits:
            by_block = bits.reshape(len(bits), blocks, -1)[..., self.first_bit :][..., :width]
            return by_block.reshape(len(bits), -1)[:, :size]

        sent = carried(descramble([[each] for each in trial.sent.bits], trial.sent.scrambler))[0]
        return DecodedPart(
            self.payload, self.places.ravel()[:size], sent, self.known.repeat(width)[:size],
            {name: carried(bits) for name, bits in decoded.items()},
        )  # fmt: skip


def examine(
    trial: Trial, setup: Setup, frames: int | None = None, keep: bool = False,
    part: PayloadPart | None = None,
) -> Outcome:  # fmt: skip
    """Score the first `frames` with every estimator. With `keep`, the plots get them too."""
    iterations, scores, failures = setup.run.iterations, {}, {}
    shown, received, channels = {}, {}, {}
    for estimator, passes in trial.passes(setup.estimators, iterations):
        name = estimator.name
        watcher = _Watcher(trial, estimator, keep, part is not None)
        try:
            scores[name] = trial.score(estimator, watcher.watch(passes), iterations, frames)
        except PluginError as error:
            failures[name] = str(error)
            continue
        shown[name] = watcher.iterations
        if setup.route.keep_channels:
            by_slot = zip(watcher.last.values(), trial.truths, strict=True)
            found = [estimate.aligned_with(truth) for estimate, truth in by_slot]
            channels[name] = _in_order(found, scores[name].frames)
            channels[TRUTH] = _in_order(
                [each.aligned_with(each) for each in trial.truths], scores[name].frames
            )
        if part:
            bits = descramble(watcher.decoded, trial.sent.scrambler)
            received[name] = bits[np.minimum(np.arange(iterations + 1), len(bits) - 1)]
    show = ShownFrames(trial, shown) if keep else None
    decoded = part.decoded(trial, received) if part else None
    return Outcome(scores, show=show, failures=failures, part=decoded, channels=channels)


def _in_order(by_slot: Sequence[Complex], frames: int) -> Complex:
    """Return the first `frames` in the order that they were sent: block by block."""
    return np.stack(by_slot, axis=1).reshape(-1, *by_slot[0].shape[1:])[:frames]


def shows_of(trial: Trial, setup: Setup, moments: int) -> list[ShownFrames]:
    """Return a show of each of the equal parts of a trial. Nothing is scored."""
    blocks, last, shown = trial.sent.plan.blocks, len(trial.truths) - 1, {}
    for estimator, passes in trial.passes(setup.estimators, setup.run.iterations):
        with suppress(PluginError):  # the counts report it
            shown[estimator.name] = [
                ShownIteration.of(trial, step, estimator, blocks, SHOWN_POINTS)
                for step in _until_abandoned(passes)
                if step.slot == last
            ]

    def part(rows: slice) -> ShownFrames:
        iterations = {name: [each.part(rows) for each in own] for name, own in shown.items()}
        return ShownFrames(trial.only(np.arange(blocks)[rows]), iterations)

    size = blocks // moments
    return [part(slice(start, start + size)) for start in range(0, blocks, size)]


def _until_abandoned(passes: Iterable[Iteration]) -> Iterator[Iteration]:
    for step in passes:
        checkpoint()
        yield step


class _Watcher:
    """Keeps what is shown or exported of one estimator's passes, as they go by to be scored."""

    def __init__(self, trial: Trial, estimator: Estimator, shown: bool, carries: bool) -> None:
        self._estimator = estimator
        self._trial, self._shown, self._carries = trial, shown, carries
        self.iterations: list[ShownIteration] = []
        self.decoded: list[list[Bits]] = [[] for _ in trial.truths]  # by slot and iteration
        self.last: dict[int, Estimate] = {}  # by slot

    def watch(self, passes: Iterable[Iteration]) -> Iterator[Iteration]:
        for step in _until_abandoned(passes):
            self.last[step.slot] = step.estimate
            if self._shown and step.slot == len(self.decoded) - 1:
                self.iterations.append(
                    ShownIteration.of(
                        self._trial, step, self._estimator, SHOWN_FRAMES, SHOWN_POINTS
                    )
                )
            if self._carries:
                self.decoded[step.slot].append(step.detection.bits)
            yield step
