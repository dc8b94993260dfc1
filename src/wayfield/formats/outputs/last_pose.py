"""Where a robot last stood on a map: a few lines of JSON that outlive the localiser."""

import hashlib
import json
import os

from wayfield.errors import FileError
from wayfield.formats.io.atomic import atomic_write
from wayfield.formats.io.inputs import AnyPath, expanded
from wayfield.formats.io.text import read_yaml
from wayfield.geometry.pose import MAX_COORDINATE, Pose2D
from wayfield.grid import OCCUPIED, Grid

_FORMAT, _VERSION = "wayfield last pose", 1


def fingerprint(grid: Grid) -> str:
    """Tells maps apart by their size, their place and their occupied cells."""
    place = [grid.width, grid.height, *(round(v, 3) + 0.0 for v in (grid.resolution, *grid.origin))]
    walls = (grid.cells == OCCUPIED).tobytes()
    return hashlib.sha256(json.dumps(place).encode() + walls).hexdigest()[:16]


def write_last_pose(path: AnyPath, pose: Pose2D, map_fingerprint: str) -> None:
    values = {name: round(value, 4) for name, value in pose._asdict().items()}
    record = {"format": _FORMAT, "version": _VERSION, "map": map_fingerprint, **values}
    with atomic_write(path) as stream:
        stream.write(json.dumps(record, indent=2).encode() + b"\n")


def read_last_pose(path: AnyPath, map_fingerprint: str) -> Pose2D | None:
    """None if there is no such file, or its pose is on another map."""
    if not os.path.lexists(expanded(path)):
        return None
    record = read_yaml(path)
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise FileError(path, "it is not a remembered pose")
    if str(record.get("version")) != str(_VERSION):
        raise FileError(path, f"its version is {record.get('version')}, and not {_VERSION}")
    try:
        pose = Pose2D(*(float(record[name]) for name in Pose2D._fields))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise FileError(path, "it lacks a number for x, y or yaw") from None
    if not all(abs(value) <= MAX_COORDINATE for value in pose):
        raise FileError(path, f"its pose is not finite or lies beyond {MAX_COORDINATE:g} m")
    return pose if record.get("map") == map_fingerprint else None
