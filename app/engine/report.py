"""A run's results as plain data, for JSON."""

import math
from typing import Any

from app.config.setup import Setup
from app.engine.snapshot import Snapshot
from dsp.simulation.scoring import Score


def report(snapshot: Snapshot) -> dict[str, Any]:
    setup = snapshot.setup
    extras: dict[str, Any] = {}
    results = [_result(name, score) for name, score in snapshot.scores.items()]
    if setup.medium.acoustic:
        extras = {"clock_ppm": snapshot.clock_ppm, "sent": snapshot.sent}
        for result in results:
            result["goodput"] = goodput(snapshot, result["estimator"])
    return {
        "preset": setup.preset.name,
        "frames": snapshot.frames,
        "seconds": snapshot.seconds,
        "snr_db": setup.snr_db,
        "ebn0_db": setup.ebn0_db,
        "lost": {"no preamble": 0, **snapshot.lost},
        **extras,
        "bounds": setup.bounds,
        "settings": setup.values,
        "results": results,
    }


def goodput(snapshot: Snapshot, estimator: str, iteration: int = -1) -> float:
    """Return the bits in frames that arrived without error, for each second of sound."""
    score = snapshot.scores[estimator]
    whole = (score.frames - score.frame_errors[iteration]) / (score.frames + snapshot.lost.total())
    return float(raw_rate(snapshot, score) * whole)


def raw_rate(snapshot: Snapshot, score: Score) -> float:
    """Return the goodput if every frame arrived whole."""
    return score.bits / score.frames / (snapshot.frame_s or snapshot.setup.header.frame_s)


def describe(setup: Setup) -> dict[str, Any]:
    preset = setup.preset
    return {
        "name": preset.name,
        "title": preset.title,
        "summary": preset.summary,
        "paper": preset.paper,
        "waveform": setup.waveform.name,
        "estimators": [estimator.name for estimator in setup.estimators],
        "available": setup.available,
        "settings": setup.values,
        "audio": dict(setup.audio),
    }


def _result(name: str, score: Score) -> dict[str, Any]:
    measures = score.rates | score.fit

    def at(number: int) -> dict[str, float | None]:
        found = {key: float(values[number]) for key, values in measures.items()}
        return {key: value if math.isfinite(value) else None for key, value in found.items()}

    by_iteration = [{"iteration": number, **at(number)} for number in range(len(score.bit_errors))]
    return {
        "estimator": name,
        "bits": score.bits,
        "bit_errors": int(score.bit_errors[-1]),
        "frame_errors": int(score.frame_errors[-1]),
        **at(-1),
        "mean_iterations": score.mean_iterations,
        "by_iteration": by_iteration,
    }
