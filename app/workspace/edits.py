"""Undoing and redoing changes to a set-up, and going back to its preset.

None of these touches the link, the devices or the volume, so none can start a sound.
"""

from dataclasses import dataclass, replace
from typing import Self

from app.config.describing import phrase
from app.config.setup import Setup
from dsp.settings import SettingError

_MOST_STEPS = 100
_GESTURE_S = 0.7  # changes of the same settings that come closer than this are one drag, or key


def _choices(setup: Setup) -> tuple[object, ...]:
    return setup.preset, setup.estimators, setup.route.payload


def _changed_keys(before: Setup, after: Setup) -> frozenset[str]:
    """Return those that the user changed, and not those that follow from the route."""
    if (before.settings, before.audio) == (after.settings, after.audio):
        return frozenset()
    return frozenset(key for key, value in after.values.items() if value != before.values.get(key))


@dataclass(frozen=True)
class Edits:
    undoable: tuple[Setup, ...] = ()  # the latest last
    redoable: tuple[Setup, ...] = ()
    gesture: tuple[frozenset[str], float] = (
        frozenset(),
        0.0,
    )  # the last settings changed, and when

    def after(self, before: Setup, after: Setup, now_s: float) -> Self:
        """Return the history once the user has made a change."""
        keys = _changed_keys(before, after)
        chose = before.route.link == after.route.link and _choices(before) != _choices(after)
        if not (keys or chose):
            return self
        goes_on = not chose and keys == self.gesture[0] and now_s < self.gesture[1] + _GESTURE_S
        undoable = self.undoable if goes_on else (*self.undoable, before)[-_MOST_STEPS:]
        return type(self)(undoable, (), (keys, now_s))

    def undone(self, now: Setup) -> tuple[Self, Setup]:
        """Return the history and the set-up one step back, if there is one."""
        if not self.undoable:
            return self, now
        return type(self)(self.undoable[:-1], (*self.redoable, now)), self.undoable[-1]

    def redone(self, now: Setup) -> tuple[Self, Setup]:
        if not self.redoable:
            return self, now
        return type(self)((*self.undoable, now), self.redoable[:-1]), self.redoable[-1]


def on_route_of(now: Setup, earlier: Setup) -> Setup:
    """Return an earlier set-up, with its own payload, on the present route."""
    route = replace(now.route, payload=earlier.route.payload)
    return earlier.with_route(**vars(route)).with_path(now.path)


def reset(setup: Setup) -> Setup:
    return Setup.of(setup.preset, setup.route).with_path(setup.path)


def departures(setup: Setup) -> list[str]:
    """Return a few words for each way in which the user has left the preset."""
    try:
        usual = reset(setup)
    except SettingError:  # the preset itself cannot take this route
        return []
    imposed = {*setup.senders_choice, *setup.fit.chosen.keys() - setup.given}
    keys = [key for key, value in setup.values.items() if value != usual.values[key]]
    words = [phrase(setup, key) for key in keys if key not in imposed]
    return words + ["estimators"] * (_names(setup) != _names(usual))


def _names(setup: Setup) -> set[str]:
    return {estimator.name for estimator in setup.estimators}
