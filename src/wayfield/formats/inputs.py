"""Opening a file that a user named: regular files only, unpacked by content."""

import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO, cast

from wayfield.errors import FileError, InputError, MissingDependencyError

AnyPath = str | os.PathLike[str]

GZIP_MAGIC = b"\x1f\x8b\x08"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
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


def import_zstandard() -> ModuleType:
    try:
        import zstandard
    except ImportError:
        raise MissingDependencyError(
            "zstd compression needs the package zstandard: "
            "apt install python3-zstandard, or pip install zstandard"
        ) from None
    return zstandard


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
    except EOFError:
        raise FileError(path, "it is truncated: its compressed data ends early") from None
    except (gzip.BadGzipFile, zlib.error):
        raise FileError(path, "its gzip data is damaged") from None
    except OSError as error:
        raise FileError(path, error) from error
    except InputError as error:
        raise FileError(path, str(error)) from None
    except MemoryError:
        raise FileError(path, "there is not enough memory to read it") from None


@contextmanager
def open_unpacked(path: AnyPath) -> Iterator[tuple[BinaryIO, bytes]]:
    """Like `open_input`, but through gzip or zstd, and with a look at the first bytes."""
    with open_input(path) as file:
        head = _unpacked(file).read(HEAD_BYTES)
        file.seek(0)
        yield _unpacked(file), head


def compression_of(start: bytes) -> str:
    """`gzip`, `zstd`, or nothing."""
    return "gzip" if start.startswith(GZIP_MAGIC) else "zstd" * start.startswith(ZSTD_MAGIC)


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


def _unpacked(file: io.BufferedReader) -> BinaryIO:
    compression = compression_of(file.peek(4))
    if compression == "gzip":
        return cast(BinaryIO, gzip.GzipFile(fileobj=file))
    return io.BufferedReader(_ZstdStream(file)) if compression else file


class _ZstdStream(io.RawIOBase):
    """zstandard's own stream reader takes a truncated file for a whole one. This one does not."""

    # Four bytes can unpack to 128 KB, so one sip gives at most 8 MB.
    _SIP = 256

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._zstandard = file, import_zstandard()
        self._decompressor = self._zstandard.ZstdDecompressor()
        self._frame = self._decompressor.decompressobj()
        self._ready = memoryview(b"")
        self._left_over = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            packed = self._left_over or self._file.read(self._SIP)
            if self._frame.eof:
                if not packed:
                    return 0
                self._frame = self._decompressor.decompressobj()
            if not packed:
                raise EOFError
            try:
                self._ready = memoryview(self._frame.decompress(packed))
            except self._zstandard.ZstdError:
                raise InputError("its zstd data is damaged") from None
            self._left_over = self._frame.unused_data if self._frame.eof else b""
        count = min(len(buffer), len(self._ready))
        buffer[:count], self._ready = self._ready[:count], self._ready[count:]
        return count
