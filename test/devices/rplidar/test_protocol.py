import struct

import pytest

from wayfield.devices.rplidar.protocol import Answer, Command, Health, Info, find_reply, request
from wayfield.errors import InputError

HEALTH = bytes.fromhex("A5 5A 03 00 00 00 06 02 34 12")


@pytest.mark.parametrize(
    ("command", "payload", "expected"),
    [
        (Command.STOP, b"", "A5 25"),
        (Command.GET_CONF, struct.pack("<I", 0x7C), "A5 84 04 7C 00 00 00 59"),
        (Command.GET_BOARD_FLAG, bytes(4), "A5 FF 04 00 00 00 00 5E"),
        (Command.EXPRESS_SCAN, bytes(5), "A5 82 05 00 00 00 00 00 22"),
    ],
)
def test_requests_have_the_bytes_of_slamtecs_protocol(command, payload, expected):
    assert request(command, payload) == bytes.fromhex(expected)


def test_a_reply_is_found_behind_a_banner_a_false_start_and_another_reply():
    before = b"RP LIDAR\r\n\xa5\x5a\xff\xff\xff\x3f\x06" + bytes.fromhex("A5 5A 01 00 00 00 04 00")
    payload, rest = find_reply(before + HEALTH + b"more", Answer.HEALTH)
    assert (Health.parse(payload), rest) == ((2, 0x1234), b"more")


def test_a_reply_is_not_found_until_it_is_whole():
    assert not any(find_reply(HEALTH[:length], Answer.HEALTH) for length in range(len(HEALTH)))


def test_a_streams_reply_leaves_the_samples():
    data = bytes.fromhex("A5 5A 05 00 00 40 81 BD 01")
    assert find_reply(data, Answer.STANDARD) == (b"", b"\xbd\x01")


@pytest.mark.parametrize(
    ("model", "name"),
    [(0x18, "A1M8"), (0x2C, "A2M12"), (0x41, "C1M1"), (0x71, "S2M1"), (0, "A0M0")],
)
def test_models_are_named_as_in_the_sdk(model, name):
    info = Info.parse(bytes([model, 29, 1, 7, *range(16)]))
    assert (info.name, info.firmware, info.serial_number[-4:]) == (name, (1, 29), "0E0F")


def test_a_short_reply_is_refused_by_name():
    with pytest.raises(InputError, match="information has 3 bytes, not 20"):
        Info.parse(b"abc")
