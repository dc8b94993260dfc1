"""The messages of a rosbag2 database that SQLite refuses, found by reading each of its pages.

SQLite reaches a row only through the pages above it, and gives up at the first that is damaged.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from wayfield.errors import InputError
from wayfield.formats.bag_storage.records import Data, Findings, Stored

_TABLE_LEAF = 13
# The page size, the bytes that each page reserves, and the count of pages.
_FILE = struct.Struct(">16xH2xB7xI")
# By a column's serial type. From 12 on they are blobs and texts in turn.
_WIDTHS = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)
_MAX_HEADER_BYTES = 64


def search(data: Data, found: Findings) -> Iterator[Stored]:
    """The rows of `topics` and of `messages` are told by the types of their columns."""
    pages, last = _Pages(data), 0
    found.lost_bytes += max(pages.stated_bytes - len(data), 0)
    # By their first row, since SQLite may put a page anywhere.
    for _, cells in sorted(pages.leaves()):
        for row, columns in pages.rows(cells):
            match columns:
                case [None, str(topic), str(kind), "cdr", *_]:
                    found.topics.setdefault(row, (topic, kind))
                case [None, int(key), int(time), bytes(message)] if row > last:
                    # Rows are numbered without a gap, and none takes less than a few bytes.
                    found.lost_messages += row - last - 1 if row < len(data) else 0
                    last = row if row < len(data) else last
                    yield Stored(key, time, message)


class _Pages:
    def __init__(self, data: Data) -> None:
        size, reserved, count = _FILE.unpack(data[: _FILE.size].ljust(_FILE.size, b"\0"))
        self._data, self._size = data, 65536 if size == 1 else size
        if self._size < 512 or self._size & self._size - 1:
            raise InputError("the bag is truncated or damaged: its database has no page size")
        self._usable, self.stated_bytes = self._size - reserved, count * self._size
        # Each overflow page belongs to one row, so damage cannot make a chain endless.
        self._followed: set[int] = set()

    def leaves(self) -> Iterator[tuple[int, int]]:
        """The first row and the place of each page that holds rows. Page 1 has only the schema."""
        for page in range(self._size, len(self._data), self._size):
            if self._data[page] == _TABLE_LEAF:
                with suppress(IndexError, struct.error):
                    cell = page + struct.unpack_from(">H", self._data, page + 8)[0]
                    yield _varint(self._data, _varint(self._data, cell)[1])[0], page

    def rows(self, page: int) -> Iterator[tuple[int, list[Any]]]:
        """The number and the columns of each whole row."""
        (count,) = struct.unpack_from(">H", self._data, page + 3)
        for pointer in range(page + 8, min(page + 8 + 2 * count, page + self._usable), 2):
            with suppress(IndexError, struct.error):
                cell = page + struct.unpack_from(">H", self._data, pointer)[0]
                size, at = _varint(self._data, cell)
                row, at = _varint(self._data, at)
                yield row, _columns(self._payload(at, size))

    def _payload(self, at: int, size: int) -> bytes:
        """What does not fit the page is on a chain of others. The rule is the file format's."""
        usable, local = self._usable, size
        if size > usable - 35:
            least = (usable - 12) * 32 // 255 - 23
            local = least + (size - least) % (usable - 4)
            local = local if local <= usable - 35 else least
        parts, left, link = [self._data[at : at + local]], size - local, at + local
        while left:
            (number,) = struct.unpack_from(">I", self._data, link)
            if number < 2 or number in self._followed:
                raise IndexError
            self._followed.add(number)
            link, taken = (number - 1) * self._size, min(left, usable - 4)
            parts.append(self._data[link + 4 : link + 4 + taken])
            left -= taken
        return b"".join(parts)


def _columns(payload: bytes) -> list[Any]:
    """Raises `IndexError` unless the columns fill the payload exactly."""
    (end, at), columns = _varint(payload, 0), list[Any]()
    start = end
    while at < min(end, _MAX_HEADER_BYTES):
        kind, at = _varint(payload, at)
        value = payload[start : (start := start + (_WIDTHS[kind] if kind < 12 else kind // 2 - 6))]
        if kind >= 12:
            columns.append(value.decode(errors="replace") if kind % 2 else value)
        elif kind in (8, 9):
            columns.append(kind - 8)
        else:
            columns.append(int.from_bytes(value, "big", signed=True) if kind else None)
    if start != len(payload):
        raise IndexError
    return columns


def _varint(data: Data, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and the place after it."""
    value = 0
    for place in range(at, at + 8):
        value = value << 7 | data[place] & 127
        if data[place] < 128:
            return value, place + 1
    return value << 8 | data[at + 8], at + 9
