"""One stream and one receiver for each microphone, however many parts of a window follow it."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from app.audio.devices import Device
from app.audio.streams import Microphone
from app.links.hearing import Heard, Hearing
from app.runtime.cancellation import checkpoint
from app.runtime.processor import prepare_for_work
from dsp.estimators.estimator import Estimator
from dsp.kernels import compile_kernels

_POLL_S = 0.01


class Microphones:
    """A microphone is open for as long as it has a tap. `estimator` decodes a room's blocks."""

    def __init__(self, estimator: Estimator | None = None) -> None:
        self.estimator, self.deaf, self.lock = estimator, False, threading.Lock()
        self._open: dict[str, _OpenMicrophone] = {}

    def tap(self, device: Device) -> "Tap":
        with self.lock:
            source = self._open.get(device.id)
            if not (source and source.taps and not source.error):
                source = self._open[device.id] = _OpenMicrophone(device, self)
            source.taps += (tap := Tap(source),)
        return tap

    @contextmanager
    def deafened(self) -> Iterator[None]:
        """Have the receivers hear silence, and not what this machine is playing itself."""
        self.deaf = True
        try:
            yield
        finally:
            self.deaf = False


class Tap:
    """What one microphone hears from now on."""

    def __init__(self, source: "_OpenMicrophone") -> None:
        self.device, self._source = source.stream.device, source
        self.snr_db: float | None = None  # of noise to add, for every tap
        self._heard: deque[Heard] = deque()

    @property
    def ready(self) -> bool:
        return self._source.ready

    @property
    def dropped(self) -> int:
        """Gaps in the sound, ours or the system's."""
        return self._source.stream.dropped

    def check(self) -> None:
        """Raise JobError if the device has gone or has stalled."""
        if error := self._source.error:
            raise error

    def put(self, heard: Heard) -> None:
        self._heard.append(heard)

    def take(self) -> list[Heard]:
        return [self._heard.popleft() for _ in range(len(self._heard))]

    def wait_until_ready(self) -> None:
        while not self.ready:
            self._pause()

    def listen(self, stopped: Callable[[], bool] = bool) -> Iterator[Heard]:
        """Yield all that is heard. Once `stopped`, the stream ends, and gives up what it holds."""
        while not stopped():
            yield from self.take()
            self._pause()
        self._source.finish()
        yield from self.take()

    def close(self) -> None:
        source = self._source
        with source.owner.lock:
            source.taps = tuple(each for each in source.taps if each is not self)
            if not source.taps:
                source.close()

    def _pause(self) -> None:
        checkpoint()
        self.check()
        time.sleep(_POLL_S)


class _OpenMicrophone:
    """Its thread receives the stream, so that nobody who follows it waits for a block to decode."""

    def __init__(self, device: Device, owner: Microphones) -> None:
        self.stream, self.owner, self.ready = Microphone(device), owner, False
        self.taps: tuple[Tap, ...] = ()
        self.error: Exception | None = None
        self._hearing, self._closed = Hearing(owner.estimator), threading.Event()
        self._thread = threading.Thread(target=self._run, name="hearing", daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._closed.set()
        self._thread.join()
        self._hear()
        self._hand_on(self._hearing.finish())

    def close(self) -> None:
        self._closed.set()
        self.stream.close()

    def _run(self) -> None:
        try:
            list(compile_kernels())  # the stream keeps what it hears meanwhile
            prepare_for_work()
            while not self._closed.wait(_POLL_S):
                self.stream.check()
                self.ready = self.stream.ready
                self._hear()
        except Exception as error:  # it is each tap's to raise
            self.error = error

    def _hear(self) -> None:
        for sound in self.stream.take():
            asked = (tap.snr_db for tap in self.taps if tap.snr_db is not None)
            self._hearing.add_noise(next(asked, None))
            self._hand_on(replace(self._hearing.hear(sound * (not self.owner.deaf)), sound=sound))

    def _hand_on(self, heard: Heard) -> None:
        for tap in self.taps:
            tap.put(heard)
