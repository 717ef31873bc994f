"""A sweep in the background, and the controls that start it."""

import dataclasses

import numpy as np
from PyQt6.QtCore import QObject, QSignalBlocker
from PyQt6.QtWidgets import QWidget

from app.config.route import Route
from app.config.setup import Setup
from app.sweeps.background import BackgroundSweep, SweepSnapshot
from app.sweeps.sweep import Limits, Sweep
from dsp.settings import Number, SettingError
from ui.controls.number_box import NumberBox
from ui.controls.widgets import Note, button, described, label, row
from ui.signals import Signal

_END = Number("SNR", "", "", -40, 80, 1.0, "dB")
_MOST_POINTS = 11
_STEPS_DB = (1, 2, 3, 5, 10, 20)
_AROUND_DB = (-10, 6)  # a preset's SNR: from where most frames fail to where errors grow rare


class Sweeper(QObject):
    """Keeps the window's one sweep, which is shown only beside the set-up that it was made for."""

    failed = Signal(object)

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self._setup, self.range_db = setup, _usual_range(setup)
        self.latest: BackgroundSweep | None = None
        self._shown: BackgroundSweep | None = None  # the latest, while the set-up is its own

    @property
    def snapshot(self) -> SweepSnapshot | None:
        return self._shown.snapshot if self._shown else None

    @property
    def busy(self) -> bool:
        return bool(self.snapshot and self.snapshot.running)

    @property
    def shown_db(self) -> tuple[float, float]:
        swept = self._shown.sweep.axes["snr"] if self._shown else self.range_db
        return min(swept), max(swept)

    def follow(self, setup: Setup) -> None:
        if setup.preset != self._setup.preset:
            self.range_db = _usual_range(setup)
        self._setup = setup
        fits = self.latest and _plain(self.latest.sweep.setup).same_as(_plain(setup))
        self._shown = self.latest if fits else None
        if not fits:
            self.stop()

    def toggle(self) -> None:
        if self.busy:
            return self.stop()
        low, high = sorted(self.range_db)
        step = next(step for step in _STEPS_DB if (high - low) / step < _MOST_POINTS)
        points = [*np.arange(low, high, step).tolist(), high]
        try:
            sweep = Sweep(_plain(self._setup), {"snr": points}, Limits())
        except SettingError as error:
            return self.failed.emit(error)
        self.latest = self._shown = BackgroundSweep(sweep)
        return None

    def stop(self) -> None:
        if self.latest:
            self.latest.stop()


def _usual_range(setup: Setup) -> tuple[float, float]:
    middle = 2 * round(min(max(Setup.of(setup.preset).run.snr, -20), 60) / 2)
    return middle + _AROUND_DB[0], middle + _AROUND_DB[1]


def _plain(setup: Setup) -> Setup:
    """Return a set-up without what a sweep over SNR has no use for."""
    route = Route(setup.route.link, room=setup.route.room)
    return dataclasses.replace(setup, route=route).changed({"snr": 0})


class SweepBar(QWidget):
    def __init__(self, sweeper: Sweeper) -> None:
        super().__init__()
        self._sweeper, self.progress = sweeper, Note()
        self.start = button("Start", style="small")
        self.ends = [
            described(
                NumberBox(_END, with_unit=False), f"{end} SNR", f"The {end.lower()} Es/N0 to sweep."
            )
            for end in ("Lowest", "Highest")
        ]
        for end in self.ends:
            end.refused.connect(self._explain)
            end.valueChanged.connect(self._set_range)
        self.start.clicked.connect(sweeper.toggle)
        low, high = self.ends
        words = [label(text) for text in ("to", "dB")]
        self.setLayout(row(self.start, low, words[0], high, words[1], self.progress, spacing=6))

    def show_setup(self, setup: Setup) -> None:
        self.start.setEnabled(setup.medium.simulated)
        tip = "Sweep in the background, to 100 frame errors at each point."
        tip = tip if setup.medium.simulated else "A sweep needs the simulated link."
        described(self.start, "Start or stop the sweep", tip)
        self.show_progress()

    def show_progress(self) -> None:
        snapshot, busy = self._sweeper.snapshot, self._sweeper.busy
        self.start.setText("Stop" if busy else "Start")
        for end, value in zip(self.ends, self._sweeper.range_db, strict=True):
            end.setEnabled(not busy)
            if end.value() != value:
                with QSignalBlocker(end):
                    end.setValue(value)
        words = ""
        if snapshot and (progress := snapshot.progress).points:
            words = f"{progress.finished_points} of {len(progress.points)} points"
            if busy and progress.remaining_s is not None:
                words += f", {progress.remaining_s:,.0f} s left"
        self.progress.setText(words)

    def _explain(self, typed: str) -> None:
        try:
            _END.parse("snr", typed)
        except SettingError as error:
            self._sweeper.failed.emit(error)

    def _set_range(self) -> None:
        self._sweeper.range_db = (self.ends[0].value(), self.ends[1].value())
