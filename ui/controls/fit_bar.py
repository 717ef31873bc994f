"""Fitting a paper's system to the room: the switch, the place, and what was chosen."""

from PyQt6.QtWidgets import QCheckBox, QComboBox, QWidget

from app.config.setup import Setup
from app.engine.fit_advice import fit_sentence
from dsp.passband.fitting import PLACES
from ui.controls.widgets import button, described, label, row, yielding
from ui.signals import Signal, fit_afresh, rerouted


class FitBar(QWidget):
    wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        tip = "Choose the band, the symbol, the pilots and the constellation to suit the path."
        self.switch = described(QCheckBox("Fit to the room"), "Fit to the room", tip)
        self.place = described(QComboBox(), "Place", "A sender that cannot listen has to be told.")
        self.place.addItems(PLACES)
        self.again = button("Fit again", "Measure the path afresh.", "small")
        self.sentence = yielding(label(style="muted", wrap=True))
        self.setLayout(line := row(self.switch, self.place, self.sentence, self.again))
        line.setStretchFactor(self.sentence, 1)
        self.switch.clicked.connect(lambda on: self.wanted.emit(rerouted(fit=on)))
        self.place.textActivated.connect(lambda name: self.wanted.emit(rerouted(place=name)))
        self.again.clicked.connect(lambda: self.wanted.emit(fit_afresh))

    def show_setup(self, setup: Setup) -> None:
        self.switch.setVisible(setup.fit.possible)
        self.switch.setChecked(setup.route.fit)
        self.place.setVisible(setup.fit.by_place)
        self.place.setCurrentText(setup.route.place)
        self.again.setVisible(setup.fit.on and not setup.route.only_transmits)
        self.again.setEnabled(not setup.fit.probing)
        self.sentence.setText(fit_sentence(setup) if setup.fit.on else _set_for_sound(setup))


def _set_for_sound(setup: Setup) -> str:
    keys = [key for key in setup.specs if key in setup.preset.audio]
    phrases = ", ".join(setup.specs[key].phrase(setup.values[key]) for key in keys)
    return (
        f"{'Following the sender' if setup.senders_choice else 'Set for sound'}: {phrases}."
        * bool(keys)
    )
