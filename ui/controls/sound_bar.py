"""The controls of a link over sound: devices, volume, input level and added noise."""

import threading
from contextlib import suppress

from PyQt6.QtCore import QRectF, QSignalBlocker, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from app.audio.devices import Device, Devices, list_devices
from app.audio.meter import Level
from app.errors import JobError
from app.setup import AUDIO, NO_DEVICE, RECORDING, Setup
from ui.controls.widgets import Panel, Signal, column, described, label, row, slider, yielding
from ui.theme import Theme
from ui.words import inert

_RANGE_DB = 60


class LevelMeter(QWidget):
    """The input's peak level, and a light for clipping."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.level = theme, Level()
        self.setFixedSize(theme.font_px * 12, theme.font_px + 6)
        described(self, "Input level", "The input's peak level, from −60 dB to full scale.")

    def show_level(self, level: Level | None) -> None:
        if (level := level or Level()) != self.level:
            self.level = level
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        theme, level, height = self._theme, self.level, self.height()
        width = self.width() - 3.6 * theme.font_px
        filled = min(max(1 + level.peak_db / _RANGE_DB, 0), 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            loud = theme.warning if level.peak_db > -3 else theme.good
            for share, colour in ((1, theme.line), (filled, loud)):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(0, height / 2 - 4, share * width, 8), 3, 3)
            light = QRectF(width + 6, 0, self.width() - width - 6, height)
            painter.setBrush(QColor(theme.bad if level.clipping else theme.line))
            painter.drawRoundedRect(light, 4, 4)
            painter.setPen(QColor(theme.window if level.clipping else theme.muted))
            painter.setFont(theme.font(-2))
            painter.drawText(light, Qt.AlignmentFlag.AlignCenter, "CLIP")


class _DeviceBox(QComboBox):
    opened = Signal()

    def __init__(self, name: str, tip: str, without: str) -> None:
        super().__init__()
        self._without = without
        yielding(described(self, name, tip))

    def showPopup(self) -> None:
        self.opened.emit()
        super().showPopup()

    def show_devices(self, devices: list[Device], chosen: str | None) -> None:
        usual = [f"Default: {each.name}" for each in devices if each.default]
        entries: dict[str | None, str] = {None: [*usual, "Default"][0]}
        entries.update((each.id, each.name) for each in devices)
        entries[NO_DEVICE] = self._without
        entries.setdefault(chosen, str(chosen))
        if [self.itemText(place) for place in range(self.count())] != list(
            map(inert, entries.values())
        ):
            self.clear()
            for identifier, name in entries.items():
                self.addItem(inert(name), identifier)
        self.setCurrentIndex(list(entries).index(chosen))


class SoundBar(Panel):
    wanted = Signal(object)
    _listed = Signal(object)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._devices = Devices([], [])
        self._setup: Setup | None = None
        self.output = _DeviceBox("Output", "The loudspeaker.", "None: receive only")
        self.input = _DeviceBox("Input", "The microphone.", "None: transmit only")
        self.volume = slider(
            "Volume", "The sound's peak level. It changes with the next burst.", 0, 100
        )
        self.volume.setFixedWidth(theme.font_px * 7)
        self.meter = LevelMeter(theme)
        self.noise = described(
            QCheckBox("Add noise"),
            "Add noise",
            "Add noise to what is heard, at the SNR on the left.",
        )
        self._source, self._overrides = yielding(label()), label(style="muted", wrap=True)
        self._live = yielding(QWidget())
        self._live.setLayout(
            row(
                label("Output"),
                self.output,
                label("Input"),
                self.input,
                label("Volume"),
                self.volume,
            )
        )
        self._level = label("Level")
        top = row(self._live, self._source, self._level, self.meter, self.noise, spacing=12)
        self.setLayout(column(top, self._overrides, spacing=4, margins=(14, 7)))

        for key, box in (("output", self.output), ("input", self.input)):
            box.activated.connect(lambda _, key=key, box=box: self._ask(key, box.currentData()))
            box.opened.connect(self.list_devices)
        self.volume.valueChanged.connect(lambda percent: self._ask("volume", percent / 100))
        self.noise.clicked.connect(lambda on: self._ask("add_noise", on))
        self._listed.connect(self._show_devices)

    def list_devices(self) -> None:
        """Ask for the devices on a thread, since the sound system may be slow to answer."""

        def ask() -> None:
            with suppress(JobError, RuntimeError):  # the engine reports it; the window may be gone
                self._listed.emit(list_devices())

        threading.Thread(target=ask, name="devices", daemon=True).start()

    def show_setup(self, setup: Setup) -> None:
        route, before, self._setup = setup.route, self._setup, setup
        if route.link == AUDIO and (before is None or before.route.link != AUDIO):
            self.list_devices()
        self.setVisible(setup.over_sound)
        self._live.setVisible(route.link == AUDIO)
        self._source.setVisible(route.link != AUDIO)
        for part in (self._level, self.meter):
            part.setVisible(route.link in (AUDIO, RECORDING))
        if route.link == RECORDING and route.wav:
            self._source.setText(inert(f"Replaying {route.wav.name}"))
        elif route.room:
            self._source.setText(inert(f"Simulated sound through {route.room.path.name}"))
        with QSignalBlocker(self.volume):
            self.volume.setValue(round(100 * route.volume))
        self.noise.setChecked(route.add_noise)
        self._show_devices(self._devices)
        changes = [
            spec.phrase(setup.values[key])
            for key, spec in setup.specs.items()
            if key in setup.preset.audio
        ]
        self._overrides.setText(f"Set for sound: {', '.join(changes)}.")
        self._overrides.setVisible(bool(changes))

    def _show_devices(self, devices: Devices) -> None:
        self._devices = devices
        if self._setup:
            self.output.show_devices(devices.outputs, self._setup.route.output)
            self.input.show_devices(devices.inputs, self._setup.route.input)

    def _ask(self, key: str, value: object) -> None:
        self.wanted.emit(lambda setup: setup.with_route(**{key: value}))
