"""gzip, bzip2 and zstd as streams that unpack only as much as is asked for."""

import bz2
import io
import zlib
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, BinaryIO

from wayfield.errors import InputError, MissingDependencyError

_MAGIC = {"gzip": b"\x1f\x8b\x08", "bzip2": b"BZh", "zstd": b"\x28\xb5\x2f\xfd"}


def import_zstandard() -> ModuleType:
    try:
        import zstandard
    except ImportError:
        raise MissingDependencyError(
            "zstd compression needs the package zstandard: "
            "apt install python3-zstandard, or pip install zstandard"
        ) from None
    return zstandard


def compression_of(start: bytes) -> str:
    """`gzip`, `bzip2`, `zstd`, or nothing."""
    return next((name for name, magic in _MAGIC.items() if start.startswith(magic)), "")


def unpacked(file: io.BufferedReader) -> BinaryIO:
    """What a file holds. Reading raises `InputError` where it is truncated or damaged."""
    compression = compression_of(file.peek(4))
    if not compression:
        return file
    return io.BufferedReader({"gzip": _Gzip, "bzip2": _Bzip2, "zstd": _Zstd}[compression](file))


class _Frames(io.RawIOBase):
    """Compressed frames, one after another."""

    CHUNK_BYTES: int

    def __init__(self, file: BinaryIO, new_frame: Callable[[], Any]) -> None:
        self._file, self._new_frame = file, new_frame
        self._frame = new_frame()

    def readable(self) -> bool:
        return True

    def _next_chunk(self) -> bytes:
        """The next input for the current frame; nothing at the file's proper end."""
        packed: bytes = self._frame.unused_data or self._file.read(self.CHUNK_BYTES)
        if self._frame.eof:
            # Archivers may pad a file with zeros.
            if not packed.strip(b"\0"):
                return b""
            self._frame = self._new_frame()
        if not packed:
            raise InputError("it is truncated: its compressed data ends early")
        return packed


class _Gzip(_Frames):
    """zlib directly, which has less overhead than `gzip.GzipFile`."""

    CHUNK_BYTES = 1 << 14

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file, partial(zlib.decompressobj, wbits=31))

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = (not self._frame.eof and self._frame.unconsumed_tail) or self._next_chunk()
            if not packed:
                return 0
            try:
                data = self._frame.decompress(packed, len(buffer))
            except zlib.error:
                raise InputError("its gzip data is damaged") from None
        buffer[: len(data)] = data
        return len(data)


class _Bzip2(_Frames):
    """Nothing comes out until a whole block, of up to 900 KB, has gone in."""

    CHUNK_BYTES = 1 << 16

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file, bz2.BZ2Decompressor)

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = b""
            if (self._frame.eof or self._frame.needs_input) and not (packed := self._next_chunk()):
                return 0
            try:
                data = self._frame.decompress(packed, len(buffer))
            except OSError:
                raise InputError("its bzip2 data is damaged") from None
        buffer[: len(data)] = data
        return len(data)


class _Zstd(_Frames):
    """zstandard's own stream reader takes a truncated file for a whole one."""

    # The output cannot be capped, and four bytes can unpack to 128 KB: this gives at most 8 MB.
    CHUNK_BYTES = 256

    def __init__(self, file: BinaryIO) -> None:
        self._zstandard, self._ready = import_zstandard(), memoryview(b"")
        super().__init__(file, self._zstandard.ZstdDecompressor().decompressobj)

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            if not (packed := self._next_chunk()):
                return 0
            try:
                self._ready = memoryview(self._frame.decompress(packed))
            except self._zstandard.ZstdError:
                raise InputError("its zstd data is damaged") from None
        count = min(len(buffer), len(self._ready))
        buffer[:count], self._ready = self._ready[:count], self._ready[count:]
        return count
