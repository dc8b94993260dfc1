"""gzip, bzip2, xz, LZ4 and zstd as streams that unpack only as much as is asked for."""

import bz2
import io
import lzma
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

from wayfield import zstd
from wayfield.errors import InputError, MissingDependencyError

_MAGIC = {
    "gzip": b"\x1f\x8b\x08",
    "bzip2": b"BZh",
    "xz": b"\xfd7zXZ\0",
    "LZ4": b"\x04\x22\x4d\x18",
    "zstd": b"\x28\xb5\x2f\xfd",
}
# Twice what `xz -9` asks for.
_XZ_MEMORY = 1 << 27

OnDamage = Callable[[InputError], None]


def compression_of(start: bytes) -> str:
    """`gzip`, `bzip2`, `xz`, `LZ4`, `zstd`, or nothing."""
    return next((name for name, magic in _MAGIC.items() if start.startswith(magic)), "")


def unpacked(file: io.BufferedReader, on_damage: OnDamage | None = None) -> BinaryIO:
    """What a file holds. Reading raises `InputError` where it is truncated or damaged.

    With `on_damage` the stream ends there instead, after all that is whole, and that is called.
    """
    compression = compression_of(file.peek(6))
    if not compression:
        return file
    kind = {"gzip": _Gzip, "zstd": _Zstd}.get(compression, _Blocks)
    return io.BufferedReader(kind(file, compression, on_damage))


def unpacked_bytes(data: bytes, limit: int) -> tuple[bytes, bool]:
    """As much of `data` as unpacks, up to `limit` bytes, and whether that is all of it."""
    faults: list[InputError] = []
    stream, whole = unpacked(io.BufferedReader(io.BytesIO(data)), faults.append), io.BytesIO()
    # One large `read` would allocate all that it asks for.
    while whole.tell() < limit and whole.write(stream.read(min(limit - whole.tell(), 1 << 20))):
        pass
    return whole.getvalue(), not stream.read(1) and not faults


def _decompressor(compression: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What unpacks one frame, and what it raises."""
    if compression == "LZ4":
        try:
            from lz4.frame import LZ4FrameDecompressor
        except ImportError:
            raise MissingDependencyError("LZ4 needs the package lz4: pip install lz4") from None
        return LZ4FrameDecompressor, RuntimeError
    if compression == "zstd":
        return zstd.decompressor, zstd.library().ZstdError
    if compression == "xz":
        return partial(lzma.LZMADecompressor, memlimit=_XZ_MEMORY), lzma.LZMAError
    if compression == "bzip2":
        return bz2.BZ2Decompressor, OSError
    return partial(zlib.decompressobj, wbits=31), zlib.error


class _Frames(io.RawIOBase):
    """Compressed frames, one after another."""

    CHUNK_BYTES: int

    def __init__(self, file: BinaryIO, compression: str, on_damage: OnDamage | None) -> None:
        self._file, self._compression, self._on_damage = file, compression, on_damage
        self._new_frame, self._error = _decompressor(compression)
        self._frame, self._has_failed = self._new_frame(), False
        self._ready = memoryview(b"")

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        """That of the compressed file, which shows how far reading has come."""
        return self._file.fileno()

    def readinto(self, buffer: Any) -> int:
        try:
            while not self._ready:
                if self._has_failed or (data := self._unpack(len(buffer))) is None:
                    return 0
                self._ready = memoryview(data)
        except InputError as error:
            if self._on_damage is None:
                raise
            self._has_failed = True
            self._on_damage(error)
        count = min(len(buffer), len(self._ready))
        buffer[:count], self._ready = self._ready[:count], self._ready[count:]
        return count

    def _unpack(self, wanted: int) -> bytes | None:
        """About `wanted` more bytes, or none yet; None at the file's proper end."""
        raise NotImplementedError

    def _decompress(self, *arguments: Any) -> bytes:
        try:
            data: bytes = self._frame.decompress(*arguments)
        except self._error:
            raise InputError(f"its {self._compression} data is damaged") from None
        return data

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

    def _unpack(self, wanted: int) -> bytes | None:
        packed = (not self._frame.eof and self._frame.unconsumed_tail) or self._next_chunk()
        return self._decompress(packed, wanted) if packed else None


class _Blocks(_Frames):
    """bzip2, xz and LZ4, which keep the input that they have not used yet."""

    CHUNK_BYTES = 1 << 16

    def _unpack(self, wanted: int) -> bytes | None:
        # `needs_input` can be true while a block that has gone in is still coming out.
        if not self._frame.eof and (data := self._decompress(b"", wanted)):
            return data
        packed = self._next_chunk()
        return self._decompress(packed, wanted) if packed else None


class _Zstd(_Frames):
    """zstandard's own stream reader takes a truncated file for a whole one."""

    # The output cannot be capped, and four bytes can unpack to 128 KB: this gives at most 8 MB.
    CHUNK_BYTES = 256

    def _unpack(self, wanted: int) -> bytes | None:
        packed = self._next_chunk()
        return self._decompress(packed) if packed else None
