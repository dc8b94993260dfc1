"""zstd, from whichever library is installed.

rosdep has a key for none of them. rosbags, which has one, used to bring `zstandard`, and now
brings the standard library's module of Python 3.14, or its backport.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

from wayfield.errors import MissingDependencyError


def library() -> ModuleType:
    """Each has a `ZstdError`."""
    for name in ("zstandard", "compression.zstd", "backports.zstd"):
        with suppress(ImportError):
            return import_module(name)
    raise MissingDependencyError(
        "zstd compression needs the package zstandard: "
        "apt install python3-zstandard, or pip install zstandard"
    )


def compressed(parts: Iterable[Any], level: int = 3, size: int | None = None) -> Iterator[bytes]:
    """One frame with a checksum. It states its `size` if that is given."""
    zstd = library()
    if zstd.__name__ == "zstandard":
        packer = zstd.ZstdCompressor(level=level, write_checksum=True)
        packer = packer.compressobj(size=-1 if size is None else size)
    else:
        option = zstd.CompressionParameter
        packer = zstd.ZstdCompressor(
            options={option.compression_level: level, option.checksum_flag: 1}
        )
        packer.set_pledged_input_size(size)
    yield from map(packer.compress, parts)
    yield packer.flush()


def decompressor() -> Any:
    """For one frame, with `decompress`, `eof` and `unused_data` as zlib's has them."""
    zstd = library()
    unpacker = zstd.ZstdDecompressor()
    return unpacker.decompressobj() if zstd.__name__ == "zstandard" else unpacker


def stated_size(frame: bytes) -> int | None:
    """What a frame says that it unpacks to."""
    zstd = library()
    if zstd.__name__ == "zstandard":
        return size if (size := zstd.frame_content_size(frame)) >= 0 else None
    stated: int | None = zstd.get_frame_info(frame).decompressed_size
    return stated
