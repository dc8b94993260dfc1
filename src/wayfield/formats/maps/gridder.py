"""The two formats of RoboComp's gridder: legacy binary, and text. Resolutions are millimetres."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.io.inputs import read_exactly
from wayfield.formats.io.text import check_spelling, number, numbers
from wayfield.formats.maps.occupancy import LoadSettings, classify, shortest
from wayfield.geometry import Pose2D
from wayfield.grid.grid import Grid, check_size

_HEADER = struct.Struct("<IIfff")
_FREE_LIMIT = 0.1
_CHUNK = 1 << 16

_DEFAULTS = {"resolution": "100", "origin_x": "0", "origin_y": "0"}
_FIELD = re.compile(
    r"^[ \t]*(width|height|resolution|origin_x|origin_y)[ \t]*:([^#\n]*)", re.I | re.M
)
_OTHER_KEY = re.compile(r"^[ \t]*([^#\n:=\d]{1,30}[:=]?)", re.M)
_MAX_KEYS = 1000
_DATA = re.compile(r"^[ \t]*data[ \t]*:[ \t]*(\|[-+]?)?", re.I | re.M)
_COMMENT = re.compile(r"#.*")
# Characters of header and comments, and of each cell, beyond which a text is no map.
_MAX_PROSE, _MAX_CELL = 1 << 20, 64

# Indexed by a cell as an unsigned byte.
_PROBABILITIES = np.append(np.arange(101) / 100, np.full(155, 0.5)).astype("<f4")


def is_legacy(head: bytes) -> bool:
    """The format has no magic, so its header must be believable. No text passes this."""
    if len(head) < _HEADER.size:
        return False
    width, height, millimetres, x, y = _HEADER.unpack_from(head)
    sizes_fit = 0 < width < 2**24 and 0 < height < 2**24
    return bool(sizes_fit and 1e-3 <= millimetres <= 1e7 and abs(x) + abs(y) < 1e9)


def read_legacy(stream: BinaryIO, settings: LoadSettings) -> Grid:
    width, height, *geometry = _HEADER.unpack(read_exactly(stream, _HEADER.size, "its header"))
    grid = _empty_grid(width, height, *map(shortest, geometry))
    flat, what = grid.cells.reshape(-1), f"the {width:,} × {height:,} cells of a legacy gridder map"
    for start in range(0, flat.size, _CHUNK):
        part = flat[start : start + _CHUNK]
        values = np.frombuffer(read_exactly(stream, 4 * part.size, what), dtype="<f4")
        part[:] = classify(values, settings, _FREE_LIMIT)
    if stream.read(1):
        raise InputError(f"it holds more than {what}")
    return grid


def legacy_chunks(grid: Grid) -> Iterator[bytes]:
    """The bytes of an axis-aligned grid."""
    x, y, _ = grid.origin
    if max(abs(shortest(x) - x), abs(shortest(y) - y)) > grid.resolution / 10:
        raise InputError("the map lies too far from (0, 0) for a 32-bit origin: shift it")
    yield _HEADER.pack(grid.width, grid.height, 1000 * grid.resolution, x, y)
    for row in grid.cells.view(np.uint8):
        yield _PROBABILITIES[row].tobytes()


def is_gridder_text(text: str) -> bool:
    return {"width", "height"} & {key.lower() for key, _ in _FIELD.findall(text)} != set()


def read_gridder_text(pieces: Iterator[str], settings: LoadSettings) -> Grid:
    """`pieces` is the text, cut anywhere."""
    start = ""
    for piece in pieces:
        start += piece
        data = _DATA.search(start)
        if (data and "\n" in start[data.end() :]) or len(start) > _MAX_PROSE:
            break
    if not data:
        raise InputError("it has no line 'data: |', so it is truncated or no gridder text map")
    grid = _read_header(start[: data.start()])
    flat, filled = grid.cells.reshape(-1), 0
    what = f"its {grid.width:,} × {grid.height:,} cells"
    for values in _values(chain([start[data.end() :]], pieces, "\n")):
        if filled + len(values) > flat.size:
            raise InputError(f"its data holds more values than {what}")
        flat[filled : filled + len(values)] = classify(values, settings, _FREE_LIMIT)
        filled += len(values)
    if filled < flat.size:
        raise InputError(f"it is truncated: its data holds {filled:,} values for {what}")
    return grid


def text_chunks(grid: Grid) -> Iterator[bytes]:
    """The bytes of an axis-aligned grid."""
    yield (
        f"width: {grid.width}\nheight: {grid.height}\nresolution: {1000 * grid.resolution:.12g}\n"
        f"origin_x: {grid.origin.x!r}\norigin_y: {grid.origin.y!r}\ndata: |\n"
    ).encode()
    words = np.array([f" {value:.2f}" for value in _PROBABILITIES], dtype="S5")
    for row in grid.cells.view(np.uint8):
        yield b" " + words[row].tobytes() + b"\n"


def _empty_grid(width: int, height: int, millimetres: float, x: float, y: float) -> Grid:
    check_size(width, height)
    if not millimetres >= 0.1:
        raise InputError(f"its resolution is {millimetres:g}, but the gridder's is in millimetres")
    resolution = float(f"{millimetres / 1000:.12g}")
    return Grid(np.empty((height, width), dtype=np.int8), resolution, Pose2D(x, y))


def _read_header(header: str) -> Grid:
    fields = [(key.lower(), word.strip()) for key, word in _FIELD.findall(header)]
    words = _DEFAULTS | dict(fields)
    for key, word in fields:
        if word != words[key]:
            raise InputError(f"it gives {key} twice, with different values")
    # A line such as `resolution = 50` counts as a key too, and is refused with it.
    others = _OTHER_KEY.findall(_FIELD.sub("", header))[:_MAX_KEYS]
    known = [f"{key}:" for key in ("width", "height", *_DEFAULTS)]
    check_spelling([f"{key}:" for key, _ in fields] + [key.strip() for key in others], known)
    values = {key: number(word, key) for key, word in words.items()}
    for key in ("width", "height"):
        if key not in values or not values[key].is_integer() or values[key] > 2**53:
            raise InputError(f"it needs a {key}, as a whole number of cells")
    width, height = int(values["width"]), int(values["height"])
    return _empty_grid(width, height, values["resolution"], values["origin_x"], values["origin_y"])


def _values(pieces: Iterable[str]) -> Iterator[NDArray[np.float32]]:
    rest, allowance = "", _MAX_PROSE
    for piece in pieces:
        text = rest + piece
        # A comment or a number that the piece cuts short is finished by the next one.
        in_comment = "#" in text[text.rfind("\n") + 1 :]
        text = _COMMENT.sub(" ", text)
        words = text.split()
        rest = "#" if in_comment else words.pop() if text[-1:].strip() else ""
        allowance = min(allowance + _MAX_CELL * len(words) - len(piece), _MAX_PROSE)
        if allowance < 0:
            raise InputError("it unpacks to far more text than its cells account for")
        with np.errstate(over="ignore"):
            values = numbers(words, "a cell").astype(np.float32)
        yield values
