"""Where the robot's way is blocked by something that may go away."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wayfield.exploration import culprits, suspicions
from wayfield.exploration.arrivals import Arrivals
from wayfield.exploration.frontiers import WORTH_A_TRIP, frontier_cells
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.masks import (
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
from wayfield.exploration.sightings import Sightings
from wayfield.exploration.ways import PAST_A_PERSON, SAME_PLACE, THROUGH_A_DOOR, Way, Ways
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import OCCUPIED, Grid
from wayfield.planning.region import Cell
from wayfield.planning.search import Search
from wayfield.planning.trajectory import Trajectory

# The robot looks at a blockage from this many metres before its inflation.
_STAND_OFF = 0.7
# Someone within the first metres of the robot may be waiting for it, so it goes back to the second.
_IN_THE_WAY, _MAKING_WAY = 0.6, 1.2


class Blockage(NamedTuple):
    """Where it is, and where to look at it from. One that `is_new` stands on floor seen open.

    One that `wants_to_pass` has come right up to the robot.
    """

    place: Pose2D
    viewpoint: Pose2D
    is_new: bool
    wants_to_pass: bool = False


class Blockages:
    """Finds the obstacles that have appeared on open floor, and that block a way.

    A person who stood there from the first look is suspected too, by their size; and so is a gap
    that has only been seen from afar. With `only_new`, neither is; a tour looks at gaps itself.
    `cut_off` are places that it wants to visit, though they have no frontier. One that
    `is_thorough` suspects more still, once people have been seen.
    """

    def __init__(self, trail: Trajectory) -> None:
        self.only_new = self.is_thorough = self.is_touring = False
        self.cut_off: Points = np.empty((0, 2))
        self.arrivals, self.sightings, self._trail = Arrivals(), Sightings(), trail

    def first_on_the_way(
        self, space: SearchSpace, home: Cell | None, search: Search, but: list[Blockage]
    ) -> Blockage | None:
        """On the way that would lead home, or else to a frontier, if such things went."""
        if (core := space.core()) is None:
            return None
        grid = self.arrivals.glimpses.restored(space.grid)
        tried = marked(grid, np.reshape([one.place[:2] for one in but], (-1, 2)))
        ways = Ways(space._replace(grid=grid), core, self._trail, search, tried)
        arrived = culprits.arrived(grid, self.arrivals.in_the_open, self._trail.points, core)
        if home is None:
            return self._before_a_frontier(ways, arrived)
        blocked = [freed(grid, arrived, core)]
        if not self.only_new:
            blocked.append(freed(grid, arrived | self._people(grid), core))
        found = (ways.through(one, [np.array([home])]) for one in blocked)
        return self._nearest(ways, found, blocked[0])

    def _before_a_frontier(self, ways: Ways, arrived: Mask) -> Blockage | None:
        """Only floor that was seen behind a thing shows that it is no wall."""
        grid, core = ways.grid, ways.core
        grown = culprits.grown_walls(ways.space, self.arrivals, core)
        new = freed(grid, arrived, core) & ~grown
        clustered = culprits.arrived(grid, self.arrivals.clustered, self._trail.points, core)
        sure = new & freed(grid, clustered, core)
        behind = ways.looks(PAST_A_PERSON, WORTH_A_TRIP / 4)
        rows = culprits.in_rows(grid, self.arrivals.in_the_open)
        plain = freed(grid, culprits.arrived(grid, rows, self._trail.points, core), core)
        found = [ways.through(sure & plain, behind)]
        # A few cells may be a ragged wall that has filled in. In a snug doorway, it is a door.
        if way := ways.with_room_through(new, behind, ways.reachable):
            found.append(way)
            sure |= new & freed(grid, arrived & ~ways.small_things, core)
        across = freed(grid, culprits.across_beams(grid, self.arrivals), core)
        behind = ways.looks(THROUGH_A_DOOR, WORTH_A_TRIP)
        if way := ways.with_room_through(across, behind, ways.reachable):
            found.append(way)
            new, sure = new | across, sure | across
        if self.is_touring:
            found.append(_into_a_squeeze(ways, arrived, new if ways.space.has_people else sure))
        if self.only_new:
            return self._nearest(ways, found, sure)
        people = self._people(grid)
        if not ways.space.has_people:
            people &= ~culprits.clutter(grid)
        suspects = freed(grid, arrived | people, core) & ~grown
        walkers = culprits.walkers(grid, self.arrivals.in_the_open, core)
        found.append(suspicions.behind_a_walker(ways, walkers | (clustered & ways.small_things)))
        blockage = self._nearest(ways, [*found, *self._suspected(ways, suspects, arrived)], sure)
        if blockage or not self.is_thorough:
            return blockage
        # In a cluttered building most of these are furniture, so they come last.
        found = [suspicions.between_slits(ways)]
        if ways.space.has_people:
            found += [suspicions.into_the_unseen(ways, suspects), suspicions.into_a_room(ways)]
        return self._nearest(ways, found, np.zeros_like(sure))

    def _people(self, grid: Grid) -> Mask:
        return culprits.people(grid) | self.sightings.remains(grid)

    def _suspected(self, ways: Ways, suspects: Mask, arrived: Mask) -> list[Way | None]:
        floor = ways.roomy_floor if self.is_touring else ways.reachable
        return [
            suspicions.past_a_person(ways, suspects, floor),
            suspicions.up_to_a_plug(ways),
            suspicions.to_what_is_cut_off(ways, arrived, self.cut_off)
            if self.is_touring
            else suspicions.through_a_slim_gap(ways, self._trail.points),
        ]

    def _nearest(self, ways: Ways, found: Iterable[Way | None], new: Mask) -> Blockage | None:
        grid = ways.grid
        if not (nearest := min(filter(None, found), key=lambda way: len(way[0]), default=None)):
            return None
        way, stretch = Polyline(grid.centres(nearest[0])), nearest[1]
        x, y = grid.centres(stretch[len(stretch) // 2]).tolist()
        is_new = bool(within(new, 1.5)[index(stretch)].any())
        if is_new:
            # The place must stay near the stretch, or giving it up would not rule this way out.
            x, y = self.arrivals.middle_near(x, y, SAME_PLACE - 2 * grid.resolution) or (x, y)
        from_x, from_y = way.at(way.length - _STAND_OFF).tolist()
        # Someone's near side may be at the robot, though the middle of what they block is not.
        marks = np.vstack(((x, y), grid.centres(cells_of(new & (grid.cells == OCCUPIED)))))
        apart = np.hypot(*(marks - ways.space.pose[:2]).T)
        if wants_to_pass := is_new and bool(apart.min() < _IN_THE_WAY):
            from_x, from_y = ways.away_from(marks[apart.argmin()], _MAKING_WAY) or (from_x, from_y)
        viewpoint = Pose2D(from_x, from_y, math.atan2(y - from_y, x - from_x))
        return Blockage(Pose2D(x, y), viewpoint, is_new, wants_to_pass)


def _into_a_squeeze(ways: Ways, arrived: Mask, new: Mask) -> Way | None:
    """A tour does not look into a squeeze, so what makes one is as good as a shut door.

    A real frontier must lie in the squeeze, or beside a person. A wall that has shifted or filled
    in has none.
    """
    grid, core, people = ways.grid, ways.core, arrived & ways.small_things
    edges = mask_of(grid, frontier_cells(grid, WORTH_A_TRIP))
    is_near = within(edges & (ways.reachable | within(people, 3 * core)), 2 * core)
    hopeful = frontier_cells(with_room(without(grid, new)), WORTH_A_TRIP)
    hidden = [cells[is_near[index(cells)]] for cells in hopeful]
    return ways.with_room_through(new, hidden, ways.roomy_floor)
