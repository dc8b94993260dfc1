"""A heuristic for A* that knows of walls, and still never overestimates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import UNKNOWN, Grid
from wayfield.planning import _coarse
from wayfield.planning._coarse import BLOCK, BLOCKED
from wayfield.planning.region import Cell

Table = NDArray[np.uint32]


class CoarseCosts(NamedTuple):
    """The blocks of `_coarse.pyx`, their prices, and the least cost from each of their corners.

    The costs lead to a corner of the goal's block, which is at most `slack` from the goal.
    """

    blocks: NDArray[np.uint8]
    straight: Table
    diagonal: Table
    costs: NDArray[np.uint32]
    slack: int


def coarse_costs(
    grid: Grid, start: Cell, goal: Cell, straight: Table, diagonal: Table
) -> CoarseCosts | None:
    """None if even the coarse grid has no path. Both cells must be passable."""
    shape = (grid.height - 1) // BLOCK + 4, (grid.width - 1) // BLOCK + 4
    blocks = np.full(shape, UNKNOWN % 256, dtype=np.uint8)
    _coarse.pool(grid.cells, bool(straight[UNKNOWN]), np.empty(grid.width + BLOCK, "u1"), blocks)
    straight, diagonal = _least_from(straight), _least_from(diagonal)
    first, last = ((y // BLOCK + 1) * shape[1] + x // BLOCK + 1 for x, y in (start, goal))
    costs, fronts = np.full(shape, BLOCKED, dtype=np.uint32), np.empty((2, blocks.size), np.int32)
    settled = _coarse.spread(blocks, straight, diagonal, last, first, costs, fronts)
    if settled == BLOCKED:
        return None
    slack = int(diagonal[blocks.flat[last]]) * max(goal[0] % BLOCK, goal[1] % BLOCK)
    return CoarseCosts(blocks, straight, diagonal, np.minimum(costs, settled, out=costs), slack)


def _least_from(prices: Table) -> Table:
    """For each lowest value, the least price in its block. Passable unknown was pooled as free."""
    passable = np.where(prices, prices, BLOCKED).astype(np.uint32)
    passable[UNKNOWN] = BLOCKED
    return np.minimum.accumulate(passable[::-1])[::-1].copy()
