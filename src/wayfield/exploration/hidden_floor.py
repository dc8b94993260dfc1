"""How much floor the shadows on a map may hide."""

import math

import numpy as np

from wayfield.exploration.frontiers import LARGEST_SHADOW
from wayfield.exploration.masks import Cells, index
from wayfield.grid import Grid
from wayfield.planning.region import Region


class HiddenFloor:
    """The unknown cells of a costmap, whose inflation has covered those that cannot be floor.

    Several frontiers may border one shadow, so each cell is tallied once.
    """

    def __init__(self, costmap: Grid) -> None:
        cells, self._size = costmap.cells, costmap.resolution
        self._region = Region(costmap, (0, 0), radius=0)
        self._most = min(math.ceil(LARGEST_SHADOW / self._size**2), cells.size)
        self._is_tallied = np.zeros(cells.shape, np.bool_)
        self.tallied_m2 = 0.0

    def behind(self, frontier: Cells) -> float:
        """The square metres that are not yet tallied, up to `LARGEST_SHADOW`."""
        return self._area(self._region.unknown_behind(frontier, self._most))

    def tally(self, frontier: Cells, limit: float = math.inf) -> bool:
        """Add what lies behind a frontier, unless that would take the tally over `limit`."""
        cells = self._region.unknown_behind(frontier, self._most)
        if (area := self._area(cells)) and self.tallied_m2 + area > limit:
            return False
        self.tallied_m2 += area
        if cells is not None:
            self._is_tallied[index(cells)] = True
        return True

    def _area(self, cells: Cells | None) -> float:
        if cells is None:
            return LARGEST_SHADOW
        return np.count_nonzero(~self._is_tallied[index(cells)]) * self._size**2
