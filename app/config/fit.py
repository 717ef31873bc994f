"""Where a set-up stands in being fitted to its sound path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from app.config.route import Route
from app.config.system import Run, System
from dsp.passband.fitting import PLACES, WIRE
from dsp.passband.path import PathProfile


@dataclass(frozen=True)
class Fit:
    possible: bool  # whether it sends a system that can be fitted, as sound
    on: bool = False
    by_place: bool = False  # whether a typical room stands in for a path that it cannot hear
    probing: bool = False  # whether it sends short bursts until one has measured the path
    chosen: Mapping[str, Any] = field(default_factory=dict)  # the settings

    @classmethod
    def of(
        cls, system: System, route: Route, path: PathProfile | None, settings: Mapping[str, Any],
        given: frozenset[str],
    ) -> Self:  # fmt: skip
        """Take the path as the probe measured it. Settings that the user has `given` stay."""
        if not (system.fit and route.medium(system.home).acoustic and not route.follows_sender):
            return cls(possible=False)
        if not route.fit:
            return cls(possible=True)
        by_place = route.only_transmits
        own = {key: value for key, value in settings.items() if key not in Run.specs()}
        basis = PLACES[route.place] if by_place else path or WIRE
        chosen = system.fit(system.waveform, frozenset(own.items()), given.intersection(own), basis)
        return cls(True, True, by_place, not (path or by_place), chosen)
