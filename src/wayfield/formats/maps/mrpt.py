"""MRPT's serialised `COccupancyGridMap2D`: versions 0 to 7 in, version 6 out."""

import math
import re
import struct
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import BinaryIO

import numpy as np

from wayfield.errors import InputError
from wayfield.formats.io.inputs import read_exactly
from wayfield.formats.maps.occupancy import LoadSettings, classify, shortest
from wayfield.geometry import Pose2D
from wayfield.grid.grid import OCCUPIED, Cells, Grid, check_size

NEWEST_VERSION = 7
# MRPT 2 refuses version 7.
WRITTEN_VERSION = 6

_CLASS = "mrpt::maps::COccupancyGridMap2D"
# An object starts with its name's length: one byte with the top bit set, or of old four bytes.
_START = re.compile(rb"(?:[\x83-\xf8]|[\x03-\x78]\0\0\0)(?:mrpt::|[CT][A-Z][A-Za-z]{2})")
_END = b"\x88"
_GEOMETRY = struct.Struct("<2I5f")
# The insertion and likelihood options, at MRPT's defaults.
_OPTIONS = struct.pack("<f?ff?Hf", 0, False, 15, 0.65, True, 1, math.radians(0.05)) + struct.pack(
    "<iffffIf?fIf?ifif", 4, 0.35, 0.95, 0.05, 81, 5, 0.3, False, 2.5, 10, 1.5, True, 10, 1, 1, 5
)
# A cell is 16 times the log-odds of being free.
_LOG_ODDS_SCALE = 16
_CHUNK = 1 << 17
_MAX_TAIL = 1 << 20


def is_mrpt(head: bytes) -> bool:
    return _START.match(head) is not None


def read_mrpt(stream: BinaryIO, settings: LoadSettings) -> tuple[Grid, str]:
    """The grid, and the name of its format."""
    name, version, has_end = _read_frame(stream, "its header")
    if name not in (_CLASS, _CLASS.rpartition(":")[2]):
        raise InputError(f"it holds an MRPT {name}, not a COccupancyGridMap2D")
    if not 0 <= version <= NEWEST_VERSION:
        raise InputError(f"its MRPT version is {version}; 0 to {NEWEST_VERSION} are known")
    bits = read_exactly(stream, 1, "its header")[0] if version >= 2 else 8
    if bits not in (8, 16):
        raise InputError(f"its header gives {bits} bits a cell, not 8 or 16")
    header = read_exactly(stream, _GEOMETRY.size, "its header")
    width, height, x_min, _, y_min, _, resolution = _GEOMETRY.unpack(header)
    check_size(width, height)
    # Pages are taken only as cells arrive, so a header that lies costs nothing.
    cells = np.empty((height, width), dtype=np.int8)
    grid = Grid(cells, shortest(resolution), Pose2D(shortest(x_min), shortest(y_min)))

    flat, convert, size = cells.reshape(-1), _converter(version >= 3, settings), bits // 8
    what = f"its {width:,} × {height:,} cells"
    for start in range(0, flat.size, _CHUNK):
        part = flat[start : start + _CHUNK]
        data = read_exactly(stream, part.size * size, what)
        # Of a 16-bit cell MRPT keeps the high byte.
        part[:] = convert(np.frombuffer(data, dtype=np.int8)[size - 1 :: size])
    _skip_options(stream, version, has_end)
    return grid, f"MRPT version {version}, {bits}-bit"


def mrpt_chunks(grid: Grid) -> Iterator[bytes]:
    """The bytes of an axis-aligned grid, whose origin moves to `lattice_origin`."""
    x, y, _ = lattice_origin(grid)
    step = grid.resolution
    bounds = np.array([x, x + grid.width * step, y, y + grid.height * step])
    if np.abs(bounds).max() / step > 2**21:
        raise InputError("the map lies too far from (0, 0) for MRPT's 32-bit bounds: shift it")
    yield _frame(_CLASS, WRITTEN_VERSION) + b"\x08"
    yield _GEOMETRY.pack(grid.width, grid.height, *bounds, step)
    flat, table = grid.cells.reshape(-1), _log_odds_table()
    for start in range(0, flat.size, _CHUNK):
        yield flat[start : start + _CHUNK].tobytes().translate(table)
    yield _OPTIONS + struct.pack("<I100f?", 100, *[0.01] * 100, True)
    yield _frame("mrpt::maps::TMapGenericParams", 0) + b"\x01\x01\x01" + _END
    yield struct.pack("<ff?", 1, 3, False) + _END


def lattice_origin(grid: Grid) -> Pose2D:
    """Where MRPT puts a grid: it rounds each bound to a multiple of the resolution."""
    step = grid.resolution
    return Pose2D(round(grid.origin.x / step) * step, round(grid.origin.y / step) * step)


def _frame(name: str, version: int) -> bytes:
    return bytes([0x80 | len(name)]) + name.encode() + bytes([version])


def _read_frame(stream: BinaryIO, what: str) -> tuple[str, int, bool]:
    """An object's class and version, and whether an end byte follows its body."""
    length = read_exactly(stream, 1, what)[0]
    has_end = length >= 0x80
    if not has_end:
        read_exactly(stream, 3, what)
    name = read_exactly(stream, length & 0x7F, what)
    if not re.fullmatch(rb"[\w:<>]+", name):
        raise InputError(f"it is damaged: an MRPT class name is missing from {what}")
    version = int.from_bytes(read_exactly(stream, 1 if has_end else 4, what), "little")
    return name.decode(), version, has_end


def _skip_options(stream: BinaryIO, version: int, has_end: bool) -> None:
    """Nothing here is needed, but reading to the end shows that the file is whole."""
    what = "the options after its cells"
    if version >= 1:
        weights = int.from_bytes(read_exactly(stream, len(_OPTIONS) + 4, what)[-4:], "little")
        if 4 * weights > _MAX_TAIL:
            raise InputError("it is damaged: its cells do not end where its header says")
        read_exactly(stream, 4 * weights + 1, what)
        generic = 3 + _read_frame(stream, what)[2] if version >= 6 else 1
        read_exactly(stream, generic + 8 * (version >= 4) + (version >= 5), what)
    if has_end and read_exactly(stream, 1, what) != _END:
        raise InputError("it is damaged: it does not end where its header says")
    if len(stream.read(_CHUNK)) == _CHUNK:
        raise InputError("it unpacks to far more data than its header accounts for")


@lru_cache(maxsize=8)
def _converter(log_odds: bool, settings: LoadSettings) -> Callable[[Cells], Cells]:
    """What turns stored bytes into cells."""
    stored = np.arange(256, dtype=np.uint8)
    if log_odds:
        occupied = 1 / (1 + np.exp(np.maximum(stored.view(np.int8), -127) / _LOG_ODDS_SCALE))
    else:
        occupied = 1 - stored / 255
        # No byte is exactly one half, so both of its neighbours mean unknown.
        occupied[127:129] = 0.5
    table = classify(occupied, settings, free_limit=0.5)
    if np.array_equal(table, _by_sign(stored.view(np.int8))):
        return _by_sign
    return lambda values: table.take(values.view(np.uint8))


def _by_sign(log_odds: Cells) -> Cells:
    """The usual reading, several times faster than a table."""
    cells = (log_odds < 0).view(np.int8)
    cells *= OCCUPIED
    cells -= (log_odds == 0).view(np.int8)
    return cells


def _log_odds_table() -> bytes:
    """The stored byte for each cell."""
    percent = np.arange(1, 100)
    stored = np.zeros(256, dtype=np.int8)
    stored[1:100] = np.rint(_LOG_ODDS_SCALE * np.log((100 - percent) / percent))
    # A cell of 50 has been seen, which a stored 0 would deny.
    stored[[0, 50, 100]] = 127, -1, -127
    return stored.tobytes()
