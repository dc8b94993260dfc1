"""The messages of an MCAP file, found without its summary."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress

from wayfield.formats.bag_storage.records import (
    Data,
    Findings,
    Framing,
    Record,
    Stored,
    whole_records,
)

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _LAST_KIND, _PRIVATE = 2, 3, 4, 5, 6, 15, 128
# A record's kind and its length.
_RECORD = struct.Struct("<BQ")
# A message's channel and its time of recording.
_MESSAGE_START = struct.Struct("<H4xQ8x")
# A chunk's unpacked size, and the length of its compression's name.
_CHUNK_START = struct.Struct("<16xQ4xI")
# A chunk, or a message that starts as CDR does. Neither is 4 GB long.
_LIKELY = re.compile(
    b"\6(?=.{4}\0{4}.{20}\0{4}.{4}(\0{4}|\4\0\0\0zstd|\3\0\0\0lz4).{4}\0{4})"
    b"|\5(?=.{4}\0{4}.{22}\0[\0\1]\0\0)",
    re.DOTALL,
)


def search(data: Data, found: Findings) -> Iterator[Stored]:
    """Channels whose messages are not in CDR are passed over."""
    types: dict[int, str] = {}
    for kind, body in whole_records(data, len(MAGIC), Framing(_parse, _guess), found):
        with suppress(struct.error):
            if kind == _MESSAGE:
                channel, time = _MESSAGE_START.unpack_from(body)
                yield Stored(channel, time, body[_MESSAGE_START.size :])
            elif kind == _SCHEMA:
                types[struct.unpack_from("<H", body)[0]] = next(_strings(body, 2))
            elif kind == _CHANNEL:
                (channel, schema), strings = struct.unpack_from("<HH", body), _strings(body, 4)
                topic, encoding = next(strings), next(strings)
                if encoding == "cdr" and schema in types:
                    found.topics.setdefault(channel, (topic, types[schema]))


def is_sound(data: Data) -> bool:
    """Whether each record leads to the next. Compressed chunks are not looked into."""
    at = len(MAGIC)
    while record := _parse(data, at):
        at = record.end
    return at == len(data)


def _parse(data: Data, at: int) -> Record | None:
    try:
        kind, length = _RECORD.unpack_from(data, at)
        body = at + _RECORD.size
        if not kind or _LAST_KIND < kind < _PRIVATE or not 0 < length < 1 << 32:
            return None
        if kind != _CHUNK:
            return Record(body, body + length + len(MAGIC) * (kind == _FOOTER), kind)
        unpacks_to, name = _CHUNK_START.unpack_from(data, body)
    except struct.error:
        return None
    records, end = body + _CHUNK_START.size + name + 8, body + length
    if records + int.from_bytes(data[records - 8 : records], "little") != end:
        return None
    if name:
        return Record(records, end, kind, unpacks_to)
    return Record(records, records, kind)


def _strings(body: bytes, at: int) -> Iterator[str]:
    while True:
        (length,) = struct.unpack_from("<I", body, at)
        yield body[at + 4 : at + 4 + length].decode(errors="replace")
        at += 4 + length


def _guess(data: Data, start: int) -> Iterator[int]:
    return (match.start() for match in _LIKELY.finditer(data, start))
