"""The sound card: bursts out of a loudspeaker and back through a microphone, or one way only."""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from app.audio.clock import awake_s
from app.audio.devices import list_devices
from app.audio.meter import Level
from app.audio.streams import DRAIN_S, SETTLE_S, Speaker
from app.config.following import sends
from app.config.route import NO_DEVICE
from app.config.setup import Setup
from app.errors import JobError
from app.links.hearing import Heard
from app.links.listening import ListeningLink
from app.links.microphones import Microphones
from app.storage.recordings import writing_wav
from dsp.acoustic.events import Arrival
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real

_LATENCY_S = 4  # the longest that a burst may take to come back
_PATIENCE_S = 20  # how long a run that only listens waits for a burst


@dataclass
class _InFlight:
    frames: int
    number: int  # of the speaker's sounds. A header's index starts again when it runs out
    begun: bool = False  # it counts as sent from then on, since its first frames may soon be heard
    played_at: float = math.inf


class AudioLink(ListeningLink):
    def __init__(
        self, setup: Setup, frames: int | None, live: bool, microphones: Microphones
    ) -> None:
        super().__init__(setup, frames, live)
        route, devices = setup.route, list_devices()
        output = None if route.output == NO_DEVICE else devices.output(route.output)
        source = None if route.input == NO_DEVICE else devices.input(route.input)
        self._open = ExitStack()
        self._record: Callable[[Real], None] | None = None
        if route.record:
            channels = source.channels if source else setup.waveform.antennas
            self._record = self._open.enter_context(writing_wav(route.record, channels))
            self._recorded_channels = channels
        self._microphone = source and self._open.enter_context(closing(microphones.tap(source)))
        self._add_noise()
        self._speaker = output and self._open.enter_context(closing(Speaker(output)))
        self._in_flight: dict[int, _InFlight] = {}
        self._ready_at = math.inf
        self._news_at, self._any_heard = awake_s(), False
        self.level = Level() if source else None

    @property
    def finished(self) -> bool:
        return self.remaining == 0 and not self._in_flight and not self._unscored

    def retune(self, setup: Setup) -> bool:
        """Keep the streams open unless the devices change."""
        if setup.route.reopens(self.setup.route):
            return False
        if setup.header.numbered(0, 1) != self.setup.header.numbered(0, 1):
            self._hush()
        self._restart(setup)
        self._add_noise()
        begun = [each.frames for each in self._in_flight.values() if each.begun]
        self.sent = sum(begun) + self._unscored * bool(self._speaker)
        return True

    def poll(self, frozen: bool) -> None:
        streams = [stream for stream in (self._microphone, self._speaker) if stream]
        for stream in streams:
            stream.check()
        now = awake_s()
        if all(stream.ready for stream in streams):
            self._ready_at = min(self._ready_at, now + SETTLE_S)
        self._frozen = frozen
        if frozen:
            self._hush()
            self._accounts, self._previous, self._news_at = {}, None, now
        if self._microphone:
            self._listen(self._microphone.take(), frozen)
        if self._speaker and now > self._ready_at and not frozen:
            self._speak(self._speaker, now)
        if self.level and self.remaining != 0:
            self._watch(
                self.level, now - self._news_at - 2 * self.setup.header.duration / SAMPLE_RATE
            )

    def close(self) -> None:
        self._open.close()

    def _add_noise(self) -> None:
        if self._microphone:
            self._microphone.snr_db = self.setup.snr_db

    def _listen(self, pieces: Iterable[Heard], frozen: bool) -> None:
        for heard in pieces:
            self._meter(heard.sound)
            if self._record:
                self._record(heard.sound)
            if heard.busy:
                self._news_at, self._any_heard = awake_s(), True
            if not frozen:
                self._follow(heard)

    def _speak(self, speaker: Speaker, now: float) -> None:
        speaker.set_volume(self.setup.route.volume)
        while speaker.queued - speaker.played < 2 and (
            frames := self._allow(self.setup.header.frames)
        ):
            header = self.setup.header.numbered(speaker.queued, frames)
            self._in_flight[header.index] = _InFlight(frames, speaker.queued)
            sound = header.sound(self.setup.route.payload_bits)
            speaker.play(sound)
            if self._record and not self._microphone and sound.shape[1] == self._recorded_channels:
                self._record(self.setup.route.volume * sound)
        for index, burst in list(self._in_flight.items()):
            if burst.number <= speaker.played and not burst.begun:
                burst.begun = True
                self.sent += burst.frames
            if burst.number < speaker.played:
                burst.played_at = min(burst.played_at, now)
            if now > burst.played_at + (_LATENCY_S if self._microphone else DRAIN_S):
                del self._in_flight[index]
                if self._microphone:
                    self._lose(burst.frames)

    def _admit(self, arrival: Arrival, promised: int) -> int | None:
        """With a loudspeaker, take our own bursts. Those sent before one that arrives are lost."""
        if not self._speaker:
            return super()._admit(arrival, promised)
        ours = self._in_flight.get(arrival.header.index)
        if not (ours and ours.begun and sends(self.setup, arrival.header)):
            return None
        for index, burst in list(self._in_flight.items()):
            if burst.number < ours.number:
                self._lose(self._in_flight.pop(index).frames)
        return self._in_flight.pop(arrival.header.index).frames

    def _hush(self) -> None:
        if self._speaker and (self._in_flight or self._unscored):
            self._speaker.hush()
            self._accounts = {}
        self._in_flight, self._misses = {}, []

    def _watch(self, level: Level, overdue_s: float) -> None:
        self.advice = level.advice() if overdue_s > 3 or level.clipping else ""
        if overdue_s > _PATIENCE_S and not self.live:
            if not self._any_heard:
                raise JobError(f"Nothing was received. {self.advice}")
            if not self._speaker:
                self.remaining = 0
