"""What a node needs to go on after a crash: one line of JSON, then a grid's cells in zlib."""

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wayfield.errors import FileError, InputError
from wayfield.formats.io.atomic import atomic_write
from wayfield.geometry import Pose2D, Transform
from wayfield.grid import Grid
from wayfield.grid.grid import check_size

FORMAT, VERSION = "wayfield-checkpoint", 1
_LONGEST_HEADER = 16 * 2**20


@dataclass(frozen=True)
class Checkpoint:
    """`state` and `grid`, with the launch that they belong to and where the robot then was."""

    run_id: str
    frame: str
    stamp: float
    pose: Pose2D
    state: dict[str, Any] = field(default_factory=dict)
    grid: Grid | None = None


def write_checkpoint(checkpoint: Checkpoint, path: Path) -> None:
    grid = checkpoint.grid
    head = {"format": FORMAT, "version": VERSION} | vars(checkpoint)
    if grid is not None:
        size = {"width": grid.width, "height": grid.height}
        head["grid"] = size | {"resolution": grid.resolution, "origin": grid.origin}
    with atomic_write(path) as stream:
        stream.write(json.dumps(head).encode() + b"\n")
        if grid is not None:
            stream.write(zlib.compress(grid.cells.data, 1))


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        with path.open("rb") as stream:
            head = json.loads(stream.readline(_LONGEST_HEADER))
            if head["format"] != FORMAT:
                raise FileError(path, "it is not a checkpoint")
            if head["version"] != VERSION:
                raise FileError(path, f"its version is {head['version']!r}; {VERSION} is known")
            grid = _grid(head["grid"], stream.read()) if head["grid"] else None
        pose = Pose2D(*map(float, head["pose"]))
        Transform.from_planar(pose)
        run_id, frame, stamp = str(head["run_id"]), str(head["frame"]), float(head["stamp"])
        return Checkpoint(run_id, frame, stamp, pose, dict(head["state"]), grid)
    except OSError as error:
        raise FileError(path, error) from None
    except InputError as error:
        raise FileError(path, f"the checkpoint is damaged: {error}") from None
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, zlib.error):
        raise FileError(path, "the checkpoint is damaged") from None


def _grid(head: dict[str, Any], packed: bytes) -> Grid:
    width, height = int(head["width"]), int(head["height"])
    check_size(width, height)
    unpacker = zlib.decompressobj()
    cells = np.frombuffer(unpacker.decompress(packed, width * height + 1), dtype=np.int8)
    if not unpacker.eof:
        raise ValueError
    return Grid(cells.reshape(height, width), head["resolution"], Pose2D(*head["origin"]))
