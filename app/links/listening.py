"""What every link over a stream of sound does with the frames that it hears."""

from collections import Counter, deque
from dataclasses import replace
from functools import partial

from app.config.following import adopting, sends
from app.config.setup import Setup
from app.links.accounts import Account, frames_added, one_for_each
from app.links.hearing import Heard
from app.links.link import Job, Link
from app.links.outcome import Outcome
from app.links.reception import HeardFrames
from dsp.acoustic.events import (
    NO_PREAMBLE,
    Arrival,
    FrameLost,
    Frames,
    TransmissionEnded,
    Unreadable,
)

TOO_SLOW = "receiver too slow"
OTHER_SETUP = "another set-up"
_BACKLOG = 8  # jobs that may wait for a worker
_NEWEST = 16_384  # samples within which the fresh frames of a look began


class ListeningLink(Link):
    """Queues the frames of a stream as jobs, and finds lost bursts from gaps in their numbers.

    For a window it also receives each burst's newest frames, as soon as they have been heard.
    """

    def __init__(self, setup: Setup, frames: int | None, live: bool) -> None:
        super().__init__(setup, frames, live)
        self._accounts: dict[Arrival, Account | None] = {}  # None for one that is not followed
        self._waiting: deque[tuple[HeardFrames, int, bool]] = deque()  # how many; whether to show
        self._newest: HeardFrames | None = None  # of a burst that is still arriving
        self._on_show: HeardFrames | None = None
        self._again = False  # whether those must be received again, under a new set-up
        self._previous: Account | None = None
        self._misses: list[Unreadable] = []  # since then
        self._stranger: Arrival | None = None  # the latest of another set-up
        self._frozen = self._looking = False
        self._clock_ppm: float | None = None  # from the last whole burst, which gives it best

    @property
    def _unscored(self) -> int:
        """Frames that have begun to arrive, and that no job has yet."""
        owed = sum(account.owed for account in self._accounts.values() if account)
        return owed + sum(frames for _, frames, _ in self._waiting)

    def next_job(self) -> Job | None:
        again, self._again = self._again, False
        if again and self._on_show:
            return partial(self._on_show.again, self.setup)
        if self._waiting:
            return self._scoring(*self._waiting.popleft())
        newest = self._newest
        if newest and not (self._frozen or self._looking):
            self._newest, account = None, self._accounts.get(newest.event.arrival)
            if account and (fresh := newest.event.count - account.looked_at):
                account.looked_at += fresh
                return self._look(replace(newest, fresh=fresh, earlier_ppm=self._clock_ppm))
        return None

    def _scoring(self, frames: HeardFrames, count: int, shown: bool) -> Job:
        self._on_show, setup = frames if shown else self._on_show, self.setup

        def job() -> Outcome:
            outcome = frames.score(setup, count, shown)
            self._clock_ppm = self._clock_ppm if outcome.clock_ppm is None else outcome.clock_ppm
            return outcome

        return job

    def _look(self, frames: HeardFrames) -> Job:
        self._on_show, self._looking, setup = frames, True, self.setup

        def job() -> Outcome:
            try:
                return frames.look(setup)
            finally:  # one look at a time, so that none is stale when its turn comes
                self._looking = False

        return job

    def _restart(self, setup: Setup) -> None:
        """Count afresh, starting with the frames on show if the new set-up can receive them."""
        self.setup, self.lost, self._waiting = setup, Counter(), deque()
        self._newest, self._looking = None, False
        self._accounts |= {each: None for each in self._accounts if not sends(setup, each.header)}
        if shown := self._on_show:  # in other noise they must be heard again, which takes a while
            at_hand = self._frozen or shown.heard.snr_db == setup.snr_db
            self._again = at_hand and sends(setup, shown.event.arrival.header)

    def _follow(self, heard: Heard) -> None:
        for event in heard.events:
            match event:
                case Unreadable():
                    self._misses = [*self._misses[-_BACKLOG:], event]
                case Arrival():
                    self._open_account(event, event.header.unit.frames)
                case TransmissionEnded():
                    self._close_account(event)
                case FrameLost(arrival, _, reason):
                    self.lost += Counter({reason: self._take(arrival, 1)})
                case Frames():
                    self._queue(HeardFrames(event, heard))

    def _open_account(self, arrival: Arrival, promised: int) -> Account | None:
        """One that began while nobody was following has promised no frames."""
        if arrival in self._accounts:
            return self._accounts[arrival]
        previous = self._previous
        owed: int | None
        if (
            previous
            and (rest := previous.frames_from(arrival))
            and sends(self.setup, arrival.header)
        ):
            owed = min(
                rest, previous.written_off, self.lost[previous.reason]
            )  # they came after all
            self.lost -= Counter({previous.reason: owed})
        else:
            owed = self._admit(arrival, promised)
        self._accounts[arrival] = account = None if owed is None else Account(arrival, owed)
        if account:
            self._previous, self._misses = account, []
        return account

    def _close_account(self, end: TransmissionEnded) -> None:
        if account := self._accounts.get(end.arrival):
            account.written_off = self._take(end.arrival, end.unheard) + account.owed
            account.reason = end.reason
            self.lost += Counter({end.reason: account.written_off})
        self._accounts.pop(end.arrival, None)

    def _take(self, arrival: Arrival, frames: int) -> int:
        """Return how many of these frames count. A long message has more than its header said."""
        if not (account := self._open_account(arrival, 0)):
            return 0
        owed = min(frames, account.owed)
        account.owed -= owed
        account.reported += frames
        return owed + self._allow(frames - owed)

    def _queue(self, frames: HeardFrames) -> None:
        event, heard = frames.event, frames.heard
        account = self._open_account(event.arrival, 0)
        count = 0 if event.provisional else self._take(event.arrival, event.count)
        if not account:
            return
        start = event.end - _NEWEST if event.provisional else event.position
        if heard.snr_db != self.setup.snr_db or start < heard.noise_from:  # it changed half way
            account.looked_at = event.count * event.provisional
        elif event.provisional:
            self._newest = frames if self.live else None
        elif len(self._waiting) >= _BACKLOG:
            self.lost[TOO_SLOW] += count
        elif count:
            self._waiting.append((frames, count, self.live and not account.looked_at))

    def _admit(self, arrival: Arrival, promised: int) -> int | None:
        """Return how many frames to count of a stranger's transmission, or None to pass it by."""
        header, previous = arrival.header, self._previous
        if previous and arrival.position < previous.arrival.position:  # its sender has begun anew
            return None
        if not sends(self.setup, header):
            if header.is_probe and not self.live:  # the fitted system follows
                return None
            if previous and not self.live:
                self.lost[OTHER_SETUP] += self._allow(frames_added(self._stranger, arrival))
                self._stranger = arrival
                return None
            self._restart(adopting(self.setup, header))
            self._previous = None
        self._lose_before(arrival)
        return self._allow(promised)

    def _lose_before(self, arrival: Arrival) -> None:
        """Count what was missed since the previous transmission, by the numbers if they tell."""
        header, previous = arrival.header, self._previous
        unit = (previous.arrival if previous else arrival).header.unit
        start = arrival.position - max(header.unit.duration - header.duration, 0)
        earlier = (each for each in self._misses if each.position < start - unit.preamble.length)
        self._misses = one_for_each(earlier, unit, previous.end if previous else 0)
        missed = len(self._misses)
        if previous and unit.seed == header.seed:
            skipped = header.index - unit.index - 1
            # A sender that starts again, or a second one, makes the numbers jump by more than fits.
            most = (arrival.position - previous.arrival.position) // unit.duration + _BACKLOG
            missed = skipped if 0 <= skipped <= most else missed
        for _ in range(missed):
            self._lose(self._allow(unit.frames))

    def _lose(self, frames: int) -> None:
        """Count one burst as lost, for the reason that the detector gave if it gave one."""
        self.lost[self._misses.pop(0).reason if self._misses else NO_PREAMBLE] += frames
