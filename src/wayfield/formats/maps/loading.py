"""Loading a map of any format, which is told by its content and never by its name."""

from pathlib import Path
from typing import BinaryIO, NamedTuple

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.formats.io.inputs import AnyPath, expanded, open_unpacked
from wayfield.formats.io.text import decoded, text_pieces, whole_text
from wayfield.formats.maps import gridder, map_server, mrpt
from wayfield.formats.maps.occupancy import LoadSettings
from wayfield.grid.grid import Grid

_IMAGE_MAGIC = (b"\x89PNG", b"P2", b"P5", b"P6", b"BM", b"\xff\xd8\xff")
_DEFAULT = LoadSettings()


class MapFile(NamedTuple):
    """A map, and its format in words."""

    grid: Grid
    format: str


@checked
def load_map(path: AnyPath, settings: LoadSettings = _DEFAULT) -> Grid:
    """Read an MRPT, gridder or map_server map, or raise `FileError`.

    The grid is where the file puts it, so its origin may hold a yaw. A doubtful file is followed,
    with a `MapWarning`.
    """
    return read_map_file(path, settings).grid


def read_map_file(path: AnyPath, settings: LoadSettings = _DEFAULT) -> MapFile:
    with open_unpacked(path) as (stream, head):
        if mrpt.is_mrpt(head):
            return MapFile(*mrpt.read_mrpt(stream, settings))
        if gridder.is_legacy(head):
            return MapFile(gridder.read_legacy(stream, settings), "gridder, legacy")
        return _read_text_map(stream, head, expanded(path), settings)


def _read_text_map(stream: BinaryIO, head: bytes, path: Path, settings: LoadSettings) -> MapFile:
    if head.startswith(_IMAGE_MAGIC):
        raise InputError("an image alone has no scale: give the YAML file that names it")
    # Comments may come first, so text gets a longer look. Nothing is parsed until it is a map.
    start = stream.read(map_server.MAX_BYTES + 1)
    text = decoded(start)
    if map_server.is_description(text):
        description = whole_text(start, map_server.MAX_BYTES)
        return MapFile(*map_server.read_map_server(description, path, settings))
    if gridder.is_gridder_text(text):
        pieces = text_pieces(stream, start)
        return MapFile(gridder.read_gridder_text(pieces, settings), "gridder, text")
    if "FLASER" in text or "ROBOTLASER1" in text:
        raise InputError(
            "it is no map, but a laser log: `wayfield slam` or `wayfield map` makes a map of it"
        )
    raise InputError("it is no map: not MRPT, not a gridder map, and not a map_server YAML file")
