"""What the spectrum of a recording shows, when nothing in it could be decoded."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real, power
from dsp.numerics.fft import rfft
from dsp.room.modes import MODES

_SIZE = 4096
_HZ = np.fft.rfftfreq(_SIZE, 1 / SAMPLE_RATE)
_WINDOW = np.blackman(_SIZE)
_COMMON = (_HZ > 1000) & (_HZ < 3400)  # in every audible mode, and through a telephone
_STRETCH = 3 * _SIZE  # samples that share one spectrum: a quarter of a second
_GONE = 1e-3  # of the common band's power: 30 dB down, past what a dull loudspeaker loses
# A mode's band begins with a step, which no noise, voice or note has. These lie just under each
# such edge, just over it, and over the narrowest band. The window smears it by 35 Hz.
_EDGES = [
    [(edge + low < _HZ) & (edge + high > _HZ) for low, high in ((-150, -35), (35, 150), (35, 2300))]
    for edge in {mode.ofdm.low_hz for mode in MODES.values()}
]
_STEP = 8  # in power. Noise that rises by 12 dB an octave gives 2.8
_SURE = 3  # stretches in a row with a step: the shortest transmission has as many


class Survey:
    def __init__(self) -> None:
        self.holds_signal = False  # whether something like the modem's sound was heard
        self.starts_in_signal = False  # and whether that was under way at the very start
        self._held: Real | None = None
        self._total = np.zeros(len(_HZ))
        self._stretches = self._in_a_row = 0

    def add(self, sound: Real) -> None:
        """Take (samples, channels)."""
        held = self._held
        if held is not None and held.shape[1] == sound.shape[1]:
            sound = np.vstack([held, sound])
        whole = len(sound) - len(sound) % _STRETCH
        self._held = sound[whole:]
        for start in range(0, whole, _STRETCH):
            frames = sliding_window_view(sound[start : start + _STRETCH].T, _SIZE, axis=1)
            frames = frames[:, :: _SIZE // 2].reshape(-1, _SIZE)
            spectrum = power(rfft(frames * _WINDOW, _SIZE)).sum(axis=0)
            self._total += spectrum
            self._stretches += 1
            self._in_a_row = self._in_a_row + 1 if _has_step(spectrum) else 0
            self.holds_signal |= self._in_a_row >= _SURE
            self.starts_in_signal |= self._in_a_row == self._stretches

    @property
    def top_hz(self) -> float:
        """The highest frequency that it holds."""
        held = self._total >= _GONE * self._total[_COMMON].mean()
        return float(_HZ[held][-1])


def _has_step(spectrum: Real) -> bool:
    """Medians ignore the peaks of a voice or a note."""
    return any(
        min(np.median(spectrum[over]), np.median(spectrum[band])) > _STEP * spectrum[under].mean()
        for under, over, band in _EDGES
    )
