"""Keeping what only the scans between keyframes have seen, when the map is drawn again.

A look through a gap may last for a scan or two. Without it, the new map has frontiers in rooms
that were finished, and an exploring robot would drive back to them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry.correction import Correction
from wayfield.grid import FREE, OCCUPIED, UNKNOWN, Grid
from wayfield.mapping import Mapper
from wayfield.slam.session import barely_free

# Metres by which the known floor may grow.
_DEPTH = 1.5
# If a pose has moved by more metres than this, the old map had walls twice, and is not trusted.
_TORN = 0.5


def keep_glimpses(
    old: Grid, mapper: Mapper, before: NDArray[np.float64], after: NDArray[np.float64]
) -> None:
    """Let the floor grow into the unknown, as far as the old map had floor and then a wall.

    `before` and `after` are the graph's poses on the two maps. What is kept is barely believed.
    """
    if np.hypot(*(after - before)[:, :2].T).max() > _TORN:
        return
    grid, settings, back = mapper.grid(), mapper.settings, Correction(after, before)
    cells = np.pad(grid.cells, 1, constant_values=OCCUPIED)
    is_unknown, kept = (cells == UNKNOWN).ravel(), np.full_like(cells, UNKNOWN)
    is_free, width = (cells == FREE).ravel(), cells.shape[1]
    steps = np.array([-width, -1, 1, width])
    edge = np.flatnonzero(is_unknown & np.any([np.roll(is_free, step) for step in steps], axis=0))
    for _ in range(math.ceil(_DEPTH / grid.resolution)):
        rows, columns = np.divmod(edge, width)
        values = old.values_at(back.points(grid.centres(np.column_stack((columns, rows)) - 1)))
        kept.flat[edge[values == FREE]] = barely_free(settings)
        kept.flat[edge[values == OCCUPIED]] = math.ceil(100 * settings.occupied_threshold) + 1
        is_unknown[edge] = False
        around = np.unique(edge[values == FREE, None] + steps)
        edge = around[is_unknown[around]]
    mapper.load(Grid(kept[1:-1, 1:-1], grid.resolution, grid.origin))
