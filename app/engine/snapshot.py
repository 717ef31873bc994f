"""What the engine has found so far. Any thread may read one, since it never changes."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

from app.audio.meter import Level
from app.config.received_payload import ReceivedPayload
from app.config.setup import Setup
from app.engine.history import History
from app.links.outcome import Outcome, ShownFrames
from dsp.constants import SAMPLE_RATE
from dsp.numerics.spectrum import Waterfall
from dsp.passband.path import PathProfile
from dsp.room.receiver.link_quality import LinkQuality
from dsp.simulation.scoring import Score


class State(Enum):
    COMPILING = "Preparing"
    RUNNING = "Running"
    FROZEN = "Frozen"
    FINISHED = "Finished"
    FAILED = "Stopped"


@dataclass(frozen=True)
class Snapshot:
    setup: Setup
    generation: int  # counts the changes of set-up that have been asked for
    state: State
    bounds: Mapping[str, float] = field(default_factory=dict)
    scores: Mapping[str, Score] = field(default_factory=dict)
    lost: Counter[str] = field(default_factory=Counter)
    sent: int = 0  # frames in the bursts that a loudspeaker has begun to play
    seconds: float = 0.0
    show: ShownFrames | None = None
    clock_ppm: float | None = None
    level: Level | None = None
    advice: str = ""
    error: Exception | None = None
    failures: Mapping[str, str] = field(default_factory=dict)  # of plugins, by estimator
    waterfall: Waterfall | None = None
    payload_so_far: ReceivedPayload | None = None
    moment_s: float = 0.0  # how far the channel on show has drifted
    compiled: float = 1.0  # the share of the kernels that are ready
    path: PathProfile | None = None  # as the latest burst measured it
    quality: LinkQuality | None = None  # as the latest block met it
    frame_s: float | None = None  # seconds of sound that each frame took
    history: History | None = None
    settled: Mapping[str, Score] = field(default_factory=dict)  # the scores of whole bursts alone

    @property
    def frames(self) -> int:
        return next((score.frames for score in self.scores.values()), 0)

    def plus(self, outcome: Outcome) -> "Snapshot":
        failures = {**outcome.failures, **self.failures}
        before = self.scores if outcome.provisional else self.settled
        added = {
            name: before[name] + score if name in before else score
            for name, score in outcome.scores.items()
            if name not in failures
        }
        ppm = self.clock_ppm if outcome.clock_ppm is None else outcome.clock_ppm
        waterfall, payload_so_far = self.waterfall, self.payload_so_far
        if outcome.heard is not None:
            waterfall = (waterfall or Waterfall.of_sound(SAMPLE_RATE)).after_sound(outcome.heard)
        if outcome.part:
            payload_so_far = (payload_so_far or ReceivedPayload.empty(outcome.part.payload)).plus(
                outcome.part
            )
        scores = added or before
        counted = dataclasses.replace(
            self, scores=scores, settled=self.settled if outcome.provisional else scores,
            lost=self.lost + outcome.lost, clock_ppm=ppm, failures=failures, waterfall=waterfall,
            payload_so_far=payload_so_far, path=outcome.path or self.path,
            quality=outcome.quality or self.quality, frame_s=outcome.frame_s or self.frame_s,
        )  # fmt: skip
        return counted.showing(outcome.show) if outcome.show else counted

    def showing(self, show: ShownFrames) -> "Snapshot":
        history = (self.history or History.of(self.setup)).plus(show, self.setup)
        return dataclasses.replace(self, show=show, history=history)
