"""The messages of a ROS 1 bag, of version 2.0 or 1.2, found without its index."""

import re
import struct
from collections.abc import Iterator

from wayfield.errors import InputError
from wayfield.formats.bag_storage.records import (
    Data,
    Findings,
    Framing,
    Record,
    Stored,
    whole_records,
)

_DEFINITION, _MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\1", b"\2", b"\3", b"\5", b"\7"
_LENGTH, _TIME = struct.Struct("<I"), struct.Struct("<II")
_MAX_HEADER_BYTES, _MAX_FIELDS = 1 << 20, 64
_OP_FIELD = re.compile(b"\4\0\0\0op=[\2\5\7]")
# A header's fields come in any order, and this many bytes of them may be ahead of `op`.
_AHEAD_OF_OP = 48


def search(data: Data, found: Findings) -> Iterator[Stored]:
    """Version 1.2, and the first bags of 2.0, know a message by its topic and not by a number."""
    first = data.find(b"\n", 0, 32) + 1
    for header, body in whole_records(data, first, Framing(_parse, _guess), found):
        op, key = header[b"op"], header.get(b"conn", header.get(b"topic"))
        if op == _BAG_HEADER and header.get(b"encryptor", b"rosbag/NoEncryptor")[7:9] != b"No":
            raise InputError("the bag is encrypted")
        if op == _BAG_HEADER:
            # A bag that was closed, and cut later, says where its messages ended.
            index = int.from_bytes(header.get(b"index_pos", b"")[:8], "little")
            found.lost_bytes += max(index - len(data), 0)
        about = (_fields(body) or {}) | header if op == _CONNECTION else header
        if op in (_CONNECTION, _DEFINITION) and b"topic" in about and b"type" in about:
            topic, kind = (about[name].decode(errors="replace") for name in (b"topic", b"type"))
            found.topics.setdefault(key, (topic, kind.replace("/", "/msg/", 1)))
        if op == _MESSAGE:
            time = header.get(b"time") or header.get(b"sec", b"") + header.get(b"nsec", b"")
            seconds, nanoseconds = _TIME.unpack_from(time.ljust(_TIME.size, b"\0"))
            yield Stored(key, seconds * 10**9 + nanoseconds, body)


def _parse(data: Data, at: int) -> Record | None:
    """A record is a header and a body, each after its length."""
    size = int.from_bytes(data[at : at + 4], "little")
    body = at + size + 8
    if size > _MAX_HEADER_BYTES or body > len(data):
        return None
    header = _fields(data, at + 4, body - 4)
    if not header or b"op" not in header:
        return None
    (length,) = _LENGTH.unpack_from(data, body - 4)
    if header[b"op"] != _CHUNK:
        return Record(body, body + length, header)
    if header.get(b"compression") == b"none":
        return Record(body, body, header)
    # The chunk that was being written when the recorder died still has 0 for both its sizes.
    unpacks_to = int.from_bytes(header.get(b"size", b"")[:4], "little")
    return Record(body, body + (length or len(data)), header, unpacks_to)


def _fields(data: Data, at: int = 0, end: int | None = None) -> dict[bytes, bytes] | None:
    """Each field is `name=value`, after its length."""
    end, fields = len(data) if end is None else end, {}
    for _ in range(_MAX_FIELDS):
        start = at + 4
        at = start + int.from_bytes(data[at:start], "little")
        if at > end or (equals := data.find(b"=", start, min(at, start + 64))) < 0:
            return None
        fields[data[start:equals]] = data[equals + 1 : at]
        if at == end:
            return fields
    return None


def _guess(data: Data, start: int) -> Iterator[int]:
    for match in _OP_FIELD.finditer(data, start):
        yield from range(match.start() - 4, max(match.start() - 4 - _AHEAD_OF_OP, start - 1), -1)
