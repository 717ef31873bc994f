"""The controls of a link over sound: its direction, devices, level, noise, mode and check."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from app.audio.devices import Device, Devices, list_devices
from app.config.medium import Medium
from app.config.route import AUDIO, NO_DEVICE, Route
from app.config.setup import Setup
from app.words import inert
from ui.background import Background
from ui.controls.fit_bar import FitBar
from ui.controls.level_meter import LevelMeter
from ui.controls.widgets import Note, Panel, button, column, described, label, row, slider, yielding
from ui.signals import Signal, rerouted
from ui.theme import Theme, Themed

# Each direction, and the end of the link that it does without.
_DIRECTIONS = {"Both ways": "", "Transmit only": "input", "Receive only": "output"}
_AUTOMATIC_TIP = "Keep choosing the fastest mode that the path carries."
_CHECK_TIP = "Play a probe for a few seconds, and give a verdict on the link quality."


class _DeviceBox(QComboBox):
    opened = Signal()

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.chosen: str | None = None  # kept while its end of the link is not in use
        yielding(described(self, name, tip))

    def showPopup(self) -> None:
        self.opened.emit()
        super().showPopup()

    def show_devices(self, devices: list[Device], chosen: str | None) -> None:
        self.setEnabled(chosen != NO_DEVICE)
        if chosen != NO_DEVICE:
            self.chosen = chosen
        usual = [f"Default: {each.name}" for each in devices if each.default]
        entries: dict[str | None, str] = {None: [*usual, "Default"][0]}
        entries.update((each.id, each.name) for each in devices)
        entries.setdefault(self.chosen, str(self.chosen))
        listed = [(self.itemData(place), self.itemText(place)) for place in range(self.count())]
        if listed != (wanted := [(each, inert(name)) for each, name in entries.items()]):
            self.clear()
            for identifier, name in wanted:
                self.addItem(name, identifier)
        self.setCurrentIndex(list(entries).index(self.chosen))


class SoundBar(Panel, Themed):
    wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._devices, self._route, self._background = Devices([], []), Route(), Background(self)
        tip = "One machine can transmit while any number receive."
        self.direction = described(QComboBox(), "Direction", tip)
        self.direction.addItems(_DIRECTIONS)
        self.output = _DeviceBox("Output", "The loudspeaker.")
        self.input = _DeviceBox("Input", "The microphone.")
        self.volume = slider("Volume", "The peak level. It changes with the next burst.", 0, 100)
        self.meter, self._level, self.source = LevelMeter(), label("Level"), Note()
        self.noise, self.automatic = QCheckBox("Add noise"), QCheckBox("Automatic mode")
        self.check = button("Check", style="small")
        self.record = button("Record", "Write the sound to a WAV file.", "small", checkable=True)
        self._ends = QWidget()
        ends = (label("Output"), self.output, label("Input"), self.input)
        self._ends.setLayout(row(self.direction, *ends, label("Volume"), self.volume))
        state = (self._level, self.meter, self.source, self.noise, self.automatic)
        self.fit = FitBar()
        rows = (self._ends, row(*state, self.check, self.record), self.fit)
        self.setLayout(column(*rows, spacing=5, margins=(14, 6)))

        for key, box in (("output", self.output), ("input", self.input)):
            box.activated.connect(lambda _, key=key, box=box: self._ask(**{key: box.currentData()}))
            box.opened.connect(self._list_devices)
        # Without a sound server there are no devices, and the engine says why.
        self._background.failed.connect(lambda: self._show_devices(Devices([], [])))
        self.direction.activated.connect(lambda: self._turn(self.direction.currentText()))
        self.volume.valueChanged.connect(lambda percent: self._ask(volume=percent / 100))
        self.fit.wanted.connect(self.wanted)
        self.noise.clicked.connect(lambda on: self._ask(add_noise=on))
        self.automatic.clicked.connect(lambda on: self._ask(auto_mode=on))

    def _restyle(self, theme: Theme) -> None:
        self.volume.setFixedWidth(theme.font_px * 7)

    def show_setup(self, setup: Setup) -> None:
        route, before, self._route = setup.route, self._route, setup.route
        live, both = setup.medium is Medium.SOUND_CARD, NO_DEVICE not in (route.output, route.input)
        if live and before.link != AUDIO:
            self._list_devices()
        self.setVisible(setup.medium.acoustic)
        for part in (self._ends, self.check, self.record):
            part.setVisible(live)
        for part in (self._level, self.meter):
            part.setVisible(setup.medium is Medium.RECORDING or (live and route.input != NO_DEVICE))
        unused = [getattr(route, end, "") == NO_DEVICE for end in _DIRECTIONS.values()]
        self.direction.setCurrentIndex(unused.index(True) if any(unused) else 0)
        self._show_devices(self._devices)
        with QSignalBlocker(self.volume):
            self.volume.setValue(round(100 * route.volume))
        self.volume.setEnabled(route.output != NO_DEVICE)
        self.noise.setVisible(setup.medium is not setup.system.home)
        self.noise.setChecked(route.add_noise)
        described(self.noise, "Add noise", "Add noise to what is heard, at the SNR on the left.")
        self.automatic.setVisible("mode" in setup.specs and setup.medium is not Medium.RECORDING)
        self.automatic.setChecked(route.auto_mode)
        usable = both or setup.medium.simulated
        for control, tip in (self.automatic, _AUTOMATIC_TIP), (self.check, _CHECK_TIP):
            control.setEnabled(usable)
            described(control, control.text(), tip if usable else "It needs both ways.")
        self.record.setChecked(route.record is not None)
        self.source.setText(inert(_source(setup)))
        described(self.source, "About the link", self.source.text())
        self.fit.show_setup(setup)
        self.fit.setVisible(
            setup.fit.possible or (bool(setup.preset.audio) and not self.theme.presenting)
        )

    def _list_devices(self) -> None:
        self._background.run(list_devices, self._show_devices)

    def _show_devices(self, devices: Devices) -> None:
        self._devices = devices
        self.output.show_devices(devices.outputs, self._route.output)
        self.input.show_devices(devices.inputs, self._route.input)

    def _turn(self, direction: str) -> None:
        ends, unused = {"output": self.output, "input": self.input}, _DIRECTIONS[direction]
        self._ask(**{end: NO_DEVICE if end == unused else box.chosen for end, box in ends.items()})

    def _ask(self, **changes: object) -> None:
        self.wanted.emit(rerouted(**changes))


def _source(setup: Setup) -> str:
    """Say where the sound goes or comes from."""
    route = setup.route
    if route.record:
        return f"Recording to {route.record.name}"
    if setup.medium is Medium.RECORDING and route.wav:
        return f"Replaying {route.wav.name}"
    if setup.medium.simulated and route.room:
        return f"Simulated sound through {route.room.path.name}"
    if "mode" in setup.specs:
        return f"Mode {setup.values['mode']}" + ", in a simulated room" * setup.medium.simulated
    return ""
