"""Trying one block: where it is due, the sound around it, and what decoding made of that."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from dsp.acoustic.buffer import SoundBuffer
from dsp.acoustic.events import Arrival
from dsp.acoustic.ofdm import RAMP
from dsp.estimators.estimator import Estimator
from dsp.numerics.arrays import TINY, Complex, Real
from dsp.numerics.resampling import reclock
from dsp.room.estimation.block import HeardBlock
from dsp.room.estimation.echo import EARLY
from dsp.room.estimation.estimate import RoomEstimate
from dsp.room.estimation.observation import RoomObservation
from dsp.room.estimation.span import AHEAD, BEHIND, LEAD
from dsp.room.estimation.timing import TimeWarp
from dsp.room.format.framing import SealedBlock
from dsp.room.format.header import RoomHeader
from dsp.room.format.layout import overlapped
from dsp.room.receiver.cleaning import cleaned
from dsp.room.receiver.decoding import Decoding, decode
from dsp.room.receiver.search import pilot_matches, search_length

SEARCH = 65_536  # starting points in one search: a block and a preamble


@dataclass(frozen=True)
class Due:
    """A block, and where it is expected."""

    header: RoomHeader
    number: int  # of blocks before it, since its transmission was first heard
    left: int  # symbols from its start to the transmission's end
    timing: TimeWarp  # in the stream's samples
    # The known sound that leads up to it.
    before: Real = field(default_factory=lambda: np.zeros(RAMP, np.float32))

    @classmethod
    def after(cls, preamble: Arrival[RoomHeader], number: int = 0) -> Self:
        header, length = preamble.header, preamble.header.waveform.format.training_length
        origin = preamble.position + length * (1 + preamble.ppm * 1e-6)
        timing = TimeWarp.steady(origin, preamble.ppm, -length / 2)
        return cls(header, number, header.symbols_left, timing)

    @property
    def place(self) -> int:
        """In its segment."""
        return self.number % len(self.header.segment)

    @property
    def frames(self) -> int:
        """How many blocks its transmission is known to have, since that was first heard."""
        symbols = self.left + sum(self.header.segment[: self.place])
        return self.number - self.place + len(list(self.header.blocks(symbols)))

    @cached_property
    def block(self) -> SealedBlock:
        return self.header.block(self.place, self.left)

    @property
    def symbols(self) -> int:
        return min(self.header.segment[self.place], self.left)

    @property
    def is_last(self) -> bool:
        return self.left == self.symbols

    @property
    def start(self) -> int:
        return round(self.timing.origin)

    @property
    def stop(self) -> int:
        form = self.block.format
        return round(self.timing.origin + form.symbols * form.ofdm.period * self.timing.step)

    def next(self) -> Self:
        """Return the block after it, with its timing still to be set."""
        return type(self)(self.header, self.number + 1, self.left - self.symbols, self.timing)


@dataclass(frozen=True, eq=False)
class Attempt:
    due: Due
    first: int  # the position of the observation's first sample
    gain: float  # from the mixed channels to the observation
    observation: RoomObservation
    estimator: Estimator
    decoding: Decoding

    @cached_property
    def _sent(self) -> Complex:
        return self.due.block.grid(self.decoding.last.bits[0])

    @cached_property
    def learnt(self) -> RoomEstimate:
        """What the block shows of the room, once it has been decoded and so is known sound."""
        return self.observation.learn(self._sent, self.decoding.last.estimate)

    def following(self, left: int) -> Due:
        """Return what is due after a decoded block, which says that `left` symbols follow it."""
        due, layout = self.due, self.due.block.layout
        after = replace(due, left=due.symbols + left).next()
        sound = overlapped(self.observation.block.before, layout.sound(self._sent))
        time = layout.length
        if not after.place:
            training = due.header.at(after.left).training
            sound, time = overlapped(sound, training), time + len(training) - RAMP
        timing = self.learnt.timing.moved(self.first).onward(time)
        return replace(after, timing=timing, before=sound[-(BEHIND + RAMP) :])


class BlockReader:
    """Reads one transmission's blocks from a buffer, at the level that its preamble had."""

    def __init__(
        self, buffer: SoundBuffer, arrival: Arrival[RoomHeader], estimator: Estimator
    ) -> None:
        self.buffer, self._arrival, self._estimator = buffer, arrival, estimator
        sound = cleaned(arrival.sound(buffer, arrival.position, Due.after(arrival).start))
        self._gain = np.float32(arrival.header.mode.ofdm.rms / (sound.std() + TINY))

    def after_training(self, preamble: Arrival[RoomHeader], number: int) -> Attempt:
        """Try the block after a preamble, which is all that is known of the room."""
        due, training = Due.after(preamble, number), preamble.header.training
        first = due.start - (len(training) - RAMP) - LEAD
        sound, timing = self._sound(first, due.stop + AHEAD + EARLY), due.timing.moved(-first)
        heard = HeardBlock.after_training(due.block.layout, sound, timing, training)
        return self._attempt(due, first, RoomObservation(heard, timing, None))

    def after_blocks(self, due: Due, learnt: RoomEstimate) -> Attempt:
        """Try a block, starting from what earlier ones have shown."""
        first = due.start - LEAD
        heard = HeardBlock(
            due.block.layout, self._sound(first, due.stop + AHEAD + EARLY), due.before, 0
        )
        return self._attempt(due, first, RoomObservation(heard, due.timing.moved(-first), learnt))

    def pilot_matches(self, first: int, step: float, learnt: RoomEstimate) -> Real:
        """Return how well each place's pilots match, at `SEARCH` starts from `first` on."""
        mode = self._arrival.header.mode
        length = search_length(mode, SEARCH)
        sound = self._sound(first - 2 * EARLY, first + round(length * step) + EARLY)
        steady = reclock(sound, (step - 1) * 1e6, 2 * EARLY - EARLY * step, length)
        return pilot_matches(steady, SEARCH, mode, learnt)

    def _attempt(self, due: Due, first: int, observation: RoomObservation) -> Attempt:
        decoding = decode(due.block, observation, self._estimator)
        return Attempt(due, first, float(self._gain), observation, self._estimator, decoding)

    def _sound(self, start: int, stop: int) -> Real:
        return cleaned(self._arrival.sound(self.buffer, start, stop) * self._gain)
