"""How much floor the shadows on a map may hide."""

import math

import numpy as np

from wayfield.exploration.frontiers import LARGEST_SHADOW
from wayfield.exploration.masks import (
    Cells,
    Mask,
    around,
    cells_of,
    index,
    lone_returns,
    things_sized,
)
from wayfield.grid import INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.planning.region import Region, is_passable

# The far side of an obstacle is unseen, and has an inflation too. So this many metres beyond the
# inflation of its near side are no floor either.
THICKNESS = 0.15
_COMPASS = np.array([(math.cos(n * math.pi / 4), math.sin(n * math.pi / 4)) for n in range(8)])
# A return with no other within the first metres may be a mixed beam, whose inflation covers floor.
# Within the second metres of a shadow, it adds these square metres.
_LONE, _BESIDE, _UNDER_A_STRAY = 0.15, 0.4, 0.04
# The least metres of floor that a single beam leaves.
_BEAM = 0.25


class HiddenFloor:
    """The unknown cells of a costmap, whose inflation has covered those that cannot be floor.

    Several frontiers may border one shadow, so each cell is tallied once. `seen_m2` is the floor
    to weigh that against: what is passable of the `reachable` cells.

    Floor that the robot cannot reach closes no shadow, so in `unseen` it is unknown too. It may be
    a single beam that has passed behind. Or it is a room, and the shadow is that of someone who
    stood in its door.
    """

    def __init__(self, costmap: Grid, reachable: Mask) -> None:
        self._costmap, cells, size = costmap, costmap.cells, costmap.resolution
        out_of_reach = things_sized(costmap, is_passable(cells) & ~reachable, _BEAM, math.inf)
        self.unseen = Grid(np.where(out_of_reach, np.int8(UNKNOWN), cells), size)
        self._regions = [Region(grid, (0, 0), radius=0) for grid in (self.unseen, costmap)]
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
        pockets = (region.unknown_behind(frontier, self._most) for region in self._regions)
        if (cells := next((one for one in pockets if one is not None), None)) is None:
            return LARGEST_SHADOW, frontier[:0]
        cells = cells[self._costmap.cells[index(cells)] == UNKNOWN]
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
