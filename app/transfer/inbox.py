"""Messages as their blocks arrive. It follows a stream's events, and opens no device or file."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace

from app.audio.meter import Level
from app.links.hearing import Heard
from app.transfer.message import Assembly, Message
from app.transfer.survey import Survey
from dsp.acoustic.events import BAD_CHECKSUM, Arrival, Event, FrameLost, Unreadable
from dsp.room.format.header import RoomHeader
from dsp.room.format.message import Content, MessageId
from dsp.room.format.modes import Mode
from dsp.room.receiver.events import BlockDecoded, BlockHeard
from dsp.room.receiver.link_quality import LinkQuality

_MESSAGES = 16  # that may be in hand at once
_RETRIED = 16  # lost blocks: as far back as the receiver keeps sound to try again
_SAME_BLOCK = 21_000  # samples: half of a block
_CONTROL = (Content.REQUEST, Content.REPLY)


class Inbox:
    def __init__(self) -> None:
        self.messages: list[Message] = []  # the files and texts that are whole, once for each name
        self.lost: Counter[str] = Counter()  # blocks, by reason
        self.unreadable: Counter[str] = Counter()  # of those, headers: their messages are unknown
        self.abandoned: set[MessageId] = set()  # unfinished, and dropped to make room for others
        self.quality: LinkQuality | None = None  # as the latest block of a file or text met it
        self.arriving: Assembly | None = None  # the file or text that was heard last
        self.blocks = 0  # that were decoded
        self.test_frames = False  # whether any were heard
        self.level, self.clipped, self.survey = Level(), False, Survey()
        self.busy = False  # whether a transmission is arriving
        self._assemblies: dict[MessageId, Assembly] = {}
        self._controls: deque[tuple[Message, Mode]] = deque(maxlen=_MESSAGES)  # that are whole
        self._losses: deque[tuple[int, str]] = deque(maxlen=_RETRIED)  # the latest: where, and why
        self._whole: dict[MessageId, list[Message]] = {}  # under each of their names

    @property
    def unfinished(self) -> list[Assembly]:
        """The files and texts that were heard but are not whole, the most complete first."""
        found = (each for each in self._assemblies.values() if each.id.content not in _CONTROL)
        return sorted(found, key=lambda each: -each.received)

    def missing(self, message: MessageId) -> list[range]:
        """Return the gaps in a message. One that is empty has an empty gap until it arrives."""
        if message in self._whole:
            return []
        assembly = self._assemblies.get(message)
        return assembly.missing if assembly and assembly.missing else [range(message.size)]

    def follow(self, heard: Heard) -> None:
        """One stream may follow another, and fill in what it lacked."""
        self.level, self.busy = self.level.after(heard.sound), heard.busy
        self.survey.add(heard.sound)
        self.clipped |= self.level.clipping and self.busy
        for event in heard.events:
            self._take(event)

    def take_controls(self, content: Content) -> Iterator[tuple[bytes, Mode]]:
        """Yield each request, or each reply, and its mode. The other kind is our own echo."""
        while self._controls:
            message, mode = self._controls.popleft()
            if message.content is content:
                yield message.data, mode

    def forget_whole(self) -> None:
        """From now on, a message like one that has arrived is a new one, and no repeat."""
        self._whole.clear()

    def _take(self, event: Event) -> None:
        match event:
            case Unreadable(reason=reason):
                self.lost[reason] += 1
                self.unreadable[reason] += 1
            case Arrival(header=RoomHeader(message=message)) if not message.content.is_test:
                self._losses.clear()
                self._assembly(message)
            case Arrival():
                self.test_frames = True
            case BlockDecoded(message=message) if not message.content.is_test:
                self.blocks += 1
                self._note_quality(event)
                self._note_recovery(event.position)
                self._add(event)
            case BlockHeard(message=message) if self._wants(message):
                self._note_quality(event)
                self._note_loss(event.position, BAD_CHECKSUM)
            case FrameLost(Arrival(header=RoomHeader(message=message))) if self._wants(message):
                self._note_loss(event.position, event.reason)

    def _wants(self, message: MessageId) -> bool:
        return message.content in (Content.FILE, Content.TEXT) and message not in self._whole

    def _note_quality(self, block: BlockHeard) -> None:
        if self._wants(block.message):
            self.quality = block.quality
            if assembly := self._assemblies.get(block.message):
                assembly.quality = block.quality

    def _note_loss(self, position: int, reason: str) -> None:
        self._losses.append((position, reason))
        self.lost[reason] += 1

    def _note_recovery(self, position: int) -> None:
        """A block that decodes at a second try is no longer lost."""
        if loss := next((at for at in self._losses if abs(at[0] - position) < _SAME_BLOCK), None):
            self._losses.remove(loss)
            self.lost -= Counter([loss[1]])

    def _add(self, block: BlockDecoded) -> None:
        if not (assembly := self._assembly(block.message)):
            self._deliver(self._whole[block.message][0], [block.name] if block.name else [])
            return
        if block.name:
            assembly.names = list(dict.fromkeys([block.name, *assembly.names]))
        for piece in block.pieces:
            assembly.add(piece)
        if not (message := assembly.message()):
            return
        del self._assemblies[message.id]
        if message.content in _CONTROL:
            self._controls.append((message, block.arrival.header.mode))
        else:
            self._deliver(message, assembly.names or [""])
            self.arriving = None

    def _deliver(self, message: Message, names: list[str]) -> None:
        """The same bytes under another name are another file, and no repeat."""
        known = self._whole.setdefault(message.id, [])
        for name in names:
            if all(name != each.name for each in known):
                known.append(replace(message, name=name))
                self.messages.append(known[-1])

    def _assembly(self, message: MessageId) -> Assembly | None:
        """Return where a message's pieces go, unless it is whole already."""
        if message in self._whole:
            return None
        known = self._assemblies
        if message not in known:
            if len(known) == _MESSAGES:
                least = known.pop(min(known, key=lambda each: known[each].received)).id
                self.abandoned |= {least} if self._wants(least) else set()
            known[message] = Assembly(message)
            self.abandoned.discard(message)
        if message.content not in _CONTROL:
            self.arriving = known[message]
        return known[message]
