"""Replaying a recording."""

import dataclasses
import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path

from app.audio.meter import Level
from app.config.following import sends
from app.config.setup import Setup
from app.errors import FileError, JobError
from app.links.accounts import Account, frames_added, one_for_each
from app.links.hearing import Hearing
from app.links.listening import ListeningLink
from app.storage.recordings import read_blocks
from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.detector import HISTORY, Detector
from dsp.acoustic.events import Arrival
from dsp.acoustic.header import Header
from dsp.constants import SAMPLE_RATE
from dsp.stream import PARSERS

_TURN_S = 0.02  # of reading, after which the engine has other things to do


def nothing_in(path: Path) -> JobError:
    return JobError(
        f"No test frames were found in {path}. Replay a recording of ofdmscope's own sound, such "
        "as one made with --record."
    )


def first_header(path: Path) -> Header:
    """Return the header of a recording's first readable burst, past any probes that lead to it."""
    header = None
    for header in _headers(path):
        if not header.is_probe:
            break
    if not header:
        raise nothing_in(path)
    return header


def _headers(path: Path) -> Iterator[Header]:
    detector = Detector(buffer := SoundBuffer(), PARSERS)
    for block in itertools.chain(read_blocks(path), [None]):
        if block is not None:
            buffer.append(block)
        found = detector.advance(math.inf if block is None else buffer.position)
        yield from (each.header for each in found if isinstance(each, Arrival))
        buffer.forget(detector.searched - HISTORY)


class RecordingLink(ListeningLink):
    """Reads as fast as the workers go, or for the window at the speed of the sound."""

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        if setup.route.wav is None:
            raise FileError("There is no recording to replay. Name one with --wav.")
        self._path = setup.route.wav
        self._blocks = read_blocks(self._path)
        self._hearing = Hearing(snr_db=setup.snr_db, seed=(setup.run.seed,))
        self._last_sent: Arrival | None = None  # the latest preamble under added noise
        self._frames_sent = 0  # by those preambles
        self._ended, self.level = False, Level()
        self._paced = False  # a window skips whatever comes before the first frames
        self._due_s, self._polled = 0.0, time.monotonic()

    @property
    def finished(self) -> bool:
        return (self._ended or self.remaining == 0) and not self._unscored

    def retune(self, setup: Setup) -> bool:
        """Keep the place, so that a frozen frame can be tried with other settings."""
        mine = self.setup.route
        if self._ended or dataclasses.replace(setup.route, add_noise=mine.add_noise) != mine:
            return False
        self._restart(setup)
        self._hearing.add_noise(setup.snr_db)
        return True

    def poll(self, frozen: bool) -> None:
        self._frozen, now = frozen or not self._paced, time.monotonic()
        self._due_s += 0 if frozen else now - self._polled
        self._polled = now
        while not (self._ended or self._waiting or self.finished):
            if (self._paced and self._due_s < 0) or time.monotonic() > now + _TURN_S:
                return
            self._read()
        self._paced |= self.live and bool(self._waiting)
        self._due_s = min(self._due_s, 0)

    def close(self) -> None:
        self._blocks.close()

    def _read(self) -> None:
        block = next(self._blocks, None)
        heard = self._hearing.finish() if block is None else self._hearing.hear(block)
        for arrival in (each for each in heard.sent if sends(self.setup, each.header)):
            self._frames_sent += frames_added(self._last_sent, arrival)
            self._last_sent = arrival
        self._follow(heard)
        if block is None:
            self._end()
        else:
            self._due_s -= len(block) / SAMPLE_RATE * self._paced
            self._meter(block)

    def _end(self) -> None:
        """Count the last bursts that were lost, which leave no gap in the numbers."""
        self._ended = True
        last = Account(self._last_sent, 0) if self._last_sent else self._previous
        if not last:
            raise nothing_in(self._path)
        unit, heard_until = last.arrival.header.unit, self._previous.end if self._previous else 0
        later = one_for_each(self._misses, unit, max(last.end, heard_until))
        self._misses = one_for_each(self._misses, unit, heard_until)
        hidden = max(self._frames_sent - self.taken, 0) + len(later) * unit.frames
        for left in range(hidden, 0, -unit.frames):
            self._lose(self._allow(min(left, unit.frames)))
