"""A compressedDepth message: its format, a line feed, and its data."""

from types import SimpleNamespace

import numpy as np

from support.compressed_depth import compressed_fields
from wayfield.formats.messages.compressed_depth import decode_depth

DEPTH = np.array([[0, 900, 1500], [65535, 0, 1]], np.uint16)


def seeds(folder):
    images = DEPTH, (DEPTH / 1000 + 0.5).astype("f4")
    messages = [compressed_fields(depth, codec) for depth in images for codec in ("png", "rvl")]
    return [fields["format"].encode() + b"\n" + fields["data"] for fields in messages]


def consume(data, folder):
    name, _, rest = data.partition(b"\n")
    depth = decode_depth(SimpleNamespace(format=name.decode(errors="replace"), data=rest))
    assert depth.ndim == 2
    assert depth.dtype in (np.uint16, np.float32)
