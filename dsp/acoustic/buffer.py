"""The recent sound of a stream, with all its channels."""

import copy
from collections import deque
from typing import Self

import numpy as np

from dsp.numerics.arrays import Real


class SoundBuffer:
    """Positions count from the stream's first sample. It is silent outside the part that it holds.

    >>> buffer = SoundBuffer()
    >>> buffer.append(np.array([[1, 10], [2, 20]]))
    >>> buffer.between(1, 3).tolist()
    [[2.0, 20.0], [0.0, 0.0]]
    """

    def __init__(self) -> None:
        self.first = self.position = 0  # it holds the samples from the one up to the other
        self._blocks: deque[Real] = deque()

    def append(self, sound: Real) -> None:
        """Take (samples, channels)."""
        self._blocks.append(np.nan_to_num(sound.astype(np.float32), False, posinf=0, neginf=0))
        self.position += len(sound)

    def forget(self, before: int) -> None:
        while len(self._blocks) > 1 and self.first + len(self._blocks[0]) <= before:
            self.first += len(self._blocks.popleft())

    def snapshot(self) -> Self:
        """Return a buffer that stays as this one is now, and copies no samples."""
        still = copy.copy(self)
        still._blocks = self._blocks.copy()
        return still

    def between(self, start: int, stop: int) -> Real:
        """Return (samples, channels)."""
        channels = self._blocks[-1].shape[1] if self._blocks else 1
        sound, at = np.zeros((stop - start, channels), np.float32), self.position
        for block in reversed(self._blocks):
            if at <= start:
                break
            at -= len(block)
            first, last = max(start, at), min(stop, at + len(block))
            if first < last:
                sound[first - start : last - start] = block[first - at : last - at]
        return sound
