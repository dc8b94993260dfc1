"""The cells that a robot can reach from where it stands."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import FREE, INSCRIBED, UNKNOWN, Grid
from wayfield.planning import _flood

Cell = tuple[int, int]


def is_passable(values: Any, allow_unknown: bool = False) -> Any:
    """For one value or an array of them."""
    return (values >= (UNKNOWN if allow_unknown else FREE)) & (values < INSCRIBED)


def window(grid: Grid, cell: Cell, radius: float) -> tuple[int, int, int, int]:
    """Left, bottom, right and top of the cells up to `radius` metres from `cell` on each axis."""
    reach = math.ceil(min(radius / grid.resolution, max(grid.width, grid.height)))
    column, row = cell
    return (
        max(column - reach, 0),
        max(row - reach, 0),
        min(column + reach + 1, grid.width),
        min(row + reach + 1, grid.height),
    )


class Region:
    """Passable cells connected to `start`, a cell of the grid, within a window round it.

    With no `start` it is every passable cell. As no corner is cut, four neighbours reach as far as
    eight.
    """

    def __init__(
        self,
        grid: Grid,
        start: Cell | None,
        *,
        radius: float = math.inf,
        allow_unknown: bool = False,
    ) -> None:
        self._grid = grid
        self._window = window(grid, start or (0, 0), radius)
        self._marks = np.zeros((grid.height + 2, grid.width + 2), dtype=np.uint8)
        least = UNKNOWN if allow_unknown else FREE
        x, y = start or (-1, -1)
        self._frontier_size = _flood.flood(grid.cells, least, x, y, *self._window, self._marks)

    def __contains__(self, cell: Cell) -> bool:
        return bool(self._marks[cell[1] + 1, cell[0] + 1] >= _flood.LEAST_REACHED)

    def mask(self) -> NDArray[np.bool_]:
        return self._marks[1:-1, 1:-1] >= _flood.LEAST_REACHED

    def closest_to(self, x: float, y: float, radius: float = math.inf) -> Cell | None:
        """The cell whose centre is nearest to a world point, if one is within `radius`."""
        grid = self._grid
        point = grid.to_cells((x, y))
        column, row = np.clip(point, 0, (grid.width - 1, grid.height - 1)).astype(int).tolist()
        # Widen the search by steps, so that a near answer costs little on a large map.
        reach = min(radius, 16 * grid.resolution)
        while True:
            left, bottom, right, top = window(grid, (column, row), reach)
            marks = self._marks[bottom + 1 : top + 1, left + 1 : right + 1]
            cells = np.argwhere(marks >= _flood.LEAST_REACHED)[:, ::-1] + (left, bottom)
            distances = np.hypot(*(cells + 0.5 - point).T) * grid.resolution
            if marks.shape == grid.cells.shape:
                reach = radius
            if len(cells) and distances.min() <= reach:
                column, row = cells[distances.argmin()].tolist()
                return column, row
            if reach >= radius:
                return None
            reach = min(radius, 4 * reach)

    def island(self) -> NDArray[np.intp] | None:
        """Its N × 2 cells, unless it reaches the edge of its window."""
        left, bottom, right, top = self._window
        reached = self._marks[bottom + 1 : top + 1, left + 1 : right + 1] >= _flood.LEAST_REACHED
        if reached[[0, -1]].any() or reached[:, [0, -1]].any():
            return None
        return np.asarray(np.argwhere(reached)[:, ::-1] + (left, bottom))

    def take_frontier(self) -> list[NDArray[np.int32]]:
        """The 8-connected clusters of cells that touch the unknown. It can be taken once."""
        cells = np.empty((self._frontier_size, 2), dtype=np.int32)
        ends = _flood.cluster(self._marks, self._window[1], self._window[3], cells)
        return [cells[start:end] for start, end in pairwise([0, *ends])]

    def unknown_behind(self, cluster: NDArray[np.int32], enough: int) -> NDArray[np.int32] | None:
        """The unknown cells connected to a cluster, or None if they are at least `enough`."""
        queue = np.empty((enough, 2), dtype=np.int32)
        count = _flood.count_unknown(self._grid.cells, self._marks, cluster, queue)
        return queue[:count] if count < enough else None
