"""Sound files: recordings read as a stream, impulse responses, and WAV files as they grow."""

import atexit
import itertools
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import soxr

from app.errors import FileError, JobError
from app.storage.decoders import decode
from app.storage.files import failing_as, is_stream, replacing, streaming_to
from app.storage.samples import Mark, RawFormat, Samples
from app.storage.wav import pack_header
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real, power, smooth
from dsp.passband.path import DEAD

LONGEST_ROOM_S = 10
MAX_CHANNELS = 32
_RESOLVED = 1024  # samples by which a response is lengthened, so that a short one has a spectrum
_DEAD_CHANNEL = 0.01  # of the strongest channel's energy: less than a head shadows an ear by
RATES = range(4000, 768_001)
_LOSSLESS = ("pcm", "float", "double", "alac", "flac")


@dataclass(frozen=True, eq=False)
class Room:
    path: Path
    response: Real  # (taps, channels) at the sample rate, with unit energy

    @cached_property
    def top_hz(self) -> float:
        """The highest frequency that its first channel lets through."""
        gains = smooth(power(np.fft.rfft(self.response[:, 0], len(self.response) + _RESOLVED)), 3)
        return float(np.flatnonzero(gains > DEAD * gains.mean())[-1] / len(gains) * SAMPLE_RATE / 2)


class Recording:
    """A file or a pipe, and what reading it has shown."""

    def __init__(self, path: Path, raw: RawFormat | None = None) -> None:
        """Raise FileError now if it is a file that cannot be read."""
        self.path, self._raw = path, raw
        self.rate, self.codec = SAMPLE_RATE, ""
        self.speed = 1.0  # its true sample rate, over the one that it claims
        self.gaps_s: list[float] = []  # where it is damaged, and was read on
        self.cut_s: float | None = None  # where it could be read no further
        if not is_stream(path):
            with closing(self._decoded(bool)) as decoded:
                next(decoded)

    @property
    def lossy(self) -> bool:
        return bool(self.codec) and not self.codec.startswith(_LOSSLESS)

    def parts(self, gives_up: Callable[[], bool] = bool) -> Generator[Iterator[Real], None, None]:
        """Yield each sound that was joined to make it, in blocks of (samples, channels).

        All are at the sample rate, but their channels may differ. A pipe ends once `gives_up`.
        """
        with closing(self._decoded(gives_up)) as decoded:
            for form, part in itertools.groupby(decoded, lambda each: each.form if each else None):
                if form:
                    rate, channels = form
                    yield _resampled(filter(None, part), rate * self.speed, channels)

    def _decoded(self, gives_up: Callable[[], bool]) -> Generator[Samples | None, None, None]:
        """Note its format and its damage. None follows the end of a sound."""
        self.gaps_s, self.cut_s, seconds = [], None, 0.0
        for each in decode(self.path, self._raw, gives_up):
            match each:
                case Samples():
                    self._note_format(each)
                    seconds += len(each.values) / each.rate
                    yield each
                case Mark.END:
                    yield None
                case Mark.GAP:
                    self.gaps_s.append(seconds)
                case Mark.CUT if not (is_stream(self.path) and gives_up()):
                    self.cut_s = seconds

    def _note_format(self, samples: Samples) -> None:
        rate, channels = samples.form
        if not 0 < channels <= MAX_CHANNELS or rate not in RATES:
            raise FileError(
                f"{self.path} has {channels} channel(s) at {rate} Hz. "
                f"Convert it to at most {MAX_CHANNELS} channels at {SAMPLE_RATE} Hz."
            )
        self.rate, self.codec = rate, samples.codec


def _resampled(part: Iterable[Samples], rate: float, channels: int) -> Iterator[Real]:
    converter = soxr.ResampleStream(rate, SAMPLE_RATE, channels)
    for samples in part:
        block = np.nan_to_num(samples.values, posinf=0, neginf=0)
        yield block if rate == SAMPLE_RATE else converter.resample_chunk(block)
    yield converter.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _refuse_pipe(path: Path) -> None:
    if is_stream(path):
        raise FileError(f"{path} is a pipe, which cannot be rewound. Use an ordinary file.")


def read_blocks(path: Path) -> Generator[Real, None, None]:
    """Yield the sound of a file that may be read again, all with the channels of its start."""
    _refuse_pipe(path)
    channels = 0
    for block in itertools.chain.from_iterable(Recording(path).parts()):
        channels = channels or block.shape[1]
        if block.shape[1] != channels:
            block = block.mean(axis=1, keepdims=True).repeat(channels, axis=1)
        yield block


def read_room(path: Path) -> Room:
    """Read an impulse response. A second channel is the path from the right-hand speaker.

    Channels that hold next to nothing come last, so that one speaker is never sent into silence.
    """
    blocks, count = [], 0
    for block in read_blocks(path):
        blocks.append(block)
        if (count := count + len(block)) > (LONGEST_ROOM_S + 1) * SAMPLE_RATE:
            raise FileError(
                f"{path} is longer than the {LONGEST_ROOM_S} s allowed for an impulse response. "
                "Trim it to where the echo ends."
            )
    response = np.vstack(blocks).astype(float)
    if not response.any():
        raise FileError(f"{path} is empty or silent, so it is no impulse response. Check the file.")
    energies = (response**2).sum(axis=0)
    live_first = np.argsort(energies < _DEAD_CHANNEL * energies.max(), kind="stable")[:2]
    return Room(path.absolute(), response[:, live_first] / np.sqrt(energies[live_first].max()))


@contextmanager
def writing_wav(path: Path, channels: int) -> Iterator[Callable[[Real], None]]:
    """Yield a function that appends (samples, channels). The file appears when the block ends.

    It keeps what was written before a disk filled up, or before the program ended without
    waiting for the thread that records.
    """
    _refuse_pipe(path)
    raw, lock = RawFormat("s24le", SAMPLE_RATE, channels), threading.Lock()

    def append(block: Real) -> None:
        data = raw.encode(block)
        with failing_as(JobError, f"Cannot write {path}", "It ends here."), lock:
            while data and not file.closed:
                data = data[file.write(data) :]

    def finish() -> None:
        with lock, file:
            length = (file.seek(0, os.SEEK_END) - start) // raw.step * raw.step
            file.seek(0)
            file.write(pack_header(raw, length, grows=True))

    with ExitStack() as stack:
        file = stack.enter_context(stack.enter_context(replacing(path)).open("wb", buffering=0))
        start = file.write(pack_header(raw, 0, grows=True))
        stack.callback(finish)
        stack.callback(atexit.unregister, atexit.register(stack.close))
        yield append


def write_mono_wav(path: Path, sounds: Iterable[Real], samples: int) -> None:
    """Write 16 bits a sample, in order, so that `path` may be a pipe."""
    raw = RawFormat("s16le", SAMPLE_RATE, 1)
    with streaming_to(path) as file:
        file.write(pack_header(raw, samples * raw.step))
        for sound in sounds:
            file.write(raw.encode(sound))
