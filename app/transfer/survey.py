"""What the spectrum of a recording shows, whether or not it can be decoded."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import TINY, Real, power
from dsp.numerics.fft import rfft
from dsp.room.format.modes import INAUDIBLE, MODES
from dsp.room.receiver.link_quality import LinkQuality

_SIZE = 4096
_HZ = np.fft.rfftfreq(_SIZE, 1 / SAMPLE_RATE)
_WINDOW = np.blackman(_SIZE)
_COMMON_HZ = (1000, 3400)  # in every audible mode, and through a telephone
_COMMON = (_COMMON_HZ[0] < _HZ) & (_COMMON_HZ[1] > _HZ)
_BELOW = (_HZ > 200) & (_HZ < 450)  # in no mode, but in any room's noise
_STRETCH = 3 * _SIZE  # samples that share one spectrum: a quarter of a second
_GONE = 1e-3  # of the common band's power: 30 dB down, past what a dull loudspeaker loses
# A mode's band begins with a step, which no noise, voice or note has. These lie just under each
# such edge, just over it, and over the narrowest band. The window smears it by 35 Hz.
_EDGES = [
    [(edge + low < _HZ) & (edge + high > _HZ) for low, high in ((-150, -35), (35, 150), (35, 2300))]
    for edge in {INAUDIBLE.ofdm.low_hz, *(mode.ofdm.low_hz for mode in MODES.values())}
]
_STEP = 8  # in power. Noise that rises by 12 dB an octave gives 2.8
_SURE = 3  # stretches in a row with a step: the shortest transmission has as many
# In power, and measured. Opus and AAC at up to 128 kbit/s leave an SNR under 18 dB, with noise
# 13 dB or more over the background. A busy room leaves 19 dB or more, and 11 dB or less.
_CODEC_SNR, _OVER_BACKGROUND = 60, 16


class Survey:
    def __init__(self) -> None:
        self.holds_signal = False  # whether something like the modem's sound was heard
        self.starts_in_signal = False  # and whether that was under way at the very start
        self._clearest = 0.0  # the most that its power has stood over the background's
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
            if self._in_a_row:
                clarity = np.median(spectrum[_COMMON]) / (spectrum[_BELOW].mean() + TINY)
                self._clearest = max(self._clearest, clarity)

    def shows_codec(self, quality: LinkQuality) -> bool:
        """Whether the receiver met loud noise that is only where the signal is, as a codec's is."""
        common = (quality.hz > _COMMON_HZ[0]) & (quality.hz < _COMMON_HZ[1])
        snr = quality.signal[common].sum() / (quality.noise[common].sum() + TINY)
        return bool(0 < snr < min(_CODEC_SNR, self._clearest / _OVER_BACKGROUND))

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
