"""The ways that would open on a costmap if certain things went."""

import math
from functools import cached_property

import numpy as np

from wayfield.exploration.culprits import small_things
from wayfield.exploration.frontiers import all_frontiers
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.masks import (
    Cells,
    Mask,
    cells_of,
    index,
    marked,
    mask_of,
    with_room,
    within,
    without,
)
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, Grid
from wayfield.planning.region import Region, is_passable
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory

# The least metres of frontier left by a look through a door before it shut, and past a person.
THROUGH_A_DOOR, PAST_A_PERSON = 1.0, 0.25
# Blockages within this many metres of each other are the same.
SAME_PLACE = 1.0
# A way through a blockage costs this many times as much as one over open floor.
_RELUCTANCE = 20.0
# The floor before an obstacle is up to this many cells from its inflation's core.
_BESIDE = 3

# The cells up to the first blocked stretch, and that stretch.
Way = tuple[Cells, Cells]


class Ways:
    """None leads through a place that was `tried`. The inflation's `core` is in cells."""

    def __init__(
        self, space: SearchSpace, core: float, trail: Trajectory, search: Search, tried: Mask
    ) -> None:
        self.space, self.grid, self.core = space, space.grid, core
        self.reachable = Region(space.grid, space.start).mask()
        self._trail, self._search = trail, search
        self._untried = ~within(tried, SAME_PLACE / space.grid.resolution)

    @cached_property
    def roomy_floor(self) -> Mask:
        return self.space.roomy_floor(self._trail)

    @cached_property
    def small_things(self) -> Mask:
        return small_things(self.grid)

    @cached_property
    def _roomy(self) -> Grid:
        return with_room(self.grid)

    def looks(self, length: float, area: float) -> list[Cells]:
        """The frontiers of a real look past something, and not of a stray beam."""
        least = math.ceil(length / self.grid.resolution)
        return [one.cells for one in all_frontiers(self._roomy, least, area)]

    def through(self, blocked: Mask, places: list[Cells]) -> Way | None:
        return self._first(blocked & self._untried, places, self.reachable, self.grid)

    def off_roomy_floor(self, blocked: Mask, places: list[Cells]) -> Way | None:
        """The same, but a squeeze does not count as a way that is open already."""
        is_squeeze = (self._roomy.cells >= INSCRIBED) & is_passable(self.grid.cells)
        opened = (blocked | is_squeeze) & self._untried
        return self._first(opened, places, self.roomy_floor, self._trail.opened(self._roomy))

    def with_room_through(
        self, blocked: Mask, places: list[Cells], floor: Mask, spare: int = 1
    ) -> Way | None:
        """One on which the robot would have so many cells to spare on each side."""
        if not (places and (blocked := blocked & self._untried).any()):
            return None
        roomy = with_room(without(self.grid, blocked), spare)
        squeezed = (with_room(self.grid, spare).cells >= INSCRIBED) & (roomy.cells < INSCRIBED)
        return self._first(squeezed, places, floor, self._trail.opened(roomy))

    def up_to(self, cells: Cells) -> Way | None:
        """To the nearest of some floor `cells`, and what blocks the way on from there."""
        if not (targets := mask_of(self.grid, [cells]) & self._untried).any():
            return None
        if (path := self._search.nearest(self.grid, self.space.start, targets, prices(0))) is None:
            return None
        beside = within(mask_of(self.grid, [path.cells[-1:]]), _BESIDE)
        ahead = cells_of(beside & (self.grid.cells >= INSCRIBED))
        return path.cells, ahead if len(ahead) else path.cells[-1:]

    def away_from(self, point: Points, metres: float) -> list[float] | None:
        """The nearest floor with room to spare that is so far from a point."""
        near = within(marked(self.grid, point[None]), metres / self.grid.resolution)
        targets = is_passable(self._roomy.cells) & ~near
        path = self._search.nearest(self.grid, self.space.start, targets, prices(0))
        return path and self.grid.centres(path.cells[-1]).tolist()

    def _first(self, opened: Mask, places: list[Cells], floor: Mask, grid: Grid) -> Way | None:
        """Towards a place that is off `floor`: the way to the first `opened` stretch, and that."""
        targets = mask_of(grid, (cells for cells in places if not floor[index(cells)].any()))
        if not targets.any():
            return None
        hopeful = Grid(np.where(opened, INSCRIBED - 1, grid.cells), grid.resolution, grid.origin)
        path = self._search.nearest(hopeful, self.space.start, targets, prices(_RELUCTANCE))
        if path is None or not (is_blocked := opened[index(path.cells)]).any():
            return None
        first = int(is_blocked.argmax())
        last = first + int(np.append(is_blocked[first:], False).argmin())
        return path.cells[: first + 1], path.cells[first:last]
