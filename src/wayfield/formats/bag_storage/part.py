"""One file of a bag: read by rosbags through its index, or searched where that fails."""

import errno
import mmap
import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from wayfield.errors import InputError
from wayfield.formats.bag_storage import mcap, ros1, sqlite
from wayfield.formats.bag_storage.records import Findings
from wayfield.formats.io.inputs import open_unpacked, plain_file

_SUFFIXES = {
    b"#ROSBAG V": ".bag",
    b"#ROSRECORD V1.2": ".bag",
    b"SQLite format 3\0": ".db3",
    mcap.MAGIC[:5]: ".mcap",
}
_SEARCHES = {".bag": ros1.search, ".db3": sqlite.search, ".mcap": mcap.search}

# A topic and its type.
Channel = tuple[str, str]


def storage_of(file: Path) -> str:
    """The suffix that fits a file's content, or nothing if it is no part of a bag."""
    with open_unpacked(file, on_damage=lambda _: None) as (_, head):
        suffix = next((suffix for magic, suffix in _SUFFIXES.items() if head.startswith(magic)), "")
    # rosbag2 sets no application ID in SQLite's header. Other databases, such as voxel maps, do.
    return "" if suffix == ".db3" and any(head[68:72]) else suffix


class Part:
    """`stack` closes it. `findings` is set once it has had to be searched.

    rosbags tells formats by extension, and hands SQLite the path as a URI, unescaped. So it gets
    a link with a plain name, `link`.
    """

    def __init__(self, file: Path, link: Path, stack: ExitStack) -> None:
        from rosbags import rosbag1, rosbag2

        self.counts: Counter[Channel] = Counter()
        self.findings: Findings | None = None
        self.faults: list[InputError] = []
        self._link = link
        plain = stack.enter_context(plain_file(file, self.faults.append))
        if not (link.suffix == ".db3" and self._copy_with_log(plain.resolve())):
            link.symlink_to(plain.resolve())
        with link.open("rb") as stream:
            self._data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        stack.callback(_release, self._data)
        # In a plain chunk of MCAP, rosbags can miss all that follows damage, and not fail.
        self._needs_check = link.suffix == ".mcap"
        try:
            reader = (rosbag1 if link.suffix == ".bag" else rosbag2).Reader(link)
            self._reader: Any = stack.enter_context(reader)
            for connection in self._reader.connections:
                self.counts[connection.topic, connection.msgtype] += connection.msgcount
        except Exception:  # rosbags lets through what SQLite, LZ4, zstd and struct raise.
            self.counts.clear()
            self._search()
        # An index may also be sound in form, and count nothing.
        if not self.findings and not self.counts.total():
            self._search()
            self.findings = self.findings if self.counts else None

    def messages(self, topics: Collection[str]) -> Iterator[tuple[Channel, bytes]]:
        """A search goes on from where damage stops rosbags."""
        given: Counter[Channel] = Counter()
        newest, at_newest = -1, 0
        if self._needs_check and not self.findings and not mcap.is_sound(self._data):
            self._search()
        self._needs_check = False
        if self.findings is None:
            chosen = [c for c in self._reader.connections if c.topic in topics]
            with suppress(Exception):
                # To rosbags, no connections means all of them.
                for connection, time, data in self._reader.messages(chosen) if chosen else ():
                    newest, at_newest = time, at_newest + 1 if time == newest else 1
                    given[channel := (connection.topic, connection.msgtype)] += 1
                    yield channel, data
            if all(given[c] >= count for c, count in self.counts.items() if c[0] in topics):
                return
        known = (self.findings or self._search()).topics
        for key, time, data in _SEARCHES[self._link.suffix](self._data, Findings()):
            if key in known and known[key][0] in topics and time >= newest:
                at_newest -= time == newest
                if time > newest or at_newest < 0:
                    yield known[key], data

    def _search(self) -> Findings:
        """Count the whole messages. A topic may be described only after its first ones."""
        found, indexed = Findings(), self.counts.total()
        keys = Counter(key for key, _, _ in _SEARCHES[self._link.suffix](self._data, found))
        self.counts = Counter()
        for key, count in keys.items():
            if key in found.topics:
                self.counts[found.topics[key]] += count
            else:
                found.lost_messages += count
        found.lost_messages = max(found.lost_messages, indexed - self.counts.total())
        self.findings = found
        return found

    def _copy_with_log(self, database: Path) -> bool:
        """Rosbags would miss what is still in a write-ahead log, so a copy takes that in."""
        log = database.with_name(f"{database.name}-wal")
        if not (log.is_file() and log.stat().st_size):
            return False
        shutil.copyfile(database, self._link)
        shutil.copyfile(log, f"{self._link}-wal")
        try:
            with closing(sqlite3.connect(self._link)) as copy:
                copy.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        except sqlite3.Error as error:
            if "full" in str(error):
                raise OSError(errno.ENOSPC, str(error)) from None
            self.faults.append(
                InputError(f"the {log.stat().st_size:,} bytes of {log.name} are lost")
            )
        return True


def _release(data: mmap.mmap) -> None:
    """A search that was left in the middle may still be looking at it."""
    with suppress(BufferError):
        data.close()
