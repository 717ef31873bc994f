"""Filling an inbox from sound files or a microphone."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager

from app.audio.devices import list_devices
from app.links.hearing import Heard, Hearing
from app.links.microphones import Microphones, Tap
from app.runtime.processor import prepare_for_work
from app.storage.files import is_stream
from app.storage.recordings import Recording
from app.transfer.arq import REPLY_WAIT_S
from app.transfer.inbox import Inbox
from app.transfer.ports import open_speaker
from app.transfer.responder import Responder
from dsp.constants import SAMPLE_RATE
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import Real

_REPEAT_S = 30  # how long to wait for more of a message that has begun
# How long a receiver that answers stays once it has the message: for a first request, which follows
# the data at once, and for a repeated one if its reply was lost.
_REQUEST_S, _LINGER_S = 2.5, 2.5 * REPLY_WAIT_S
_USUAL_RATES = (48_000, 44_100, 96_000, 32_000)  # that a mislabelled file may really have
_CONVERSIONS = (48 / 44.1, 44.1 / 48, 2, 1 / 2)  # if it was converted after it was mislabelled
_CLOCK_ERRORS = tuple(1 + sign * step * 0.004 for step in range(1, 6) for sign in (1, -1))  # to 2%
_DOUBTFUL_PPM = 2000  # near the receiver's limit
_TRIED_S = 20  # of a file, at each speed


def read_recordings(
    inbox: Inbox, recordings: Iterable[Recording], timeout_s: float = math.inf,
    interrupted: Callable[[], bool] = bool, estimator: Estimator | None = None,
) -> Iterator[None]:  # fmt: skip
    """Yield after each piece of sound. A file that gives nothing is tried at other speeds.

    A pipe is given up after `timeout_s` with no transmission, or once `interrupted`.
    """

    def gives_up() -> bool:
        return interrupted() or time.monotonic() > heard_at + timeout_s

    prepare_for_work()
    for recording in recordings:
        before, heard_at = inbox.blocks, time.monotonic()
        blocks, lost, unreadable = before, inbox.lost.copy(), inbox.unreadable.copy()
        for _ in _read(inbox, recording, estimator, gives_up):
            yield
            if inbox.busy or inbox.blocks > blocks:
                blocks, heard_at = inbox.blocks, time.monotonic()
        if inbox.blocks == before and _speed_in_doubt(inbox, recording):
            yield from _find_speed(recording, nearly=bool(inbox.lost))
            if recording.speed != 1:
                inbox.lost, inbox.unreadable = lost, unreadable
                yield from _read(inbox, recording, estimator)


def _read(
    inbox: Inbox, recording: Recording, estimator: Estimator | None = None,
    gives_up: Callable[[], bool] = bool, seconds: float = math.inf,
) -> Iterator[None]:  # fmt: skip
    for part in recording.parts(gives_up):
        for heard in Hearing(estimator).through(part):
            inbox.follow(heard)
            yield
            if (seconds := seconds - len(heard.sound) / SAMPLE_RATE) < 0:
                return


def _speed_in_doubt(inbox: Inbox, recording: Recording) -> bool:
    steady = inbox.quality and abs(inbox.quality.clock_ppm) < _DOUBTFUL_PPM
    return not (steady or inbox.test_frames or is_stream(recording.path))


def _find_speed(recording: Recording, nearly: bool) -> Iterator[None]:
    """Leave it at the first speed at which a block decodes, or else as it claims to be.

    It is `nearly` right if a preamble was found in it.
    """
    labels = [rate / recording.rate for rate in _USUAL_RATES]
    speeds = (*_CLOCK_ERRORS * nearly, *labels, *_CONVERSIONS)
    for recording.speed in dict.fromkeys(round(each, 9) for each in speeds if each != 1):
        trial = Inbox()
        for _ in _read(trial, recording, seconds=_TRIED_S):
            if trial.blocks:
                return
            yield
    recording.speed = 1


class Listener:
    """Follows a microphone. With `play`, it answers a two-way sender."""

    def __init__(self, inbox: Inbox, play: Callable[[Real], None] | None = None) -> None:
        self._inbox, self._responder, self._play = inbox, Responder(inbox), play
        self._quiet_s = 0.0  # since a transmission was last arriving
        self._released = False  # whether a two-way sender has said that it has finished

    def follow(self, heard: Heard) -> None:
        self._inbox.follow(heard)
        self._quiet_s = 0 if self._inbox.busy else self._quiet_s + len(heard.sound) / SAMPLE_RATE
        if self._quiet_s > _LINGER_S:
            self._inbox.forget_whole()
        asked = self._responder.asked
        if self._play:
            for reply in self._responder.answers():
                self._play(reply)
        self._released |= asked and not self._responder.asked

    def timed_out(self, timeout_s: float | None) -> bool:
        """Whether nothing has come for `timeout_s`. With none, the first message has no limit."""
        return self._quiet_s > (timeout_s or (_REPEAT_S if self._inbox.unfinished else math.inf))

    @property
    def engaged(self) -> bool:
        """Whether a message is arriving, or a two-way sender is between its turns."""
        arriving = self._inbox.busy and self._inbox.arriving is not None
        return arriving or (self._responder.asked and self._quiet_s < _LINGER_S)

    @property
    def owes_reply(self) -> bool:
        """Whether a sender may yet ask about a message that has arrived."""
        patience_s = _LINGER_S if self._responder.asked else _REQUEST_S
        return bool(self._play) and not self._released and self._quiet_s < patience_s


@contextmanager
def listening(
    inbox: Inbox,
    microphones: Microphones,
    source: str | None,
    reply_on: tuple[str | None, float] | None,
) -> Iterator[tuple[Listener, Tap]]:
    """Open the microphone and, if `reply_on` names an output and a volume, a loudspeaker."""
    devices, play = list_devices(), None
    with ExitStack() as stack:
        microphone = stack.enter_context(closing(microphones.tap(devices.input(source))))
        if reply_on:
            play = stack.enter_context(open_speaker(devices.output(reply_on[0]), reply_on[1])).play
        microphone.wait_until_ready()
        yield Listener(inbox, play), microphone
