"""How much floor the shadows on a map may hide."""

import math

import numpy as np

from wayfield.exploration.frontiers import LARGEST_SHADOW
from wayfield.exploration.masks import Cells, Mask, around, cells_of, index, lone_returns
from wayfield.grid import INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Region, is_passable

# The far side of an obstacle is unseen, and has an inflation too. So this many metres beyond the
# inflation of its near side are no floor either.
THICKNESS = 0.15
_COMPASS = np.array([(math.cos(n * math.pi / 4), math.sin(n * math.pi / 4)) for n in range(8)])
# A return with no other within the first metres may be a mixed beam, whose inflation covers floor.
# Within the second metres of a shadow, it adds these square metres.
_LONE, _BESIDE, _UNDER_A_STRAY = 0.15, 0.4, 0.04


class HiddenFloor:
    """The unknown cells of a costmap, whose inflation has covered those that cannot be floor.

    Several frontiers may border one shadow, so each cell is tallied once. `seen_m2` is the floor
    to weigh that against: what is passable of the `reachable` cells.
    """

    def __init__(self, costmap: Grid, reachable: Mask) -> None:
        self._costmap, cells, size = costmap, costmap.cells, costmap.resolution
        self._region = Region(costmap, (0, 0), radius=0)
        self._most = min(math.ceil(LARGEST_SHADOW / size**2), cells.size)
        self._is_tallied = np.zeros(cells.shape, np.bool_)
        self.seen_m2 = np.count_nonzero(reachable & is_passable(cells)) * size**2
        self.tallied_m2 = 0.0

    def behind(self, frontier: Cells) -> float:
        """The square metres that are not yet tallied, up to `LARGEST_SHADOW`."""
        return self._untallied(frontier)[0]

    def tally(self, frontier: Cells, limit: float = math.inf) -> bool:
        """Add what lies behind a frontier, unless that would take the tally over `limit`."""
        area, cells = self._untallied(frontier)
        if area and self.tallied_m2 + area > limit:
            return False
        self.tallied_m2 += area
        self._is_tallied[index(cells)] = True
        return True

    def _untallied(self, frontier: Cells) -> tuple[float, Cells]:
        if (cells := self._region.unknown_behind(frontier, self._most)) is None:
            return LARGEST_SHADOW, frontier[:0]
        if not len(cells := cells[~self._is_tallied[index(cells)]]):
            return 0.0, cells
        size = self._costmap.resolution
        ring = (_COMPASS * (THICKNESS / size + 0.01)).astype(np.int32)
        is_clear = (around(self._costmap.cells, cells, ring) < INSCRIBED).all(axis=1)
        strays = self._strays_beside(cells)
        area = np.count_nonzero(is_clear) * size**2 + _UNDER_A_STRAY * len(strays)
        return area, np.vstack((cells, strays))

    def _strays_beside(self, cells: Cells) -> Cells:
        grid = self._costmap
        reach = round(_BESIDE / grid.resolution)
        low, high = np.maximum(cells.min(axis=0) - reach, 0), cells.max(axis=0) + reach + 1
        solid = cells_of(grid.cells[low[1] : high[1], low[0] : high[0]] == OCCUPIED) + low
        untallied = solid[~self._is_tallied[index(solid)]]
        lone = lone_returns(grid, untallied, round(_LONE / grid.resolution))
        apart = np.linalg.norm(lone[:, None] - cells, axis=2).min(axis=1)
        return np.asarray(lone[apart <= reach])
