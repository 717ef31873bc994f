"""Messages as their blocks arrive. It is given sound, and opens no device or file."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from app.audio.meter import Level
from app.transfer.message import Assembly, Message
from app.transfer.survey import Survey
from dsp.estimators.estimator import Estimator
from dsp.modems import new_detector
from dsp.numerics.arrays import Real
from dsp.room.events import BlockDecoded, BlockLost, BurstHeard, HeaderHeard, StreamEvent
from dsp.room.link_quality import LinkQuality
from dsp.room.message import Content, MessageId
from dsp.room.modes import DEFAULT_MODE, MODES, Mode
from dsp.room.stream import StreamReceiver

_MESSAGES = 16  # that may be in hand at once
_RETRIED = 16  # lost blocks: as far back as the receiver keeps sound to try again
_SAME_BLOCK = 21_000  # samples: half of a block
_CONTROL = (Content.REQUEST, Content.REPLY)


@dataclass(frozen=True)
class Control:
    """A request or a reply that has arrived whole, and the mode that it came in."""

    message: Message
    mode: Mode


class Inbox:
    def __init__(self, estimator: Estimator | None = None) -> None:
        self.messages: list[Message] = []  # the files and texts that are whole, once for each name
        self.controls: deque[Control] = deque(maxlen=_MESSAGES)  # for whoever answers them
        self.lost: Counter[str] = Counter()  # blocks, by reason
        self.unreadable: Counter[str] = Counter()  # of those, headers: their messages are unknown
        self.abandoned: set[MessageId] = set()  # unfinished, and dropped to make room for others
        self.quality: LinkQuality | None = None  # as the latest block of a file or text met it
        self.arriving: Assembly | None = None  # the file or text that was heard last
        self.blocks = 0  # that were decoded
        self.test_frames = False  # whether any were heard
        self.level, self.clipped, self.survey = Level(), False, Survey()
        self._estimator = estimator
        self._assemblies: dict[MessageId, Assembly] = {}
        self._losses: deque[tuple[int, str]] = deque(maxlen=_RETRIED)  # the latest: where, and why
        self._whole: dict[MessageId, list[Message]] = {}  # under each of their names
        self._receiver, self._mode = self._new_receiver(), MODES[DEFAULT_MODE]

    @property
    def busy(self) -> bool:
        """Whether a transmission is arriving."""
        return self._receiver.busy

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

    def feed(self, sound: Real) -> None:
        """Take (samples, channels)."""
        self.level = self.level.after(sound)
        self.survey.add(sound)
        self.clipped |= self.level.clipping and self.busy
        self._take(self._receiver.feed(sound))

    def finish(self) -> None:
        """End this stream of sound. Another may follow, and fill in what it lacked."""
        self._take(self._receiver.finish())
        self._receiver = self._new_receiver()

    def forget_whole(self) -> None:
        """From now on, a message like one that has arrived is a new one, and no repeat."""
        self._whole.clear()

    def _new_receiver(self) -> StreamReceiver:
        return StreamReceiver(self._estimator, new_detector())

    def _take(self, events: Iterable[StreamEvent]) -> None:
        for event in events:
            match event:
                case BurstHeard():
                    self.test_frames = True
                case HeaderHeard(message=message, mode=mode):
                    self._mode = mode
                    self._losses.clear()
                    self._assembly(message)
                case BlockDecoded(message=message):
                    self.blocks += 1
                    self._note_quality(message)
                    self._note_recovery(event.position)
                    self._add(event)
                case BlockLost(message=None, reason=reason):
                    self.lost[reason] += 1
                    self.unreadable[reason] += 1
                case BlockLost(message=MessageId() as message, reason=reason) if self._wants(
                    message
                ):
                    self._note_quality(message)
                    self._losses.append((event.position, reason))
                    self.lost[reason] += 1

    def _wants(self, message: MessageId) -> bool:
        return message.content not in _CONTROL and message not in self._whole

    def _note_quality(self, message: MessageId) -> None:
        if self._wants(message):
            self.quality = self._receiver.quality or self.quality
            if assembly := self._assemblies.get(message):
                assembly.quality = self.quality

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
            self.controls.append(Control(message, self._mode))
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
