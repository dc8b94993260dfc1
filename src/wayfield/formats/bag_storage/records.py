"""Going through a file of records and chunks of records, with no index, and past any damage."""

import mmap
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wayfield.formats.io.compression import compression_of, unpacked_bytes

# What one chunk, or one compressed message, may unpack to.
MAX_UNPACKED_BYTES = 1 << 29

Data = bytes | mmap.mmap


class Stored(NamedTuple):
    """A message as it is stored: its topic's key, its time of recording in ns, and its bytes."""

    key: Hashable
    time: int
    data: bytes


@dataclass
class Findings:
    """What a search has found beside the messages: each key's topic and type, and the losses."""

    topics: dict[Hashable, tuple[str, str]] = field(default_factory=dict)
    lost_bytes: int = 0
    lost_messages: int = 0


class Record(NamedTuple):
    """Where a record's body lies, which may be beyond the data, and what its header says.

    `unpacks_to` is set for a compressed chunk. A plain chunk is given an empty body, so that the
    records in it are simply the next ones.
    """

    body: int
    end: int
    header: Any
    unpacks_to: int | None = None


class Framing(NamedTuple):
    """`parse` gives the record at a place, if there is one. `guess` gives likely later places."""

    parse: Callable[[Data, int], Record | None]
    guess: Callable[[Data, int], Iterator[int]]


def whole_records(
    data: Data, at: int, framing: Framing, found: Findings, *, in_chunk: bool = False
) -> Iterator[tuple[Any, bytes]]:
    """The header and the body of each record from `at` on, those in chunks included."""
    while at < len(data):
        record = framing.parse(data, at)
        end = record.end if record and record.end <= len(data) else _resume(data, at + 1, framing)
        if record and record.unpacks_to is not None and not in_chunk:
            packed = data[record.body : end]
            chunk, is_whole = b"", False
            if compression_of(packed):
                chunk, is_whole = unpacked_bytes(packed, MAX_UNPACKED_BYTES)
            # A checksum speaks only of a whole chunk, so one that fails it is all in doubt.
            if not is_whole and record.end == end:
                chunk = b""
            yield from whole_records(chunk, 0, framing, found, in_chunk=True)
            if not is_whole:
                stated = min(record.unpacks_to, MAX_UNPACKED_BYTES)
                found.lost_bytes += max(stated - len(chunk), 0) if stated else len(packed)
        elif record and record.end == end:
            yield record.header, data[record.body : end]
        else:
            found.lost_bytes += end - at
        at = end


def _resume(data: Data, start: int, framing: Framing) -> int:
    """The next place with a record that another follows, or that the data ends in."""
    for at in framing.guess(data, start):
        record = framing.parse(data, at)
        if record and (record.end >= len(data) or framing.parse(data, record.end)):
            return at
    return len(data)
