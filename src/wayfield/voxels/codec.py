"""A tile as bytes: its blocks, then its pages, in one zstd frame with a size and a checksum."""

import numpy as np

from wayfield import zstd
from wayfield.errors import InputError
from wayfield.voxels.layout import BLOCK_EDGE
from wayfield.voxels.tile import BLOCK, BLOCK_VOXELS, VOXEL, Census, Tile

_PAGE_BYTES = BLOCK_VOXELS * VOXEL.itemsize


def encode(tile: Tile) -> bytes:
    parts = [array.reshape(-1).view(np.uint8) for array in (tile.blocks, tile.pages)]
    return b"".join(zstd.compressed(parts, level=1, size=sum(map(len, parts))))


def decode(data: bytes, census: Census, edge: int) -> Tile:
    """Check all that the kernels rely on, and raise `InputError` for what does not hold."""
    library, blocks_across = zstd.library(), edge // BLOCK_EDGE
    if not 0 <= census.pages <= census.blocks <= blocks_across**3:
        raise InputError("it counts more blocks than fit")
    split = census.blocks * BLOCK.itemsize
    try:
        # `decompress` allocates whatever the frame declares, whatever its `max_output_size`.
        if zstd.stated_size(data) != split + census.pages * _PAGE_BYTES:
            raise InputError("its size does not match its counts")
        raw = np.frombuffer(library.ZstdDecompressor().decompress(data), dtype=np.uint8)
    except library.ZstdError as error:
        raise InputError(str(error)) from None
    if len(raw) != zstd.stated_size(data):
        raise InputError("it is truncated")
    blocks = raw[:split].copy().view(BLOCK)
    pages = raw[split:].copy().view(VOXEL).reshape(-1, BLOCK_VOXELS)

    keys, paged = blocks["key"], blocks["page"] >= 0
    outside = (np.stack([keys >> 16, keys >> 8 & 255, keys & 255]) >= blocks_across).any()
    if outside or len(np.unique(keys)) < len(keys):
        raise InputError("a block lies outside it, or is there twice")
    if not np.array_equal(np.sort(blocks["page"][paged]), np.arange(census.pages)):
        raise InputError("its blocks and pages do not pair up")
    if not (np.isfinite(pages["log_odds"]).all() and np.isfinite(blocks["log_odds"]).all()):
        raise InputError("a voxel is not a number")
    tile = Tile(blocks, pages)
    if tile.census != census or not blocks["count"][~paged].all():
        raise InputError("its voxels do not match their count")
    return tile
