"""Judging a paper's claims from the numbers alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from app.papers.evidence import Measurements
from app.papers.experiment import SEEDS, Check, PaperClaim
from app.sweeps.sweep import Point


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    PARTLY = "partly"
    NOT = "not reproduced"
    UNJUDGED = "not judged"


@dataclass(frozen=True)
class Finding:
    check: Check
    value: float  # NaN if the points do not give it, which counts as a miss
    error: float  # its standard error
    otherwise: "Finding | None" = None

    @property
    def within_limits(self) -> bool:
        return self.check.least <= self.value <= self.check.most

    @property
    def holds(self) -> bool:
        return self.within_limits or bool(self.otherwise and self.otherwise.holds)

    @property
    def close(self) -> bool:
        """Whether other frames could well put the value on the other side of a limit."""
        margin = min(abs(self.value - limit) for limit in (self.check.least, self.check.most))
        return not math.isfinite(self.error) or margin <= 2 * self.error


@dataclass(frozen=True)
class Judgement:
    claim: PaperClaim
    findings: Sequence[Finding]

    def verdict(self, reading: str = "") -> Verdict:
        """Judge it under one reading of the paper."""
        held = [
            each.holds
            for each in self.findings
            if each.check.reading in ("", reading) and not each.check.timed
        ]
        if not held:
            return Verdict.UNJUDGED
        return Verdict.REPRODUCED if all(held) else Verdict.PARTLY if any(held) else Verdict.NOT

    @property
    def missed(self) -> bool:
        """Whether a check that counts is missed, under any reading."""
        return any(not (each.holds or each.check.timed) for each in self.findings)

    def in_words(self, readings: Sequence[str]) -> list[str]:
        """Return its verdict, or one for each reading if they differ."""
        verdicts = {reading: self.verdict(reading) for reading in readings}
        if len(set(verdicts.values())) == 1:
            return [verdicts[readings[0]]]
        return [f"{reading}: {verdict}" for reading, verdict in verdicts.items()]


def judge(claims: Sequence[PaperClaim], points: Mapping[str, Sequence[Point]]) -> list[Judgement]:
    """Standard errors are the jackknife's, so they allow for estimators sharing their frames."""
    whole = Measurements(points, SEEDS)
    parts = [Measurements(points, set(SEEDS) - {seed}) for seed in SEEDS]

    def find(check: Check) -> Finding:
        values = [part.measure(check.measure) for part in parts]
        with np.errstate(invalid="ignore"):
            error = float(np.std(values) * math.sqrt(len(values) - 1))
        otherwise = find(check.otherwise) if check.otherwise else None
        return Finding(check, whole.measure(check.measure), error, otherwise)

    return [Judgement(claim, [find(check) for check in claim.checks]) for claim in claims]
