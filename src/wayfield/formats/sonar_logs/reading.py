"""Tells a sonar's log by its content, and reads it a ping at a time."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

from wayfield.errors import InputError
from wayfield.formats.io.inputs import (
    HEAD_BYTES,
    AnyPath,
    expanded,
    open_input,
    open_unpacked,
    plain_file,
    warn_of_damage,
    with_loss,
)
from wayfield.formats.sonar_logs import aris, oculus, ping360
from wayfield.voxels.measurements import Ping

# Damaged pings in a row, beyond which the rest of a file is given up.
MAX_DAMAGED_RUN = 100

Reader = Callable[[BinaryIO], Iterator[Ping | InputError]]


def is_sonar_log(path: AnyPath) -> bool:
    if expanded(path).is_dir():
        return False
    with open_unpacked(path, on_damage=lambda _: None) as (_, head):
        if head.startswith(b"SQLite") and expanded(path).suffix.lower() == ".oculus":
            raise InputError("it is a ViewPoint log of version 2, and only version 1 can be read")
    return _reader(head) is not None


def read_sonar_log(path: AnyPath) -> Iterator[Ping | InputError]:
    """Each ping, or in its place the reason why it is of no use.

    Damage that ends the log is a `MapWarning` if any ping came before it.
    """
    faults: list[InputError] = []
    with plain_file(path, faults.append) as file, open_input(path, file) as stream:
        has_pings = False
        try:
            for ping in _pings(stream):
                has_pings |= isinstance(ping, Ping)
                yield ping
        except InputError as error:
            if not has_pings:
                raise
            faults.append(with_loss(error, stream))
    if faults:
        warn_of_damage(path, faults[0])


def _pings(stream: BinaryIO) -> Iterator[Ping | InputError]:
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
