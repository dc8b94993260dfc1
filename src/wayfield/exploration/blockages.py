"""What may block the robot's way only for now: a door that has shut, or a person."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration.arrivals import Arrivals
from wayfield.exploration.frontiers import WORTH_A_TRIP, all_frontiers
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.exploration.masks import (
    SLIM,
    Cells,
    Mask,
    core_reach,
    freed,
    index,
    marked,
    mask_of,
    things_sized,
    with_room,
    within,
    without,
)
from wayfield.exploration.plugs import plugs
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import FREE, INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Cell, Region
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory

# This share of the inflation's core is surely the robot's body, whatever the map's noise.
_BODY = 0.5
# Metres: a person is this wide, and what touches a new obstacle belongs to it up to that far.
_PERSON, _DOOR_LEAF = (0.25, 0.75), 0.6
# The least metres of frontier left by a look through a door before it shut, and past a person.
_GLIMPSE, _PAST_A_PERSON = 1.0, 0.25
# A person stands where the robot would have this many cells to spare, as in a doorway.
_DOORWAY = 2
# A mere suspect is worth a trip if it may hide this share of the floor.
_WORTH_SUSPECTING = 0.005
# A slim gap is believed to be too narrow once the robot has been within this many metres of it.
_CLOSE_LOOK = 4.0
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


class Blockages:
    """Finds the obstacles that have appeared on open floor, and that block a way.

    A person who stood there from the first look is suspected too, by their size; and so is a gap
    that has only been seen from afar. With `only_new`, neither is; a tour looks at gaps itself.
    """

    def __init__(self, trail: Trajectory) -> None:
        self.only_new = self.is_touring = False
        self.arrivals, self._trail = Arrivals(), trail

    def first_on_the_way(
        self, space: SearchSpace, home: Cell | None, search: Search, but: list[Blockage]
    ) -> Blockage | None:
        """On the way that would lead home, or else to a frontier, if such things went."""
        grid, start = space.grid, space.start
        if (core := core_reach(grid, start)) is None:
            return None
        tried = marked(grid, np.reshape([one.place[:2] for one in but], (-1, 2)))
        untried = ~within(tried, SAME_PLACE / grid.resolution)
        arrived, reachable = self._arrived(grid, core), Region(grid, start).mask()
        new = freed(grid, arrived, core)
        suspects = None if self.only_new else freed(grid, arrived | _people(grid), core)

        def any_way(things: Mask, places: list[Cells]) -> Way | None:
            return _way_through(things & untried, places, reachable, space, search)

        def roomy_way(
            things: Mask, places: list[Cells], floor: Mask = reachable, spare: int = 1
        ) -> Way | None:
            """One on which the robot would have so many cells to spare on each side."""
            if not (places and (things := things & untried).any()):
                return None
            roomy = with_room(without(grid, things), spare)
            squeezed = (with_room(grid, spare).cells >= INSCRIBED) & (roomy.cells < INSCRIBED)
            wider = space._replace(grid=self._trail.opened(roomy))
            return _way_through(squeezed, places, floor, wider, search)

        if home is not None:
            ways = [any_way(new, [np.array([home])])]
            if suspects is not None:
                ways.append(any_way(suspects, [np.array([home])]))
        else:
            # Only floor that was seen behind a thing shows that it is no wall.
            across = freed(grid, self._across_beams(grid), core)
            ways = [any_way(new, _frontiers(grid)), roomy_way(across, _glimpses(grid, _GLIMPSE, 0))]
            new = new | across if ways[-1] else new
            if self.is_touring:
                # A tour does not look into a squeeze, so what makes one is as good as a shut door.
                hidden = _beside_frontiers(grid, with_room(without(grid, new)), core)
                ways.append(roomy_way(new, hidden, space.roomy_floor(self._trail)))
            if suspects is not None:
                worth = _WORTH_SUSPECTING * np.count_nonzero(reachable) * grid.resolution**2
                glimpses = _glimpses(grid, _PAST_A_PERSON, worth)
                ways.append(roomy_way(suspects, glimpses, spare=_DOORWAY))
                before = mask_of(grid, [plugs(grid, space.roomy_floor(self._trail), core)])
                ways.append(_way_to(before & untried, space, search))
            if not (self.only_new or self.is_touring):
                gaps = _gaps(grid, self._trail.points, core)
                ways.append(any_way(gaps, _frontiers(without(grid, gaps))))
        if not (found := [way for way in ways if way]):
            return None
        nearest = min(found, key=lambda way: len(way[0]))
        way, stretch = Polyline(grid.centres(nearest[0])), nearest[1]
        x, y = grid.centres(stretch[len(stretch) // 2]).tolist()
        is_new = bool(within(new, 1.5)[index(stretch)].any())
        if is_new:
            # The place must stay near the stretch, or giving it up would not rule this way out.
            arrivals = np.vstack((self.arrivals.in_the_open, self.arrivals.across_beams))
            offsets = np.hypot(*(arrivals - (x, y)).T)
            if offsets.min(initial=math.inf) < SAME_PLACE - 2 * grid.resolution:
                x, y = arrivals[offsets.argmin()].tolist()
        from_x, from_y = way.at(way.length - _STAND_OFF).tolist()
        viewpoint = Pose2D(from_x, from_y, math.atan2(y - from_y, x - from_x))
        return Blockage(Pose2D(x, y), viewpoint, is_new)

    def _across_beams(self, grid: Grid) -> Mask:
        """Obstacles where a few beams had passed, such as a door that was glimpsed."""
        solid = grid.cells == OCCUPIED
        seeds = solid & within(marked(grid, self.arrivals.across_beams), 1.5)
        return _leaves(grid, things_sized(grid, seeds, _PERSON[0], math.inf))

    def _arrived(self, grid: Grid, core: float) -> Mask:
        """The obstacle cells that belong to something new, or lie where the robot has been."""
        swept = (grid.cells == OCCUPIED) & within(marked(grid, self._trail.points), _BODY * core)
        return np.asarray(
            swept | _leaves(grid, swept | within(marked(grid, self.arrivals.in_the_open), 1.5))
        )


def _leaves(grid: Grid, seeds: Mask) -> Mask:
    from scipy import ndimage

    solid, steps = grid.cells == OCCUPIED, math.ceil(_DOOR_LEAF / grid.resolution)
    grown = ndimage.binary_dilation(seeds & solid, np.ones((3, 3)), steps, solid)
    return things_sized(grid, grown, _PERSON[0], math.inf)


def _glimpses(grid: Grid, length: float, area: float) -> list[Cells]:
    """The frontiers of a real look past something, and not of a stray beam."""
    least, area = math.ceil(length / grid.resolution), max(area, WORTH_A_TRIP)
    return [one.cells for one in all_frontiers(with_room(grid), least, area)]


def _beside_frontiers(grid: Grid, hopeful: Grid, core: float) -> list[Cells]:
    """The frontiers of `hopeful` beside one of `grid`. A wall that has shifted has none."""
    is_near = within(mask_of(grid, _frontiers(grid, WORTH_A_TRIP)), 2 * core)
    return [cells[is_near[index(cells)]] for cells in _frontiers(hopeful, WORTH_A_TRIP)]


def _frontiers(grid: Grid, least_area: float = WORTH_A_TRIP / 4) -> list[Cells]:
    return [one.cells for one in all_frontiers(grid, 1, least_area)]


def _way_through(
    opened: Mask, places: list[Cells], reachable: Mask, space: SearchSpace, search: Search
) -> Way | None:
    """Towards a place that is out of reach: the way up to the first `opened` stretch, and that."""
    grid, targets = space.grid, np.zeros_like(opened)
    for columns, rows in (cells.T for cells in places):
        targets[rows, columns] = not reachable[rows, columns].any()
    if not targets.any():
        return None
    hopeful = Grid(np.where(opened, INSCRIBED - 1, grid.cells), grid.resolution, grid.origin)
    path = search.nearest(hopeful, space.start, targets, prices(_RELUCTANCE))
    if path is None or not (is_blocked := opened[path.cells[:, 1], path.cells[:, 0]]).any():
        return None
    first = int(is_blocked.argmax())
    last = first + int(np.append(is_blocked[first:], False).argmin())
    return path.cells[: first + 1], path.cells[first:last]


def _way_to(targets: Mask, space: SearchSpace, search: Search) -> Way | None:
    path = search.nearest(space.grid, space.start, targets, prices(0)) if targets.any() else None
    return path and (path.cells, path.cells[-1:])


def _people(grid: Grid) -> Mask:
    """Things of a person's size.

    A piece of a ragged wall is no person, though a cell or two may part it from the rest.
    """
    solid, (least, most) = grid.cells == OCCUPIED, _PERSON
    alone = things_sized(grid, within(solid, 1.5), 0, most + 2 * grid.resolution)
    return np.asarray(alone & things_sized(grid, solid, least, most))


def _gaps(grid: Grid, trail: Points, core: float) -> Mask:
    """The cells that a slimmer robot could pass, but for those near where this one has been.

    From afar, a stray return or a passer-by can make a door look too narrow.
    """
    from scipy import ndimage

    is_floor, steps = (grid.cells >= FREE) & (grid.cells < OCCUPIED), _CLOSE_LOOK / grid.resolution
    is_slim = is_floor & ~within(grid.cells == OCCUPIED, SLIM * core)
    near = ndimage.binary_dilation(marked(grid, trail), None, math.ceil(steps), is_slim)
    return np.asarray(is_slim & ~near & (grid.cells == INSCRIBED))
