"""`receive` at work: it keeps each message once it is whole, and shows how the next gets on."""

import math
import os
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from app.errors import JobError
from app.links.microphones import Microphones
from app.runtime.interrupts import deferring_interrupts
from app.storage.files import is_standard_output, is_stream
from app.storage.recordings import Recording
from app.transfer.conversation import described
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.receiving import listening, read_recordings
from app.transfer.saving import anonymous_name, safe_name, save_anywhere, save_new, save_over
from app.words import counted
from dsp.estimators.estimator import Estimator
from ui.commands.terminal import note, print_text, write_data


@dataclass
class Receiving:
    inbox: Inbox
    estimator: Estimator
    out: Path | None
    folder: Path | None
    force: bool
    every: bool
    quiet: bool
    update: Callable[[str, float, float | None], None] = lambda *_: None
    kept: list[dict[str, Any]] = field(default_factory=list)
    misplaced: list[str] = field(default_factory=list)  # why one is not where it was asked for
    dropped: int = 0  # gaps that the microphone reported

    def read(self, recordings: list[Recording], timeout_s: float | None) -> None:
        """A file is read on after its first message, to tell of a second. A pipe may never end."""
        live = any(is_stream(each.path) for each in recordings)
        with deferring_interrupts() if live else nullcontext(bool) as interrupted:
            patience_s = timeout_s or math.inf
            for _ in read_recordings(
                self.inbox, recordings, patience_s, interrupted, self.estimator
            ):
                if self._enough() and (live or len(self.inbox.messages) > 1):
                    return

    def listen(
        self, source: str | None, reply_on: tuple[str | None, float] | None, timeout_s: float | None
    ) -> None:
        with (
            listening(self.inbox, Microphones(self.estimator), source, reply_on) as (
                listener,
                microphone,
            ),
            deferring_interrupts() as interrupted,
        ):
            note(f"Listening to {microphone.device.name}.")
            may_be_silent = microphone.device.loopback
            for heard in microphone.listen(interrupted):
                listener.follow(heard)
                self.dropped = microphone.dropped
                if self.inbox.level.dead and not may_be_silent:
                    note(f"Note: {self.inbox.level.advice()}")
                    may_be_silent = True
                if self._enough():
                    if not listener.owes_reply:
                        return
                elif listener.timed_out(timeout_s or (math.inf if self.every else None)):
                    return

    def report(self) -> dict[str, Any]:
        first = {key: self.kept[0][key] for key in ("file", "text")} if self.kept else {}
        names = [each.name for each in self.inbox.messages]
        names += [each.name for each in self.inbox.unfinished]
        return {**first, "name": (names[0] or None) if names else None, "messages": self.kept}

    def _enough(self) -> bool:
        inbox = self.inbox
        for message in inbox.messages[len(self.kept) : None if self.every else 1]:
            self._keep(message)
        if assembly := inbox.arriving:
            lost = f", {counted(inbox.lost.total(), 'block')} lost" * bool(inbox.lost)
            size = assembly.id.size
            self.update(f"Receiving {size:,} bytes{lost}", assembly.received, size)
        else:
            self.update(f"Listening, peak {inbox.level.peak_db:4.0f} dB", 0, None)
        return bool(self.kept) and not self.every

    def _keep(self, message: Message) -> None:
        if self.out and is_standard_output(self.out):
            write_data(message.data)
            self.kept.append(described(message))
            return
        path = self._save(message)
        self.kept.append(described(message, str(path) if path else None))
        if self.quiet:
            return
        if not path:
            print_text(message.text or "")
            return
        named = f" It was sent as {message.name}." * (message.name not in ("", path.name))
        print_text(" ".join(f"Wrote {len(message.data):,} bytes to {path}.{named}".splitlines()))

    def _save(self, message: Message) -> Path | None:
        """Write what needs writing. It has taken long to come, so it is kept somewhere."""
        try:
            return self._save_as_asked(message)
        except JobError as error:
            folder = self.folder or (self.out.parent if self.out else Path())
            if self.out and is_stream(self.out):
                folder = Path()
            if not (path := save_anywhere(message, folder)):
                raise
            problem = f"{error} For now, it is in {path}."
        if self.out or (self.folder and self.folder != path.parent):
            self.misplaced.append(problem)
        else:
            note(f"Note: {problem}")
        return path

    def _save_as_asked(self, message: Message) -> Path | None:
        """A file that has appeared at `out` meanwhile is left alone."""
        if self.out and (self.force or not os.path.isfile(self.out)):  # noqa: PTH113
            return save_over(message, self.out)
        if self.out or (message.text is None and not self.folder):
            return save_new(message, (self.out or Path()).parent / anonymous_name(message))
        if self.folder and message.text is None:
            return save_new(message, self.folder / safe_name(message))
        return None
