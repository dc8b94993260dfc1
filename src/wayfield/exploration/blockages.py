"""Where the robot's way is blocked by something that may go away."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wayfield.exploration import culprits
from wayfield.exploration.arrivals import Arrivals
from wayfield.exploration.frontiers import WORTH_A_TRIP, all_frontiers
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.masks import (
    Cells,
    Mask,
    cells_of,
    freed,
    index,
    marked,
    mask_of,
    with_room,
    within,
    without,
)
from wayfield.exploration.plugs import plugs
from wayfield.exploration.sightings import Sightings
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import INSCRIBED, Grid
from wayfield.planning.region import Cell, Region
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory

# The least metres of frontier left by a look through a door before it shut, and past a person.
_GLIMPSE, _PAST_A_PERSON = 1.0, 0.25
# A person stands where the robot would have this many cells to spare, as in a doorway.
_DOORWAY = 2
# A mere suspect is worth a trip if it may hide this share of the floor.
_WORTH_SUSPECTING = 0.005
# A way through a blockage costs this many times as much as one over open floor.
_RELUCTANCE = 20.0
# The robot looks at a blockage from this many metres before its inflation.
_STAND_OFF = 0.7
# Blockages within this many metres of each other are the same.
SAME_PLACE = 1.0


# The cells up to the first blocked stretch, and that stretch.
Way = tuple[Cells, Cells]


class Blockage(NamedTuple):
    """Where it is, and where to look at it from. One that `is_new` stands on floor seen open."""

    place: Pose2D
    viewpoint: Pose2D
    is_new: bool


class _Ways:
    """The ways that would open on one costmap if certain things went, but for those `tried`."""

    def __init__(self, space: SearchSpace, trail: Trajectory, search: Search, tried: Mask) -> None:
        self.space, self.grid, self._trail, self._search = space, space.grid, trail, search
        self.reachable = Region(space.grid, space.start).mask()
        self._untried = ~within(tried, SAME_PLACE / space.grid.resolution)

    @cached_property
    def roomy_floor(self) -> Mask:
        return self.space.roomy_floor(self._trail)

    def through(self, blocked: Mask, places: list[Cells]) -> Way | None:
        return self._first(blocked & self._untried, places, self.reachable, self.grid)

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
        if not (targets := mask_of(self.grid, [cells]) & self._untried).any():
            return None
        path = self._search.nearest(self.grid, self.space.start, targets, prices(0))
        return path and (path.cells, path.cells[-1:])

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


class Blockages:
    """Finds the obstacles that have appeared on open floor, and that block a way.

    A person who stood there from the first look is suspected too, by their size; and so is a gap
    that has only been seen from afar. With `only_new`, neither is; a tour looks at gaps itself.
    `cut_off` are places that it wants to visit, though they have no frontier.
    """

    def __init__(self, trail: Trajectory) -> None:
        self.only_new = self.is_touring = False
        self.cut_off: Points = np.empty((0, 2))
        self.arrivals, self.sightings, self._trail = Arrivals(), Sightings(), trail

    def first_on_the_way(
        self, space: SearchSpace, home: Cell | None, search: Search, but: list[Blockage]
    ) -> Blockage | None:
        """On the way that would lead home, or else to a frontier, if such things went."""
        grid = space.grid
        if (core := space.core()) is None:
            return None
        tried = marked(grid, np.reshape([one.place[:2] for one in but], (-1, 2)))
        ways = _Ways(space, self._trail, search, tried)
        arrived = culprits.arrived(grid, self.arrivals.in_the_open, self._trail.points, core)
        new = freed(grid, arrived, core)
        suspects = None
        if not self.only_new:
            people = culprits.people(grid) | self.sightings.remains(grid)
            suspects = freed(grid, arrived | people, core)
        if home is not None:
            found = [
                ways.through(one, [np.array([home])]) for one in (new, suspects) if one is not None
            ]
        else:
            # Only floor that was seen behind a thing shows that it is no wall.
            grown = culprits.grown_walls(space, self.arrivals, core)
            new &= ~grown
            across = freed(grid, culprits.across_beams(grid, self.arrivals), core)
            glimpses = _glimpses(grid, _GLIMPSE, WORTH_A_TRIP)
            found = [
                ways.through(new, _glimpses(grid, _PAST_A_PERSON, WORTH_A_TRIP / 4)),
                ways.with_room_through(across, glimpses, ways.reachable),
            ]
            new = new | across if found[-1] else new
            if self.is_touring and (squeeze := self._into_a_squeeze(ways, arrived, new, core)):
                if not any(found):
                    # With no floor seen behind it, a cell or two is worth a look, but no report.
                    sure = culprits.arrived(grid, self.arrivals.clustered, self._trail.points, core)
                    new &= freed(grid, sure, core)
                found.append(squeeze)
            if suspects is not None:
                found += self._on_suspicion(ways, suspects & ~grown, core)
                found.append(self._to_what_is_cut_off(ways, arrived, core))
        nearest = min(filter(None, found), key=lambda way: len(way[0]), default=None)
        return nearest and self._blockage(grid, nearest, new)

    def _into_a_squeeze(self, ways: _Ways, arrived: Mask, new: Mask, core: float) -> Way | None:
        """A tour does not look into a squeeze, so what makes one is as good as a shut door.

        A real frontier must lie in the squeeze, or beside a person. A wall that has shifted or
        filled in has none.
        """
        grid, people = ways.grid, arrived & culprits.small_things(ways.grid)
        edges = mask_of(grid, _frontiers(grid, WORTH_A_TRIP))
        is_near = within(edges & (ways.reachable | within(people, 3 * core)), 2 * core)
        hopeful = _frontiers(with_room(without(grid, new)), WORTH_A_TRIP)
        hidden = [cells[is_near[index(cells)]] for cells in hopeful]
        return ways.with_room_through(new, hidden, ways.roomy_floor)

    def _to_what_is_cut_off(self, ways: _Ways, arrived: Mask, core: float) -> Way | None:
        if not len(self.cut_off):
            return None
        grid, floor = ways.grid, ways.roomy_floor
        wanted = cells_of(within(marked(grid, self.cut_off), core) & ~floor)
        people = freed(grid, arrived & culprits.people(grid), core)
        return ways.with_room_through(people, [wanted], floor)

    def _on_suspicion(self, ways: _Ways, suspects: Mask, core: float) -> Iterator[Way | None]:
        grid = ways.grid
        worth = _WORTH_SUSPECTING * np.count_nonzero(ways.reachable) * grid.resolution**2
        glimpses = _glimpses(grid, _PAST_A_PERSON, max(worth, WORTH_A_TRIP))
        yield ways.with_room_through(suspects, glimpses, ways.reachable, _DOORWAY)
        yield ways.up_to(plugs(grid, ways.roomy_floor, core))
        if not self.is_touring:
            gaps = culprits.slim_gaps(grid, self._trail.points, core)
            yield ways.through(gaps, _frontiers(without(grid, gaps), WORTH_A_TRIP / 4))

    def _blockage(self, grid: Grid, found: Way, new: Mask) -> Blockage:
        way, stretch = Polyline(grid.centres(found[0])), found[1]
        x, y = grid.centres(stretch[len(stretch) // 2]).tolist()
        is_new = bool(within(new, 1.5)[index(stretch)].any())
        if is_new:
            # The place must stay near the stretch, or giving it up would not rule this way out.
            x, y = self.arrivals.middle_near(x, y, SAME_PLACE - 2 * grid.resolution) or (x, y)
        from_x, from_y = way.at(way.length - _STAND_OFF).tolist()
        viewpoint = Pose2D(from_x, from_y, math.atan2(y - from_y, x - from_x))
        return Blockage(Pose2D(x, y), viewpoint, is_new)


def _glimpses(grid: Grid, length: float, area: float) -> list[Cells]:
    """The frontiers of a real look past something, and not of a stray beam."""
    least = math.ceil(length / grid.resolution)
    return [one.cells for one in all_frontiers(with_room(grid), least, area)]


def _frontiers(grid: Grid, least_area: float) -> list[Cells]:
    return [one.cells for one in all_frontiers(grid, 1, least_area)]
