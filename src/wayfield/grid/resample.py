"""Moving a grid, and carrying it onto another lattice without opening a gap in any wall."""

import math
from collections.abc import Sequence

import numpy as np

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import _resample
from wayfield.grid.grid import UNKNOWN, Cells, Grid, check_size

# Lattices that drift apart by less than this many cells across a grid are the same, so that a
# quarter turn typed as 1.5708 is exact.
_SLACK = 0.05


@checked
def aligned(grid: Grid, offset: Sequence[float] = (0.0, 0.0), rotation: float = 0.0) -> Grid:
    """The grid turned about (0, 0) and then shifted: axis-aligned, and sized to fit.

    Quarter turns keep every cell. Other angles are `resampled`.
    """
    if len(offset) != 2:
        raise InputError(f"offset must be two numbers, x and y, not {len(offset)}")
    x, y = offset
    if not math.isfinite(x + y + rotation):
        raise InputError(f"the offset ({x}, {y}) or the rotation {rotation} is not finite")
    moved = Grid(grid.cells, grid.resolution, Pose2D(x, y, rotation) @ grid.origin)
    step, turns = grid.resolution, _quarter_turns(moved, moved.origin.yaw)
    if turns is not None:
        cells = np.rot90(grid.cells, -turns)
        left = moved.origin.x - cells.shape[1] * step * (turns in (1, 2))
        bottom = moved.origin.y - cells.shape[0] * step * (turns in (2, 3))
        return Grid(cells, step, Pose2D(left, bottom))
    corners = moved.corners() / step
    low, high = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    width, height = map(int, high - low)
    check_size(width, height)
    like = Grid(np.empty((height, width), dtype=np.int8), step, Pose2D(*(low * step)))
    return resampled(moved, like)


@checked
def resampled(grid: Grid, like: Grid) -> Grid:
    """`grid` on the lattice and extent of `like`, unknown where it does not reach.

    Each cell takes the value under its centre. Then every cell above 0, and the line from it to
    each such neighbour, is drawn on top: no obstacle is lost, and no wall opens.
    """
    cells = np.full(like.cells.shape, UNKNOWN, dtype=np.int8)
    scale, yaw = grid.resolution / like.resolution, grid.origin.yaw - like.origin.yaw
    turns = _quarter_turns(grid, yaw)
    if turns is not None and abs(scale - 1) * max(grid.cells.shape) < _SLACK:
        column, row = like.to_cells(grid.corners()).min(axis=0)
        _paste(np.rot90(grid.cells, -turns), cells, round(column), round(row))
    else:
        x, y = like.to_cells(grid.origin[:2])
        placement = (x, y, scale * math.cos(yaw), scale * math.sin(yaw))
        _resample.sample(grid.cells, cells, *placement)
        _resample.draw_walls(grid.cells, cells, *placement)
    return Grid(cells, like.resolution, like.origin)


def _quarter_turns(grid: Grid, yaw: float) -> int | None:
    turns = round(yaw / (math.pi / 2))
    drift = abs(yaw - turns * math.pi / 2) * math.hypot(grid.width, grid.height)
    return turns % 4 if drift < _SLACK else None


def _paste(source: Cells, target: Cells, column: int, row: int) -> None:
    part = source[max(-row, 0) :, max(-column, 0) :]
    window = target[max(row, 0) :, max(column, 0) :][: part.shape[0], : part.shape[1]]
    window[:] = part[: window.shape[0], : window.shape[1]]
