"""The maps of ROS's map_server: a YAML file, and an image beside it."""

import json
import os
import re
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from wayfield.errors import FileError, InputError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import MapWarning, expanded, open_input, plain_file
from wayfield.formats.io.text import check_spelling, number
from wayfield.formats.maps.occupancy import LoadSettings
from wayfield.geometry import Pose2D
from wayfield.grid.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid

MAX_BYTES = 1 << 16
MODES = ("trinary", "scale", "raw")
# The greys and thresholds of ROS's map savers.
OCCUPIED_GREY, UNKNOWN_GREY, FREE_GREY = 0, 205, 254
OCCUPIED_THRESHOLD, FREE_THRESHOLD = 0.65, 0.196

_KEY = re.compile(
    r"""\b(image|resolution|origin|negate|(?:occupied|free)_thresh)["']?[ \t]*:""", re.I
)
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Description:
    """What a map's YAML file says."""

    image: str
    resolution: float
    origin: Pose2D
    negate: bool
    occupied_thresh: float
    free_thresh: float
    mode: str


def is_description(text: str, *, with_image: bool = False) -> bool:
    """Whether the text is meant as one, judged without parsing it."""
    keys = {key.lower() for key in _KEY.findall(_COMMENT.sub("", text))}
    return len(keys) >= 2 and ("image" in keys or not with_image)


def parse_description(text: str) -> Description:
    from wayfield.formats.io.yaml_syntax import parse_yaml

    fields = parse_yaml(text, typed=False)
    if isinstance(fields, dict):
        check_spelling(map(str, fields), _KEYS)
    for key in ("image", "resolution", "origin", "occupied_thresh", "free_thresh"):
        if not isinstance(fields, dict) or not fields.get(key):
            raise InputError(f"it is no map_server map: '{key}' is missing")
    mode = _word(fields.get("mode") or "trinary", "mode").lower()
    if mode not in MODES:
        raise InputError(f"mode must be one of {', '.join(MODES)}, not {mode[:24]!r}")
    negate = _word(fields.get("negate") or "0", "negate").lower()
    resolution, occupied, free = (
        number(_word(fields[key], key), key)
        for key in ("resolution", "occupied_thresh", "free_thresh")
    )
    return Description(
        # Spaces inside quotes are a part of the name.
        image=_word(fields["image"], "image") and fields["image"],
        resolution=resolution,
        origin=_origin(fields["origin"]),
        negate=_TRUTH[negate] if negate in _TRUTH else number(negate, "negate") != 0,
        occupied_thresh=occupied,
        free_thresh=free,
        mode=mode,
    )


def find_image(description: Description, path: Path) -> Path:
    """The image that the YAML file at `path` names, or else the one of that name beside it."""
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in description.image):
        raise InputError("its image's name holds a control character")
    named = path.parent / expanded(description.image)
    name = PureWindowsPath(description.image.strip()).name
    with suppress(OSError):
        if named.exists():
            return named
    # The map was moved since it was saved, linked to, or copied from a system that ignores case.
    for folder in (named.parent, path.parent, path.resolve().parent):
        with suppress(OSError):
            twins = [file for file in folder.iterdir() if _folded(file.name) == _folded(name)]
            if folder / name in twins or len(twins) == 1:
                return folder / name if folder / name in twins else twins[0]
    return named


def read_map_server(text: str, path: Path, settings: LoadSettings) -> tuple[Grid, str]:
    """The grid that the YAML `text` from `path` describes, and the name of its format."""
    from wayfield.formats.maps.images import WHITE, read_cells

    description = parse_description(text)
    table = _cell_table(description, settings, WHITE)
    loses_unknown = (
        description.mode == "trinary" and not description.negate and table[UNKNOWN_GREY] == FREE
    )
    watched = UNKNOWN_GREY if loses_unknown and not settings.free_threshold else None
    try:
        image = find_image(description, path)
        with plain_file(image) as file, open_input(image, file) as stream:
            cells, greys = read_cells(stream, table, watched, description.mode != "raw")
    except FileError as error:
        raise FileError(path, f"its image {error}") from error
    grid = Grid(cells, description.resolution, description.origin)
    if greys:
        message = (
            f"{path}: with free_thresh {description.free_thresh:g}, {greys:,} unknown (grey) "
            f"pixels read as free; set free_threshold to {FREE_THRESHOLD}, or change the file, "
            "to keep them unknown"
        )
        warnings.warn(message, MapWarning, stacklevel=4)
    return grid, f"map_server, {description.mode}"


def write_map_server(grid: Grid, path: Path, image: Path) -> None:
    """Trinary, or raw where there are graded cells, so that every cell comes back exactly."""
    rows = grid.cells.view(np.uint8)[::-1]
    graded = any(((row > FREE) & (row < OCCUPIED)).any() for row in rows)
    greys = np.full(256, 255 if graded else UNKNOWN_GREY, dtype=np.uint8)
    greys[:101] = np.arange(101) if graded else [FREE_GREY] * 100 + [OCCUPIED_GREY]
    text = (
        f"image: {_quoted(image.name)}\n"
        f"mode: {'raw' if graded else 'trinary'}\n"
        f"resolution: {_decimal(grid.resolution)}\n"
        f"origin: [{', '.join(map(_decimal, grid.origin))}]\n"
        "negate: 0\n"
        f"occupied_thresh: {OCCUPIED_THRESHOLD}\n"
        f"free_thresh: {FREE_THRESHOLD}\n"
    )
    # Both drafts are on disk before either takes its place, so a full disk spoils neither file.
    with atomic_write(path) as description:
        description.write(text.encode())
        description.flush()
        os.fsync(description.fileno())
        with atomic_write(image) as pixels:
            pixels.write(f"P5\n{grid.width} {grid.height}\n255\n".encode())
            table = greys.tobytes()
            pixels.writelines(row.tobytes().translate(table) for row in rows)


def _folded(name: str) -> str:
    """Without case, and without the forms of accents and spaces that copying may change."""
    return unicodedata.normalize("NFKC", name).lower().strip()


def _quoted(name: str) -> str:
    """What is not printable is escaped, since editors and readers of text may change it."""
    if re.fullmatch(r"\w[\w.-]*", name):
        return name
    if any("\ud800" <= character <= "\udfff" for character in name):
        raise InputError("its name is not UTF-8, so a YAML file cannot name its image")
    text = json.dumps(name, ensure_ascii=False)
    return "".join(c if c.isprintable() and c != "\ufffd" else _escaped(c) for c in text)


def _escaped(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _decimal(value: float) -> str:
    """Exact, and without an exponent, which YAML 1.1 parsers may take for text."""
    return np.format_float_positional(value + 0.0, trim="0")


def _word(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a single value")
    return value.strip()


def _origin(value: Any) -> Pose2D:
    if not isinstance(value, list) or len(value) != 3:
        many = isinstance(value, list) and len(value) > 3
        hint = f", not {len(value)}: a decimal comma splits a number in two" if many else ""
        raise InputError(f"origin must be three numbers, [x, y, yaw]{hint}")
    names = (f"the origin's {part}" for part in Pose2D._fields)
    return Pose2D(*(number(_word(word, n), n) for word, n in zip(value, names, strict=True)))


def _cell_table(description: Description, settings: LoadSettings, white: int) -> Cells:
    """The cell for each level from black to `white`."""
    levels = np.arange(white + 1)
    if description.mode == "raw":
        return np.where(levels <= OCCUPIED, levels, UNKNOWN).astype(np.int8)
    occupied = settings.occupied_threshold or description.occupied_thresh
    free = settings.free_threshold or description.free_thresh
    if not 0 <= free <= occupied <= 1:
        raise InputError(
            f"free_thresh ({free:g}) and occupied_thresh ({occupied:g}) "
            "must lie from 0 to 1, in that order"
        )
    p = (levels if description.negate else white - levels) / white
    table = np.full(white + 1, UNKNOWN, dtype=np.int8)
    if description.mode == "scale":
        between = (p > free) & (p < occupied)
        table[between] = np.floor(100 * (p[between] - free) / (occupied - free) + 0.5)
    table[p <= free] = FREE
    table[p >= occupied] = OCCUPIED
    return table
