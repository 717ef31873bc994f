"""Sending and hearing messages for a window, on a thread of its own. It writes no file."""

import itertools
import threading
import time
from collections import deque
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial

from app.links.microphones import Microphones
from app.runtime.cancellation import unless
from app.runtime.processor import prepare_for_work
from app.transfer.arq import send_two_way
from app.transfer.conversation import Entry
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.receiving import listening
from app.transfer.sending import Broadcast
from app.words import counted
from dsp.room.format.message import MessageId
from dsp.room.format.modes import Mode

_REST_S = 0.05
_RECONNECT_S = 2
_CLOSING_S = 1.0


@dataclass(frozen=True)
class Station:
    """The devices, where None is the system's default, and what to do with them."""

    output: str | None
    input: str | None
    volume: float
    two_way: bool  # whether to ask for answers, and to give them
    listens: bool


class Messenger:
    """It listens whenever it is not sending, so it never hears its own messages."""

    def __init__(self, station: Station, microphones: Microphones) -> None:
        self.station, self._microphones = station, microphones
        self.entries: dict[int, Entry] = {}  # by their order. It is replaced, and never changed
        self.status = ""
        self.hearing = False  # whether a file or a text is arriving now
        self._inbox, self._numbers, self._lock = Inbox(), itertools.count(), threading.Lock()
        self._arriving: dict[MessageId, tuple[int, int, int]] = {}  # its number, and its progress
        self._outbox: deque[tuple[int, Broadcast, Mode]] = deque()  # the first is being sent
        self._cancelled: set[int] = set()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="messenger", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        return self.hearing or bool(self._outbox)

    @property
    def received(self) -> list[Message]:
        return [entry.message for entry in self.entries.values() if entry.received]

    def send(self, message: Message, mode: Mode) -> None:
        """Queue it. For a picture this takes a moment, so call it in the background."""
        broadcast, number = Broadcast(message, mode), next(self._numbers)
        entry = Entry.of(message, len(message.data), incoming=False, share=0)
        self._show(number, entry.but(note="Waiting."))
        self._outbox.append((number, broadcast, mode))

    def cancel(self, number: int) -> None:
        self._cancelled.add(number)

    def close(self) -> None:
        self._closing = True
        self._thread.join(_CLOSING_S)

    def _run(self) -> None:
        retry_at = 0.0
        while not self._closing:
            station = self.station
            if self._outbox:
                self._send(station, *self._outbox[0])
                self._outbox.popleft()
            elif station.listens and time.monotonic() > retry_at:
                try:
                    unless(partial(self._interrupts, station), partial(self._listen, station))
                except CancelledError:
                    self.status = ""
                except Exception as error:  # it is the window's to show
                    self.status, retry_at = str(error), time.monotonic() + _RECONNECT_S
            else:
                time.sleep(_REST_S)

    def _interrupts(self, station: Station) -> bool:
        """A message waits its turn while another arrives."""
        return self._closing or self.station != station or bool(self._outbox and not self.hearing)

    def _send(self, station: Station, number: int, broadcast: Broadcast, mode: Mode) -> None:
        def update(**changes: object) -> None:
            self._show(number, self.entries[number].but(**changes))

        def progress(share: float) -> None:
            update(share=share)

        def send() -> str:
            prepare_for_work()
            if not station.two_way:
                update(note=f"Mode {mode.name}, {broadcast.seconds:.0f} s.")
                with self._microphones.deafened():
                    broadcast.play(station.output, station.volume, progress)
                return "Sent."
            update(note="Measuring the path.")
            arrived = send_two_way(
                self.entries[number].message, mode, station.output, station.input, station.volume,
                progress, lambda note: update(note=note), microphones=self._microphones,
            )  # fmt: skip
            return "It has arrived." if arrived else "Sent one way, since no answer came."

        def abandoned() -> bool:
            return self._closing or number in self._cancelled

        try:
            note = "Stopped." if abandoned() else unless(abandoned, send)
        except CancelledError:
            note = "Stopped."
        except Exception as error:  # it is the window's to show
            note = str(error)
        update(share=None, note=note)

    def _listen(self, station: Station) -> None:
        inbox, reply_on = self._inbox, (station.output, station.volume) if station.two_way else None
        try:
            with listening(inbox, self._microphones, station.input, reply_on) as (
                listener,
                microphone,
            ):
                self.status = f"Listening to {microphone.device.name}."
                for heard in microphone.listen():
                    listener.follow(heard)
                    self.hearing = listener.engaged
                    self._show_inbox()
        finally:
            self.hearing = False
            self._show_inbox()

    def _show_inbox(self) -> None:
        inbox = self._inbox
        for assembly in inbox.unfinished:
            number, *before = self._arriving.get(assembly.id) or (next(self._numbers), -1, -1)
            if before != [assembly.received, self.hearing]:
                self._arriving[assembly.id] = number, assembly.received, self.hearing
                lack = counted(assembly.id.size - assembly.received, "byte")
                note = "" if self.hearing else f"It lacks {lack}. A repeat fills them in."
                self._show(number, Entry.arriving(assembly).but(note=note))
        while inbox.messages:
            message = inbox.messages.pop(0)
            number, *_ = self._arriving.pop(message.id, None) or (next(self._numbers),)
            self._show(number, Entry.of(message, len(message.data), incoming=True, share=None))

    def _show(self, number: int, entry: Entry) -> None:
        with self._lock:
            self.entries = {**self.entries, number: entry}
