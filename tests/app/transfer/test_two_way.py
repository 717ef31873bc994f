"""`send --auto` and `receive --reply`, through simulated rooms and over a real cable."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import oaconvolve

from app.errors import JobError
from app.links.hearing import Hearing
from app.transfer.arq import TwoWaySender
from app.transfer.control import Reply, Request
from app.transfer.inbox import Inbox
from app.transfer.message import Message
from app.transfer.receiving import Listener
from dsp.room.format.message import Content
from dsp.room.format.modes import MODES
from tests.support import air
from tests.support.messages import OFFICE
from tests.support.running import call, listening

BLOCK = 4096


class Room:
    """The sender's loudspeaker and microphone, with a receiver across the room."""

    def __init__(self, noise=lambda seconds: 0.003, lost_replies=(), answers=True):
        self.inbox, self.replies, self.seconds = Inbox(), 0, 0.0
        self.listener = Listener(self.inbox, self._reply if answers else None)
        self._noise, self._lost, self._rng = noise, lost_replies, np.random.default_rng(1)
        self._near, self._far = Hearing(), Hearing()
        self._forth = self._back = np.zeros(0)

    def play(self, sounds):
        for sound in sounds:
            self._forth = self._mixed(self._forth, sound)
            self._pass(len(sound))

    def listen(self):
        while True:
            yield self._near.hear(self._pass(BLOCK))

    def _reply(self, sound):
        self.replies += 1
        if self.replies not in self._lost:
            self._back = self._mixed(self._back, sound)

    def _mixed(self, ringing, sound):
        new = oaconvolve(sound[:, 0], OFFICE)
        length = max(len(new), len(ringing))
        return np.pad(new, (0, length - len(new))) + np.pad(ringing, (0, length - len(ringing)))

    def _pass(self, samples):
        """Let time go by, and return what the sender hears in it."""
        noise = np.reshape(self._noise(self.seconds + np.arange(samples) / air.RATE), (-1, 1))
        forth, back = (
            np.pad(each, (0, samples))[:samples, None] / 2
            + noise * self._rng.normal(size=(samples, 1))
            for each in (self._forth, self._back)
        )
        self._forth, self._back = self._forth[samples:], self._back[samples:]
        self.seconds += samples / air.RATE
        self.listener.follow(self._far.hear(forth))
        return back


def transfer(room, size, lead_s=0):
    message, said = Message(Content.FILE, np.random.default_rng(2).bytes(size), "a.bin"), []
    sender = TwoWaySender(message, MODES["10k"], room, lambda share: None, said.append, lead_s)
    confirmed = sender.send()
    room.play([np.zeros((air.RATE, 1))])
    assert room.inbox.messages == [message]
    return confirmed, said


def rates(said):
    return [float(line.split()[-2]) for line in said if "advises" in line]


def test_it_takes_the_advised_rate_and_repeats_only_what_a_clap_spoilt():
    room = Room(lambda seconds: np.where(abs(seconds - 10.5) < 0.5, 0.3, 0.003))
    confirmed, said = transfer(room, 120_000)
    assert confirmed and rates(said)[0] > 80 and 0 < room.inbox.lost.total() <= 3
    assert room.replies == 3 and room.seconds < 30  # a second full turn would take it past 35 s
    assert not room.listener.owes_reply


def test_it_slows_down_when_the_room_worsens_and_survives_lost_replies():
    room = Room(lambda seconds: np.where(seconds < 17, 0.003, 0.03), lost_replies=(1, 3, 4))
    confirmed, said = transfer(room, 110_000)
    assert confirmed and any("measured again" in line for line in said)
    assert 25 < rates(said)[-1] < 0.6 * rates(said)[0]


@pytest.mark.parametrize("size", [0, 900])
def test_a_small_message_needs_one_turn(size):
    room = Room()
    assert transfer(room, size) == (True, []) and room.replies == 1


def test_a_lead_wakes_the_loudspeakers_of_both_ends():
    def swallowed(sound):
        return sound * (np.arange(len(sound))[:, None] > 0.3 * air.RATE)

    class Sleepy(Room):
        asleep = True

        def play(self, sounds):
            first, *rest = sounds
            super().play([swallowed(first) if self.asleep else first, *rest])
            self.asleep = False

        def listen(self):
            self.asleep = True
            return super().listen()

        def _reply(self, sound):
            super()._reply(swallowed(sound))

    room = Sleepy()
    assert (
        transfer(room, 5000, lead_s=0.4)[0] and room.replies == 2 and not room.listener.owes_reply
    )


def test_with_no_answer_it_says_so_and_a_plain_receiver_still_gets_the_file():
    confirmed, (line,) = transfer(Room(answers=False), 4000)
    assert not confirmed and line.startswith("No answer came, so it goes one way")


def test_a_receiver_that_answers_but_never_gets_the_data_ends_the_transfer():
    class Deaf(Room):
        def play(self, sounds):
            if isinstance(sounds, list):  # a request
                super().play(sounds)

    with pytest.raises(JobError, match="no data get through"):
        transfer(Deaf(), 100)


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(st.integers(0, 34), st.integers(0, 255), max_size=3), st.integers(0, 35))
def test_a_forged_reply_is_ignored_or_stays_inside_the_message(changes, length):
    request = Request(Message(Content.FILE, bytes(1000)).id, 3, 1)
    genuine = Reply(request.message.digest, 3, 500, MODES["21k"], (range(400), range(900, 1000)))
    data = bytearray(genuine.packed().data)
    assert Reply.unpack(bytes(data), request) == genuine
    for place, value in changes.items():
        data[place] = value
    if reply := Reply.unpack(bytes(data[:length]), request):
        assert all(0 <= gap.start <= gap.stop <= 1000 for gap in reply.missing)


def test_over_a_virtual_cable_the_sender_learns_that_the_file_arrived(cable, tmp_path):
    data = np.random.default_rng(1).bytes(100_000)
    (tmp_path / "in").write_bytes(data)
    with listening("receive", "--reply", "--json", "-o", tmp_path / "out") as receiver:
        sent = call("send --auto --output cable --input cable.monitor", tmp_path / "in")
        result = json.loads(receiver.communicate(timeout=60)[0])
    assert sent.stdout == "The receiver has all 100,000 bytes.\n"
    assert (tmp_path / "out").read_bytes() == data and result["name"] == "in"
