"""The two-way sender: selective-repeat ARQ, with the rate that the receiver advises.

The two ends take turns. A turn is some data, a request, and the receiver's reply:

    probe in a sturdy mode ─► turns in the advised mode ─► the message has arrived
              ▲                         │ much was lost
              └─────────────────────────┘
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from app.audio.devices import list_devices
from app.errors import JobError
from app.links.microphones import Microphones
from app.transfer.control import Reply, Request
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.ports import Port, SoundCardPort, open_speaker
from app.transfer.sending import LEAD_S, Progress, lead, led, reporting
from dsp.constants import SAMPLE_RATE
from dsp.numerics.arrays import Real
from dsp.room.format.message import Content
from dsp.room.format.modes import DEFAULT_MODE, INAUDIBLE, MODES, Mode

# The default mode measures the whole band, and `1k` survives noise as loud as the signal.
_FALLBACKS = tuple(MODES[name] for name in (DEFAULT_MODE, "sturdy", "1k"))
_ASKING = tuple(MODES[name] for name in ("narrow-5k", "sturdy", "1k"))  # for each try in turn
_PROBE_S = 2.5  # of data. Two or three blocks measure a path
_SHORTEST_TURN_S, _LONGEST_TURN_S = 6, 24  # of data. A request and its reply take about 4 s
_PAUSE_S = 0.1  # before a request, for the data's echo to fade
_FIRST_TRIES, _LATER_TRIES = 3, 6  # requests in a row, before and after a receiver has answered
REPLY_WAIT_S = 4.0  # for a reply to be noticed: the buffers of two sound cards, and decoding
_LONGEST_REPLY_S = 8  # with the most gaps, in the slowest mode
_MUCH_LOST = 0.2  # of a turn
_CLAP_S = 2.0  # of data: the two blocks that a clap can touch. Losing those says little of the path
_PLUNGE = 0.6  # of the rate. Between turns on a steady path, advice moves by a tenth at most
_SLOWER, _FASTER = 0.8, 1.15  # what a bad and a good turn do to the ceiling on the rate
_NO_CEILING = 10**6  # bits a second
_HOPELESS_TURNS = 8  # in a row that delivered nothing: every fallback has been tried twice


class TwoWaySender:
    """`report` is told each thing that a user would want to know, in a sentence."""

    def __init__(
        self, message: Message, mode: Mode, port: Port, progress: Progress,
        report: Callable[[str], None], lead_s: float = 0,
    ) -> None:  # fmt: skip
        self._lead_s = lead_s  # before each sound that follows a wait for an answer
        self._message, self._port, self._progress, self._report = message, port, progress, report
        # Whoever chose the inaudible mode wants quiet.
        quiet = mode.preamble is INAUDIBLE
        slower = [each for each in _FALLBACKS if each.bits_per_second < mode.bits_per_second]
        self._probes = [mode] if quiet else [mode, *slower]
        self._asking = [mode] if quiet else list(_ASKING)
        self._missing, self._received = [range(message.id.size)], 0

    def send(self) -> bool:
        """Return whether the receiver has said that the message arrived."""
        mode, seconds, ceiling = self._probes[0], _PROBE_S, _NO_CEILING
        probing, turn_s, fruitless = True, _LONGEST_TURN_S, 0
        for turn in itertools.count():
            sent = self._play(mode, seconds)
            request = Request(self._message.id, turn, ceiling)
            if not (reply := self._ask(request, _LATER_TRIES if turn else _FIRST_TRIES)):
                break
            if not reply.missing:
                finished = dataclasses.replace(request, ceiling=0)
                self._port.play(self._sound(finished, 0, self._lead_s))
                return True
            gained = reply.received - self._received
            self._missing, self._received = list(reply.missing), reply.received
            fruitless = 0 if gained > 0 else fruitless + 1
            if fruitless == _HOPELESS_TURNS:
                raise JobError(
                    "The receiver answers, but no data get through. "
                    "Move closer, or raise the volume."
                )
            clap = _CLAP_S * mode.bits_per_second / 8 if gained > 0 and not probing else 0
            # Advice that plunges comes from the turn's last blocks, lost and so poorly measured.
            plunged = not probing and reply.mode.bits_per_second < _PLUNGE * mode.bits_per_second
            if sent - gained < max(_MUCH_LOST * sent, clap) and not plunged:
                if not probing:
                    ceiling = min(round(ceiling * _FASTER), _NO_CEILING)
                    turn_s = min(2 * turn_s, _LONGEST_TURN_S)
                if reply.mode.name != mode.name:
                    rate = f"{reply.mode.bits_per_second / 1000:.1f} kbit/s"
                    self._report(f"The receiver advises mode {reply.mode.name}, {rate}.")
                mode, seconds, probing = reply.mode, turn_s, False
                continue
            if probing:
                mode = self._probes[min(self._probes.index(mode) + 1, len(self._probes) - 1)]
            else:
                self._report("Much of that was lost, so the path is measured again.")
                ceiling, turn_s = round(_SLOWER * mode.bits_per_second), _SHORTEST_TURN_S
                mode = self._probes[0]
            seconds, probing = _PROBE_S, True
        return self._carry_on(mode if probing else self._probes[0])

    def _carry_on(self, mode: Mode) -> bool:
        self._report(
            f"No answer came, so it goes one way, in mode {mode.name}. For answers, the receiver "
            "needs --reply and a loudspeaker that this microphone hears."
        )
        # A reply lists only the first gaps, so all that follows the first may be missing.
        self._missing = [range(self._missing[0].start, self._message.id.size)]
        self._play(mode, math.inf)
        return False

    def _play(self, mode: Mode, seconds: float) -> int:
        """Play about `seconds` of what is missing, and return how many bytes that was."""
        allowed, ranges = seconds * mode.bits_per_second / 8, []
        for gap in self._missing:
            ranges.append(gap[: int(min(allowed, len(gap)))])
            allowed -= len(ranges[-1])
        count, size = sum(map(len, ranges)), max(self._message.id.size, 1)
        transmission = self._message.in_mode(mode, ranges)

        def progress(share: float) -> None:
            self._progress(min((self._received + share * count) / size, 1))

        sounds = reporting(transmission.chunks(), transmission.seconds, progress)
        self._port.play(led(sounds, mode, self._lead_s))
        return count

    def _ask(self, request: Request, tries: int) -> Reply | None:
        """Ask in ever sturdier modes. The reply comes in the mode of the request."""
        for attempt in range(tries):
            self._port.play(self._sound(request, attempt, self._lead_s if attempt else 0))
            inbox, waited_s = Inbox(), 0.0
            for piece in self._port.listen():
                inbox.follow(piece)
                for data, _ in inbox.take_controls(Content.REPLY):
                    if reply := Reply.unpack(data, request):
                        return reply
                waited_s += len(piece.sound) / SAMPLE_RATE
                if waited_s > REPLY_WAIT_S + _LONGEST_REPLY_S * inbox.busy:
                    break
        return None

    def _sound(self, request: Request, attempt: int, lead_s: float) -> list[Real]:
        mode = self._asking[min(attempt, len(self._asking) - 1)]
        pause = np.zeros((int(_PAUSE_S * SAMPLE_RATE), 1), np.float32)
        return [np.vstack([pause, lead(mode, lead_s), *request.packed().in_mode(mode).chunks()])]


def send_two_way(
    message: Message, mode: Mode, output: str | None, source: str | None, volume: float,
    progress: Progress, report: Callable[[str], None], lead_s: float = LEAD_S,
    microphones: Microphones | None = None,
) -> bool:  # fmt: skip
    """Run a `TwoWaySender` on the sound card."""
    devices, microphones = list_devices(), microphones or Microphones()
    speaker, microphone = devices.output(output), devices.input(source)
    with closing(microphones.tap(microphone)) as tap, open_speaker(speaker, volume) as playing:
        tap.wait_until_ready()
        port = SoundCardPort(playing, microphones, tap)
        return TwoWaySender(message, mode, port, progress, report, lead_s).send()
