"""Tells a sonar's log by its content, and reads it a ping at a time."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

from wayfield.errors import FileError, InputError
from wayfield.formats.io.inputs import HEAD_BYTES, AnyPath, expanded, open_input
from wayfield.formats.sonar_logs import aris, oculus, ping360
from wayfield.voxels.measurements import Ping

# Damaged pings in a row, beyond which the rest of a file is given up.
MAX_DAMAGED_RUN = 100

Reader = Callable[[BinaryIO], Iterator[Ping | InputError]]


def is_sonar_log(path: AnyPath) -> bool:
    if expanded(path).is_dir():
        return False
    with open_input(path) as stream:
        head = stream.read(HEAD_BYTES)
    if head.startswith(b"SQLite") and expanded(path).suffix.lower() == ".oculus":
        raise FileError(path, "it is a ViewPoint log of version 2, and only version 1 can be read")
    return _reader(head) is not None


def read_sonar_log(path: AnyPath) -> Iterator[Ping | InputError]:
    """Each ping, or in its place the reason why it is of no use."""
    with open_input(path) as stream:
        reader, damaged = _reader(stream.read(HEAD_BYTES)), 0
        if reader is None:
            raise InputError("it is no ARIS file, Oculus log or Ping360 table")
        stream.seek(0)
        for ping in reader(stream):
            damaged = damaged + 1 if isinstance(ping, InputError) else 0
            if damaged > MAX_DAMAGED_RUN:
                raise InputError(f"over {MAX_DAMAGED_RUN} pings in a row are damaged: {ping}")
            yield ping


def _reader(head: bytes) -> Reader | None:
    if head.startswith(aris.SIGNATURE):
        return aris.read_frames
    if head.startswith(oculus.VIEWPOINT_SIGNATURE):
        return oculus.read_viewpoint_log
    if oculus.is_raw_log(head):
        return oculus.read_raw_log
    return ping360.read_sweeps if ping360.is_table(head) else None
