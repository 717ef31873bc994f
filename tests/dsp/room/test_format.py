"""Mode codes, headers and blocks, which a person may mistype and anyone in earshot may forge."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.acoustic.header import HeaderError
from dsp.room.format.framing import StreamBlock
from dsp.room.format.header import MessageHeader
from dsp.room.format.message import Content, MessageId, Piece
from dsp.room.format.modes import MODES, Mode, parse_mode
from dsp.room.format.transmitter import StreamTransmitter
from dsp.room.format.versions import first_header, unpack_header
from dsp.room.format.waveform import RoomOfdm
from dsp.settings import SettingError
from tests.support import air
from tests.support.messages import received, sound_of

EXAMPLES = settings(derandomize=True, deadline=None, max_examples=300)
LOADINGS = st.tuples(*16 * [st.sampled_from(range(0, 11, 2))]).filter(any)
CODED_MODES = st.builds(Mode.loaded, LOADINGS, st.integers(9, 32), st.integers(0, 7))
DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


@EXAMPLES
@given(CODED_MODES, st.integers(0, 64_000_000), st.integers(0, 2**32 - 1), st.integers(4, 63))
def test_a_code_and_a_header_hold_the_whole_mode(mode, size, digest, left):
    assert parse_mode(mode.name) == parse_mode(mode.name.lower().replace("-", "")) == mode
    header = MessageHeader.of(MessageId(Content.REPLY, size, digest), mode, left, True)
    assert unpack_header(header.pack()) == header and len(header.pack()) == 16


def test_any_one_wrong_digit_or_swap_of_neighbours_is_refused():
    code = Mode.loaded((8,) * 9 + (6, 4, 4, 2, 0, 2, 0), 28, 3).name.replace("-", "")
    wrong = {code[:n] + digit + code[n + 1 :] for n in range(11) for digit in DIGITS}
    wrong |= {code[:n] + code[n + 1] + code[n] + code[n + 2 :] for n in range(10)}
    for text in [*wrong - {code}, "", code[:-1], code + "0", "10K!", "0" * 11, "Z" * 11]:
        with pytest.raises(SettingError, match="Unknown mode"):
            parse_mode(text)


@pytest.mark.parametrize(
    "loading", [(2,) + (0,) * 15, (0,) * 15 + (10,), (10, 0, 0, 2) * 4, (0,) * 8 + (4,) * 8]
)
def test_odd_loadings_cross_a_wire(loading):
    code, data = Mode.loaded(loading, 9, 7).name, bytes(range(60))
    assert received(air.record(sound_of(data, code), snr_db=30)) == data


@EXAMPLES
@given(st.lists(st.integers(0, 60), min_size=3, max_size=3), st.binary(min_size=12, max_size=12))
def test_a_forged_header_is_refused_or_describes_a_bounded_burst(start, rest):
    for version in (1, 2):
        for ending in (bytes([start[2]]) + rest, b"\1" + rest[:4] + bytes(8)):
            try:
                header = unpack_header(bytes([version, *start[:2]]) + ending)
            except HeaderError:
                continue
            assert header.length < 11 * air.RATE


def test_a_later_version_is_named_as_such():
    with pytest.raises(HeaderError, match="newer format"):
        unpack_header(bytes([3, 15, 4, 1]) + bytes(12))


def test_a_block_opens_only_whole_for_its_own_message_and_inside_it():
    message = MessageId(Content.FILE, 100, 7)
    block, inside = StreamBlock(message, MODES["10k"], 1, 5), Piece(90, bytes(10))
    bits = block.seal([Piece(95, bytes(10)), inside], left=3)
    assert block.open(bits).pieces == (inside,)
    assert StreamBlock(MessageId(Content.TEXT, 100, 7), MODES["10k"], 1, 5).open(bits) is None
    bits[2000] ^= 1
    assert block.open(bits) is None


def test_too_long_a_name_is_refused():
    with pytest.raises(SettingError, match="shorten the name"):
        StreamTransmitter(MODES["10k"], Content.FILE, b"", "é" * 128)


@pytest.mark.parametrize(("symbols", "starts"), [(24, {24}), (25, {4, 28}), (50, {4, 28, 52})])
def test_a_header_of_test_frames_is_refused_unless_it_starts_a_segment(symbols, starts):
    header = first_header(RoomOfdm(mode="10k", symbols=symbols), 1)
    for left in range(64):
        if left in starts:
            assert unpack_header(header.at(left).pack()).left == left
        else:
            with pytest.raises(HeaderError):
                unpack_header(header.at(left).pack())
