"""Opening a file that a user named: regular files only, unpacked by content."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from wayfield.errors import FileError, InputError
from wayfield.formats.io.compression import unpacked

AnyPath = str | os.PathLike[str]

# How much of a file's start is looked at to tell its format.
HEAD_BYTES = 4096


class MapWarning(UserWarning):
    """A file was read or written, but perhaps not as its owner meant."""


def expanded(path: AnyPath) -> Path:
    """`path` with `~` filled in."""
    name = os.fspath(path)
    if not name or any(character < " " for character in name):
        raise FileError(repr(name), "this is no file name")
    return Path(os.path.expanduser(name))  # noqa: PTH111 (never raises)


@contextmanager
def open_input(path: AnyPath) -> Iterator[io.BufferedReader]:
    """Open a regular file. An `OSError` or `InputError` in the block becomes a `FileError`."""
    file = expanded(path)
    try:
        # Merely opening a device can reset it, and opening a pipe waits for its writer.
        _require_regular(file.stat())
        with open(file, "rb", opener=_open_without_waiting) as stream:
            _require_regular(os.fstat(stream.fileno()))
            yield stream
    except OSError as error:
        raise FileError(path, error) from error
    except InputError as error:
        raise FileError(path, str(error)) from None
    except MemoryError:
        raise FileError(path, "there is not enough memory to read it") from None


@contextmanager
def open_unpacked(path: AnyPath) -> Iterator[tuple[BinaryIO, bytes]]:
    """Like `open_input`, but through any compression, and with a look at the first bytes."""
    with open_input(path) as file:
        head = unpacked(file).read(HEAD_BYTES)
        file.seek(0)
        yield unpacked(file), head


def read_exactly(stream: BinaryIO, count: int, what: str) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        raise InputError(f"it is truncated: it ends inside {what}")
    return data


def _open_without_waiting(name: Any, flags: int) -> int:
    return os.open(name, flags | os.O_NONBLOCK | os.O_NOCTTY)


def _require_regular(status: os.stat_result) -> None:
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe, a socket or a device"
        raise InputError(f"it is {kind}, not a regular file")
    # This also keeps out the files of /proc, some of which block.
    if status.st_size == 0:
        raise InputError("it is empty")
