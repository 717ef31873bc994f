"""The trellis of a convolutional code with one input, and its encoder."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit

from dsp.numerics.arrays import Bits
from dsp.settings import SettingError

MAX_OUTPUTS = 6
MAX_GENERATOR = 0o777


@dataclass(frozen=True, eq=False)
class Trellis:
    """A shift register's states and branches.

    A generator's most significant bit taps the newest register bit, as in the textbooks' tables.
    Branch number `register` = newest bit · states + state leads to state `register >> 1`.
    """

    memory: int
    recursive: bool
    outputs: Bits  # (branches, outputs)
    inputs: Bits  # (branches,)

    @property
    def states(self) -> int:
        return 1 << self.memory

    @property
    def width(self) -> int:
        """Coded bits for each input bit."""
        return self.outputs.shape[1]

    def encode(self, bits: Bits, *, terminate: bool) -> Bits:
        """Return (frames, steps, outputs). Terminating adds `memory` steps that end in state 0."""
        words = np.empty((bits.shape[1] + terminate * self.memory, self.width, len(bits)), np.uint8)
        cells = 1 << np.arange(self.memory + 1)  # the code is linear, so these branches say it all
        by_step = np.array(bits.T, np.uint8, order="C")
        _run_register(by_step, self.inputs[cells[:-1]], self.outputs[cells], words)
        return words.transpose(2, 0, 1)


@njit(nogil=True, cache=True)
def _run_register(bits: Bits, feedback: Bits, taps: Bits, words: Bits) -> None:
    """Frames are the last axis, which the compiler turns into vectors. Cell 0 is the oldest."""
    (steps, width, frames), memory = words.shape, len(feedback)
    cells = np.zeros((memory + steps, frames), np.uint8)
    words[:] = 0
    for step in range(steps):
        if step < len(bits):
            _add(bits, step, cells, step + memory)
            for cell in range(memory):
                if feedback[cell]:
                    _add(cells, step + cell, cells, step + memory)
        for cell in range(memory + 1):
            for output in range(width):
                if taps[cell, output]:
                    _add(cells, step + cell, words[step], output)


@njit(forceinline=True)
def _add(source: Bits, row: int, target: Bits, place: int) -> None:
    for frame in range(source.shape[1]):
        target[place, frame] ^= source[row, frame]


@lru_cache(maxsize=32)
def trellis_of(generators: str) -> Trellis:
    """Build the trellis of `133,171`, or of the recursive systematic `33/23` (feedback last)."""
    if not re.fullmatch(r"[0-7]{1,9}(,[0-7]{1,9})*(/[0-7]{1,9})?", generators):
        raise SettingError(
            f"code = {generators!r:.40} is not a code. Use none, turbo, ldpc, octal generators "
            "such as 133,171, or 33/23 for a recursive systematic code."
        )
    forward, _, back = generators.partition("/")
    taps = [int(text, 8) for text in ([back] if back else []) + forward.split(",")]
    if not 2 <= len(taps) <= MAX_OUTPUTS:
        raise SettingError(
            f"code = {generators:.40} has {len(taps)} output(s). "
            f"Use 2 to {MAX_OUTPUTS}, such as 133,171."
        )
    if not 0 < min(taps) <= max(taps) <= MAX_GENERATOR:
        raise SettingError(
            f"code = {generators} has a generator out of range. Use octal 1 to {MAX_GENERATOR:o}."
        )
    memory = max(taps).bit_length() - 1
    if back and not taps[0] >> memory:
        raise SettingError(
            f"code = {generators} has a feedback generator shorter than the others. "
            "Use one of full length, such as 33/23."
        )
    registers = np.arange(2 << memory)
    outputs = (np.bitwise_count(registers[:, None] & taps) & 1).astype(np.uint8)
    inputs = outputs[:, 0] if back else registers >> memory
    return Trellis(memory, bool(back), outputs, np.array(inputs, np.uint8))
