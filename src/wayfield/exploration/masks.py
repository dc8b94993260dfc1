"""Sets of cells of a costmap: obstacles by their size, and what their inflation blocks."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry.polyline import Points
from wayfield.grid import FREE, INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Cell, is_passable, window

Mask = NDArray[np.bool_]
Cells = NDArray[np.int32]
Floats = NDArray[np.float64]
_Value = TypeVar("_Value", np.bool_, np.int8)

# A gap of this share of the robot's width may only look too narrow.
SLIM = 0.8
# Returns within twice this many metres of each other are one blob.
GRAIN = 0.125
# A lidar sees a solid thing as a line, so what is this many metres thick is a walker's smear.
_SMEAR = 0.3
# Metres round an obstacle in which the inflation is measured.
_WINDOW = 3.0
# On cells of more metres than this, a real doorway may have no cell to spare.
_COARSE = 0.075


def things_sized(grid: Grid, solid: Mask, least: float, most: float) -> Mask:
    """The connected parts of `solid` whose longer side is within these metres."""
    from scipy import ndimage

    labels, _ = ndimage.label(solid, np.ones((3, 3)))
    sides = [max(side.stop - side.start for side in box) for box in ndimage.find_objects(labels)]
    metres, chosen = np.array([-1, *sides]) * grid.resolution, np.zeros_like(solid)
    chosen[solid] = ((least <= metres) & (metres <= most))[labels[solid]]
    return chosen


def smears(blobs: Mask, resolution: float) -> Mask:
    """The thick parts of `blobs`, which are the cells within `GRAIN` of a return."""
    hollow = np.pad(~blobs[1:-1, 1:-1], 1, constant_values=True)
    cores = ~within(hollow, (_SMEAR / 2 + GRAIN) / resolution)
    return within(cores, _SMEAR / 2 / resolution)


def freed(grid: Grid, suspects: Mask, core: float) -> Mask:
    """The blocked cells that lie in the core of `suspects` alone."""
    others = (grid.cells == OCCUPIED) & ~suspects
    return np.asarray((grid.cells >= INSCRIBED) & within(suspects, core) & ~within(others, core))


def without(grid: Grid, blocked: Mask) -> Grid:
    return Grid(np.where(blocked, FREE, grid.cells), grid.resolution, grid.origin)


def core_reach(grid: Grid, start: Cell) -> float | None:
    """How many cells the inflation's core reaches, as the nearest obstacle shows."""
    from scipy import ndimage

    # An obstacle within a window's inner circle is the nearest of all, and there mostly is one.
    for radius in (_WINDOW, math.inf):
        left, bottom, right, top = window(grid, start, radius)
        solid = np.add(cells_of(grid.cells[bottom:top, left:right] == OCCUPIED), (left, bottom))
        apart = np.hypot(*(solid - start).T)
        if apart.min(initial=math.inf) * grid.resolution < radius:
            break
    else:
        return None
    column, row = solid[apart.argmin()].tolist()
    left, bottom, right, top = window(grid, (column, row), _WINDOW)
    costs = grid.cells[bottom:top, left:right]
    distances = ndimage.distance_transform_edt(costs != OCCUPIED)[is_passable(costs)]
    return float(distances.min()) - 1e-3 if len(distances) else None


def within(mask: Mask, cells: float) -> Mask:
    """The cells within so many of any that is set."""
    if cells < 1:
        return mask
    # On cells of 1 m, the core reaches 0.1 m beyond the radius.
    settings = replace(InflationSettings.for_robot(0), robot_radius=cells - 0.1)
    return np.asarray(inflate(Grid(mask * np.int8(OCCUPIED), 1.0), settings).cells >= INSCRIBED)


def with_room(grid: Grid, spare: int = 1) -> Grid:
    """The costmap of a robot that is `spare` cells wider on each side.

    A way with no cell to spare is a squeeze: it opens and shuts with the map's noise.
    """
    if grid.resolution > _COARSE:
        return grid
    blocked = grid.cells >= INSCRIBED
    beside = np.zeros_like(blocked)
    beside[1:] |= blocked[:-1]
    beside[:-1] |= blocked[1:]
    beside[:, 1:] |= blocked[:, :-1]
    beside[:, :-1] |= blocked[:, 1:]
    cells = grid.cells.copy()
    cells[beside & ~blocked] = INSCRIBED
    wider = Grid(cells, grid.resolution, grid.origin)
    return with_room(wider, spare - 1) if spare > 1 else wider


def cells_of(mask: Mask) -> Cells:
    """N × (column, row)."""
    return np.column_stack(np.divmod(np.flatnonzero(mask), mask.shape[1])[::-1]).astype(np.int32)


def cells_at(grid: Grid, points: Points) -> Cells:
    """The cell under each point that lies on the grid."""
    cells = np.floor(grid.to_cells(points))
    return cells[((cells >= 0) & (cells < (grid.width, grid.height))).all(axis=1)].astype(np.int32)


def marked(grid: Grid, points: Points) -> Mask:
    return mask_of(grid, [cells_at(grid, points)])


def mask_of(grid: Grid, groups: Iterable[Cells]) -> Mask:
    mask = np.zeros(grid.cells.shape, dtype=np.bool_)
    for cells in groups:
        mask[index(cells)] = True
    return mask


def preferring(cells: Cells, mask: Mask) -> Cells:
    """Those of `cells` that are set in `mask`, or all if none is."""
    chosen = cells[mask[index(cells)]]
    return chosen if len(chosen) else cells


def square(reach: int) -> Cells:
    """The offsets of the cells within `reach` on each axis."""
    return np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T.astype(np.int32)


def around(values: NDArray[_Value], cells: Cells, offsets: Cells) -> NDArray[_Value]:
    """For each cell, the `values` at its `offsets`. Beyond the edge they are zero."""
    wanted = cells[:, None] + offsets
    inside = wanted.clip(0, np.subtract(values.shape[::-1], 1))
    return np.asarray(values[index(inside)] * (wanted == inside).all(axis=2))


def lone_returns(grid: Grid, cells: Cells, reach: int) -> Cells:
    """Those of some obstacle `cells` that have no other within `reach` on each axis."""
    return np.asarray(
        cells[(around(grid.cells, cells, square(reach)) == OCCUPIED).sum(axis=1) == 1]
    )


def index(cells: Cells) -> tuple[Cells, Cells]:
    """Rows and columns, to index an array with."""
    return cells[..., 1], cells[..., 0]
