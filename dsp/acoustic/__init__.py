"""Frames as sound: making bursts, finding them again, and undoing the clock difference."""

SAMPLE_RATE = 48_000
SOUND_M_S = 343
