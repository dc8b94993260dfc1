"""Requests and replies, as in Slamtec's SDK 2.1. All numbers are little-endian."""

import struct
from enum import IntEnum
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from wayfield.errors import InputError

# Bytes of one answer. The longest that a device sends is a capsule of 170.
MAX_ANSWER = 255

_DESCRIPTOR = struct.Struct("<2sIB")
_SYNC = b"\xa5\x5a"
_STREAM = 1 << 30
# The first `model >> 4` of each series.
_SERIES = (("M", 12), ("T", 9), ("S", 6), ("C", 4), ("A", 1))


class Command(IntEnum):
    """A request's second byte. Those with the top bit set carry a payload."""

    SCAN = 0x20
    STOP = 0x25
    RESET = 0x40
    GET_INFO = 0x50
    GET_HEALTH = 0x52
    GET_SAMPLE_RATE = 0x59
    EXPRESS_SCAN = 0x82
    GET_CONF = 0x84
    SET_RPM = 0xA8
    SET_PWM = 0xF0
    GET_BOARD_FLAG = 0xFF


class Answer(IntEnum):
    """The type of a reply. `STANDARD` to `ULTRA_DENSE` are streams of samples."""

    INFO = 0x04
    HEALTH = 0x06
    SAMPLE_RATE = 0x15
    CONF = 0x20
    STANDARD = 0x81
    EXPRESS = 0x82
    ULTRA = 0x84
    DENSE = 0x85
    ULTRA_DENSE = 0x86
    BOARD_FLAG = 0xFF


class Key(IntEnum):
    """What `GET_CONF` can ask for. The `MODE_` keys but the count take a mode's number."""

    DESIRED_SPEED = 0x01
    MODE_COUNT = 0x70
    MODE_SAMPLE_TIME = 0x71
    MODE_RANGE = 0x74
    MODE_ANSWER = 0x75
    TYPICAL_MODE = 0x7C
    MODE_NAME = 0x7F


class Info(NamedTuple):
    """The reply to `GET_INFO`."""

    model: int
    firmware: tuple[int, int]
    hardware: int
    serial_number: str

    @classmethod
    def parse(cls, payload: bytes) -> "Info":
        model, minor, major, hardware, serial = unpack("<4B16s", payload, "information")
        return cls(model, (major, minor), hardware, serial.hex().upper())

    @property
    def family(self) -> int:
        return self.model >> 4

    @property
    def name(self) -> str:
        """Such as A2M8 or C1M1."""
        letter, first = next((s for s in _SERIES if self.family >= s[1]), _SERIES[-1])
        return f"{letter}{self.family - first + 1}M{self.model & 15}"

    @property
    def has_conf(self) -> bool:
        return self.family >= 4 or self.firmware >= (1, 24)


class Health(NamedTuple):
    """The reply to `GET_HEALTH`."""

    status: int
    code: int

    @classmethod
    def parse(cls, payload: bytes) -> "Health":
        return cls(*unpack("<BH", payload, "health"))

    @property
    def failed(self) -> bool:
        return self.status >= 2

    def __str__(self) -> str:
        word = "error" if self.failed else "warning"
        return f"{word} 0x{self.code:04X}" if self.status else "good"


class Mode(NamedTuple):
    """A scan mode: seconds a sample, and its range in metres."""

    number: int
    name: str
    answer: int
    sample_time: float
    max_range: float


def request(command: Command, payload: bytes = b"") -> bytes:
    if not command & 0x80:
        return bytes([0xA5, command])
    body = bytes([0xA5, command, len(payload)]) + payload
    return body + bytes([reduce(xor, body)])


def find_reply(data: bytes, answer: int) -> tuple[bytes, bytes] | None:
    """The payload of the first whole reply of that type, and the bytes after it.

    Whatever comes before it is skipped. A stream's reply has no payload: its samples follow.
    """
    start = -1
    while 0 <= (start := data.find(_SYNC, start + 1)) <= len(data) - _DESCRIPTOR.size:
        _, word, kind = _DESCRIPTOR.unpack_from(data, start)
        if kind == answer and word & ~_STREAM <= MAX_ANSWER:
            body = start + _DESCRIPTOR.size
            end = body if word & _STREAM else body + word
            return (data[body:end], data[end:]) if end <= len(data) else None
    return None


def unpack(layout: str, payload: bytes, what: str) -> tuple[Any, ...]:
    """The fields at the start of a reply. Newer firmware may append more."""
    if len(payload) < (size := struct.calcsize(layout)):
        raise InputError(f"the lidar's {what} has {len(payload)} bytes, not {size}")
    return struct.unpack_from(layout, payload)
