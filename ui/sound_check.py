"""The sound check, run while the link keeps quiet."""

import threading

from app.config.setup import Setup
from app.diagnostics.sound_check import CLIPPING, NOISY, QUIET, PathVerdict, check_path
from app.errors import JobError
from app.links.microphones import Microphones
from ui.background import Background
from ui.signals import Remedy, Signal, fit_afresh, rerouted

Notice = tuple[str, bool, Remedy | None]


class SoundCheck(Background):
    freeze_wanted = Signal(bool)
    said = Signal(str, bool, object)  # a notice, whether it is good news, and any remedy
    _stop: threading.Event | None = None  # of the check that is under way

    def start(self, setup: Setup, frozen: bool, microphones: Microphones) -> None:
        """Freeze the link for the check, and leave it `frozen` or not afterwards."""
        if self._stop:
            return
        self.freeze_wanted.emit(True)
        stop = self._stop = threading.Event()
        self.said.emit("Checking the sound path. Keep quiet for a few seconds.", False, None)

        def tell(notice: Notice) -> None:
            if not stop.is_set():
                self._stop = None
                self.freeze_wanted.emit(frozen)
                self.said.emit(*notice)

        self.run(lambda: _check(setup, stop, microphones), tell)

    def cancel(self) -> None:
        if self._stop:
            self._stop.set()
            self._stop = None
            self.said.emit("", False, None)


def _check(setup: Setup, stop: threading.Event, microphones: Microphones) -> Notice:
    route = setup.route
    try:
        verdict = check_path(route.output, route.input, route.volume, stop, microphones)
    except JobError as error:
        return str(error), False, None
    facts = " · ".join(f"{name}: {value}" for name, value in verdict.facts)
    return f"{verdict.advice}\n{facts}", verdict.good, remedy_for(verdict, setup)


def remedy_for(verdict: PathVerdict, setup: Setup) -> Remedy | None:
    """Return the part of a verdict's advice that the window can apply itself."""
    volume = setup.route.volume
    if verdict.verdict == CLIPPING:
        return Remedy("Halve the volume", rerouted(volume=volume / 2))
    if verdict.verdict in (QUIET, NOISY) and 0 < volume < 1:
        return Remedy("Double the volume", rerouted(volume=min(2 * volume, 1)))
    if not (mode := verdict.advised_mode):
        return None
    if setup.fit.possible:
        return Remedy("Fit to the room", fit_afresh)
    return Remedy(f"Use mode {mode}", lambda setup: setup.changed({"mode": mode}))
