"""Cheapest paths between cells: 8-connected, a diagonal costs √2, and no corner is cut."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import INSCRIBED, UNKNOWN, Grid
from wayfield.planning import _search
from wayfield.planning.coarse import coarse_costs
from wayfield.planning.region import Cell, Region, is_passable

# The coarse heuristic is worth its cost once walls force a detour of this many cells, and A* has
# expanded this many graded ones, where it cannot jump. It looks after each slice of expansions.
_DETOUR, _GRADED, _SLICE = 100, 5_000, 2_000
# Expansions after which it takes that heuristic anyway, and then after which it asks a flood, which
# is far quicker, whether there is a path at all.
_PATIENCE = 100_000
_NO_LIMIT = 2**62
# A robot on unknown cells may cross this many metres of them: it stands there, so they are free.
_BLIND_SPOT = 0.5
# An island of passable cells that lies within this many metres of its entry is no exit.
_POCKET = 0.2


class Prices(NamedTuple):
    """The cost of entering a cell, by its value as an unsigned byte. 0 is blocked."""

    straight: NDArray[np.uint32]
    diagonal: NDArray[np.uint32]


@lru_cache(maxsize=16)
def prices(cost_weight: float, also_passable: tuple[int, ...] = ()) -> Prices:
    """A step costs its length times `1 + cost_weight × value / 100`."""
    factors = np.zeros(256)
    factors[:INSCRIBED] = 1 + cost_weight * np.arange(INSCRIBED) / 100
    factors[list(also_passable)] = 1
    return Prices(
        np.round(factors * _search.STRAIGHT_COST).astype(np.uint32),
        np.round(factors * _search.DIAGONAL_COST).astype(np.uint32),
    )


class CellPath(NamedTuple):
    """N × 2 cells from start to end, and their cost in metres of free floor."""

    cells: NDArray[np.int32]
    cost: float

    @property
    def end(self) -> Cell:
        column, row = self.cells[-1].tolist()
        return column, row


class Search:
    """Keeps one workspace, of eight bytes for each cell that a search touches."""

    def __init__(self) -> None:
        self._kernel = _search.Search()
        self._prices: Prices | None = None

    def between(self, grid: Grid, start: Cell, goal: Cell, table: Prices) -> CellPath | None:
        """A* from one cell of the grid to another."""
        kernel = self._price(table)
        kernel.begin_towards(grid.cells, *start, *goal)
        for _ in range(_PATIENCE // _SLICE):
            if (outcome := kernel.advance(_SLICE)) != _search.UNFINISHED:
                return self._path(grid, outcome)
            if kernel.graded > _GRADED and kernel.detour() > _DETOUR:
                break
        # A blocked start can be left, but the coarse grid would not know that.
        if table.straight[grid.value(start)] and table.straight[grid.value(goal)]:
            if (coarse := coarse_costs(grid, start, goal, *table)) is None:
                return None
            if kernel.guide(*coarse) and kernel.advance(_PATIENCE) == _search.FOUND:
                return self._path(grid, _search.FOUND)
        if goal not in Region(grid, start, allow_unknown=bool(table.straight[UNKNOWN])):
            return None
        return self._path(grid, kernel.advance(_NO_LIMIT))

    def nearest(
        self, grid: Grid, start: Cell, targets: NDArray[np.bool_], table: Prices
    ) -> CellPath | None:
        """Dijkstra to the closest cell that is set in `targets`, which has the grid's shape."""
        mask = np.ascontiguousarray(targets).view(np.uint8).reshape(grid.cells.shape)
        self._price(table).begin_outwards(grid.cells, *start, mask)
        return self._path(grid, self._kernel.advance(_NO_LIMIT))

    def escape(self, grid: Grid, start: Cell, *, allow_unknown: bool = False) -> CellPath | None:
        """The shortest path to a passable cell, through the inflation but never an obstacle."""
        value = grid.value(start)
        if is_passable(value, allow_unknown):
            return CellPath(np.array([start], dtype=np.int32), 0.0)
        if value not in (INSCRIBED, UNKNOWN):
            return None
        through = (INSCRIBED, UNKNOWN) if allow_unknown or value == UNKNOWN else (INSCRIBED,)
        exits = is_passable(grid.cells, allow_unknown)
        path = first = self.nearest(grid, start, exits, prices(0, through))
        while path and first and path.cost <= first.cost + _POCKET:
            around = Region(grid, path.end, radius=_POCKET, allow_unknown=allow_unknown)
            if (pocket := around.island()) is None:
                break
            exits[pocket[:, 1], pocket[:, 0]] = False
            path = self.nearest(grid, start, exits, prices(0, through))
        else:
            path = first
        return None if path and value == UNKNOWN and path.cost > _BLIND_SPOT else path

    def _price(self, table: Prices) -> _search.Search:
        if table is not self._prices:
            self._kernel.price(*table)
            self._prices = table
        return self._kernel

    def _path(self, grid: Grid, outcome: int) -> CellPath | None:
        if outcome != _search.FOUND:
            return None
        kernel = self._kernel
        cells = np.empty((kernel.count_steps() + 1, 2), dtype=np.int32)
        kernel.walk_back(cells)
        return CellPath(cells, kernel.best / _search.STRAIGHT_COST * grid.resolution)
