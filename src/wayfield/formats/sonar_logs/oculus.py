"""An Oculus's messages in a file: one after another, or as the items of ViewPoint's log."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from wayfield.errors import InputError
from wayfield.formats.io.inputs import read_exactly
from wayfield.formats.messages.oculus import HEADER, PING_RESULT, SIGNATURE, parse_ping_result
from wayfield.voxels.measurements import Ping

MAX_MESSAGE_BYTES = 40_000_000
VIEWPOINT_SIGNATURE = (0x11223344).to_bytes(4, "little")

_PING_START = re.compile(SIGNATURE + b"...." + PING_RESULT.to_bytes(2, "little"), re.DOTALL)
_SEARCH_BYTES = 1 << 16
# The file header's size, and its encryption.
_LOG = struct.Struct("<4xI18xH20x")
# An item's signature, its header's size, its type, its compression, and its payload's size.
_ITEM = struct.Struct("<IIH14xH6xI4x")
_ITEM_SIGNATURE, _SONAR_ITEM = 0xAABBCCDD, 10
_ITEM_START = re.compile(re.escape(struct.pack("<II", _ITEM_SIGNATURE, _ITEM.size)))


def is_raw_log(head: bytes) -> bool:
    """Text may start with the signature too, but has no zero in the place of the type's top."""
    return head.startswith(SIGNATURE) and head[7:8] == b"\0"


def read_raw_log(stream: BinaryIO) -> Iterator[Ping | InputError]:
    """Other messages than pings are passed over. After damage, the next ping is searched for."""
    while header := stream.read(HEADER.size):
        after_signature = stream.tell() - len(header) + 1
        try:
            signature, kind, _, size = HEADER.unpack(header.ljust(HEADER.size, b"\xff"))
            if signature != SIGNATURE:
                raise InputError("a message's header is damaged")
            message = header + _payload(stream, size)
            if kind == PING_RESULT:
                yield parse_ping_result(message)
        except InputError as error:
            yield error
            _seek(stream, _PING_START, after_signature)


def read_viewpoint_log(stream: BinaryIO) -> Iterator[Ping | InputError]:
    """Version 1 of `.oculus`. Items of other sensors are passed over, and so is damage."""
    size, encryption = _LOG.unpack(read_exactly(stream, _LOG.size, "its header"))
    if encryption:
        raise InputError("it is encrypted")
    stream.seek(size)
    while header := stream.read(_ITEM.size):
        signature, own_size, kind, compression, size = _ITEM.unpack(header.ljust(_ITEM.size))
        if len(header) < _ITEM.size or signature != _ITEM_SIGNATURE or own_size != _ITEM.size:
            yield InputError("an item is truncated or damaged")
            _seek(stream, _ITEM_START, stream.tell() - len(header) + 1)
            continue
        if kind != _SONAR_ITEM:
            stream.seek(size, io.SEEK_CUR)
            continue
        try:
            message = _unpacked(_payload(stream, size)) if compression else _payload(stream, size)
            if _PING_START.match(message):
                yield parse_ping_result(message)
        except InputError as error:
            yield error


def _payload(stream: BinaryIO, size: int) -> bytes:
    if size > MAX_MESSAGE_BYTES:
        raise InputError(f"a message of {size:,} bytes is over the limit of {MAX_MESSAGE_BYTES:,}")
    return read_exactly(stream, size, "a message")


def _unpacked(payload: bytes) -> bytes:
    """Qt's compression is zlib's, after four bytes of size."""
    try:
        return zlib.decompressobj().decompress(payload[4:], MAX_MESSAGE_BYTES)
    except zlib.error:
        raise InputError("a compressed ping is damaged") from None


def _seek(stream: BinaryIO, pattern: re.Pattern[bytes], start: int) -> None:
    while True:
        stream.seek(start)
        piece = stream.read(_SEARCH_BYTES)
        if found := pattern.search(piece):
            stream.seek(start + found.start())
        if found or len(piece) < _SEARCH_BYTES:
            return
        start += _SEARCH_BYTES - HEADER.size
