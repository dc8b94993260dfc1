"""Writes depth as image_transport's `compressedDepth` does."""

import struct
import zlib
from itertools import groupby

import numpy as np


def png(pixels):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    head = struct.pack(">2I5B", *pixels.shape[::-1], 8 * pixels.itemsize, 0, 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(f">u{pixels.itemsize}").tobytes() for row in pixels)
    parts = chunk(b"IHDR", head), chunk(b"IDAT", zlib.compress(rows)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def rvl(pixels):
    runs = [list(run) for _, run in groupby(pixels.ravel().tolist(), key=bool)]
    runs = [[]] * bool(runs[0][0]) + runs + [[]] * (not runs[-1][0])
    numbers, last = [], 0
    for zeros, readings in zip(runs[::2], runs[1::2], strict=True):
        numbers += len(zeros), len(readings)
        for value in readings:
            numbers.append(2 * (value - last) if value >= last else 2 * (last - value) - 1)
            last = value
    nibbles = ""
    for number in numbers:
        *low, top = (int(digit) for digit in reversed(f"{number:o}"))
        nibbles += "".join(f"{digit + 8:x}" for digit in low) + str(top)
    words = [int(nibbles[at : at + 8].ljust(8, "0"), 16) for at in range(0, len(nibbles), 8)]
    return struct.pack(f"<{2 + len(words)}I", *pixels.shape[::-1], *words)


def compressed_fields(depth, codec="png"):
    """Floats are quantised by the transport's defaults: 100, and 10 m at most."""
    scale, offset, encoding = 0.0, 0.0, "16UC1"
    if depth.dtype.kind == "f":
        scale, offset, encoding = 100.0 * 101, 1 - 100.0 * 101 / 10, "32FC1"
        depth = np.where(depth < 10, scale / depth + offset, 0).astype(np.uint16)
    data = struct.pack("<i2f", 0, scale, offset) + {"png": png, "rvl": rvl}[codec](depth)
    return {"format": f"{encoding}; compressedDepth {codec}", "data": data}
