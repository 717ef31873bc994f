"""A short message of known bytes, and the faults of a sound system that it can reveal."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival
from dsp.numerics.arrays import TINY, power, smooth
from dsp.numerics.fft import ifft
from dsp.numerics.resampling import reclock
from dsp.room.format.known_message import KnownHeader
from dsp.room.format.waveform import RoomOfdm
from dsp.room.receiver.attempt import Due
from dsp.room.receiver.cleaning import cleaned

PROBE = KnownHeader.first(RoomOfdm(mode="10k", symbols=14), seed=0x7FFF_FFFF)
_JUMP = 6  # samples between one symbol and the next that no hand or clock explains
_ALIKE = 0.1  # the correlation of two symbols' responses, above what chance gives
_WELL_ALIKE = 0.3  # so far above it that a later fall to chance is no accident
_LEVEL_SUBCARRIERS = 65  # that share one measure of the level: 380 Hz


@dataclass(frozen=True)
class Faults:
    jumped: bool  # whether samples went missing, or were put in
    gain_swing_db: float  # how much the path's gain changed while the probe played

    @classmethod
    def of(cls, arrival: Arrival, buffer: SoundBuffer) -> Self:
        """Measure the response in each symbol by itself, and compare it with the one before."""
        ofdm, blocks = PROBE.mode.ofdm, PROBE.blocks(PROBE.left)
        known = np.vstack([PROBE.block(*at).grid(PROBE.bits(at[1], None)) for at in blocks])
        sound = cleaned(arrival.sound(buffer, arrival.position, arrival.after(PROBE.duration)))
        steady = reclock(sound, arrival.ppm, Due.after(arrival).start - arrival.position)
        heard = ofdm.to_frequency(ofdm.windows(steady / (steady.std() + TINY), len(known)))
        responses = heard * known.conj()
        # Each band counts alike, so that a hum or a dull loudspeaker does not hide a jump.
        flat = responses / np.sqrt(smooth(power(responses), _LEVEL_SUBCARRIERS) + TINY)
        matches = np.abs(ifft(flat[1:] * flat[:-1].conj(), ofdm.size)) * ofdm.size / ofdm.count
        lags = np.fft.fftfreq(ofdm.size, 1 / ofdm.size)[matches.argmax(axis=1)]
        alike = matches.max(axis=1) > _ALIKE
        moved = np.abs(lags - np.median(lags[alike])) > _JUMP if alike.any() else alike
        lost_lock = matches[0].max() > _WELL_ALIKE and not alike.all()
        quiet, loud = np.sort(power(heard).mean(axis=1))[[0, -3]]  # a door may slam on two
        swing_db = float(10 * np.log10((loud + TINY) / (quiet + TINY)))
        return cls(bool((moved & alike).any() or lost_lock), swing_db)
