"""What may block the robot's way only for now: a door that has shut, or a person."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration.frontiers import WORTH_A_TRIP, all_frontiers
from wayfield.exploration.goal_selection import SearchSpace
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import FREE, INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Cell, Region, is_passable, window
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory

Mask = NDArray[np.bool_]
Cells = NDArray[np.int32]

# More new obstacle cells than this on open floor, at once, are a map that was drawn again.
_REDRAWN = 150
# Such a cell had open floor for this many cells all round, so it is no wall that was grazed.
_OPEN_FOR = 2
# Metres: a person is this wide, and what touches a new obstacle belongs to it up to that far.
_PERSON, _DOOR_LEAF = (0.25, 0.75), 0.6
# Metres round an obstacle in which the inflation is measured.
_WINDOW = 3.0
# A gap of this share of the robot's width is believed to be too narrow once the robot has been
# within this many metres of it.
_SLIM, _CLOSE_LOOK = 0.8, 4.0
# A way through a blockage costs this many times as much as one over open floor.
_RELUCTANCE = 20.0
# The robot looks at a blockage from this many metres before its inflation.
_STAND_OFF = 0.7
# Blockages within this many metres of each other are the same.
SAME_PLACE = 1.0


class Blockage(NamedTuple):
    """Where it is, and where to look at it from. One that `is_new` stands on floor seen open."""

    place: Pose2D
    viewpoint: Pose2D
    is_new: bool


class Blockages:
    """Watches for obstacles that appear on open floor.

    A person who stood there from the first look is suspected too, by their size; and so is a gap
    that has only been seen from afar. With `only_new`, neither is.
    """

    def __init__(self, trail: Trajectory) -> None:
        self.only_new = False
        self._trail = trail
        self._before: Grid | None = None
        self._arrivals: Points = np.empty((0, 2))

    def note(self, costmap: Grid) -> None:
        before, self._before = self._before, costmap
        if before is None or before is costmap:
            return
        if (before.origin, before.cells.shape) == (costmap.origin, costmap.cells.shape):
            changed = np.flatnonzero(before.cells != costmap.cells)
            is_new = (costmap.cells.flat[changed] == OCCUPIED) & is_passable(
                before.cells.flat[changed]
            )
            cells = np.column_stack(np.divmod(changed[is_new], costmap.width)[::-1])
        else:
            cells = np.argwhere(costmap.cells == OCCUPIED)[:, ::-1]
            cells = cells[is_passable(before.values_at(costmap.centres(cells)))]
        if 0 < len(cells) <= _REDRAWN:
            square = (
                np.mgrid[-_OPEN_FOR : _OPEN_FOR + 1, -_OPEN_FOR : _OPEN_FOR + 1].reshape(2, -1).T
            )
            around = before.values_at(costmap.centres(cells[:, None] + square))
            is_open = ((around >= FREE) & (around < OCCUPIED)).all(axis=1)
            arrivals = np.vstack((self._arrivals, costmap.centres(cells[is_open])))
            self._arrivals = arrivals[costmap.values_at(arrivals) >= INSCRIBED]

    def correct(self, correction: Correction) -> None:
        self._arrivals = correction.points(self._arrivals)

    def first_on_the_way(
        self, space: SearchSpace, home: Cell | None, search: Search, but: list[Blockage]
    ) -> Blockage | None:
        """On the way that would lead home, or else to a frontier, if such things went."""
        grid, start = space.grid, space.start
        if (core := _core(grid, start)) is None:
            return None
        arrived = self._arrived(grid)
        new = _freed(grid, arrived, core)
        things = new if self.only_new else _freed(grid, arrived | _person_sized(grid), core)
        tried = _marked(grid, np.reshape([one.place[:2] for one in but], (-1, 2)))
        untried = ~_within(tried, SAME_PLACE / grid.resolution)
        # Only floor that was seen behind a thing shows that it is no wall.
        targets = [np.array([home])] if home else _frontiers(grid)
        reachable = Region(grid, start).mask()
        ways = [_way_through(things & untried, targets, reachable, space, search)]
        if home is None and not self.only_new:
            gaps = _gaps(grid, self._trail.points, core)
            slim = Grid(np.where(gaps, FREE, grid.cells), grid.resolution, grid.origin)
            ways.append(_way_through(gaps & untried, _frontiers(slim), reachable, space, search))
        if not (found := [way for way in ways if way]):
            return None
        nearest = min(found, key=lambda way: len(way[0]))
        way, stretch = Polyline(grid.centres(nearest[0])), nearest[1]
        x, y = grid.centres(stretch[len(stretch) // 2]).tolist()
        is_new = nearest is ways[0] and bool(new[stretch[:, 1], stretch[:, 0]].any())
        if is_new:
            # The place must stay near the stretch, or giving it up would not rule this way out.
            offsets = np.hypot(*(self._arrivals - (x, y)).T)
            if offsets.min() < SAME_PLACE - 2 * grid.resolution:
                x, y = self._arrivals[offsets.argmin()].tolist()
        from_x, from_y = way.at(way.length - _STAND_OFF).tolist()
        viewpoint = Pose2D(from_x, from_y, math.atan2(y - from_y, x - from_x))
        return Blockage(Pose2D(x, y), viewpoint, is_new)

    def _arrived(self, grid: Grid) -> Mask:
        """The obstacle cells that belong to something new."""
        from scipy import ndimage

        solid, steps = grid.cells == OCCUPIED, math.ceil(_DOOR_LEAF / grid.resolution)
        seeds = _within(_marked(grid, self._arrivals), 1.5) & solid
        arrived = ndimage.binary_dilation(seeds, np.ones((3, 3)), steps, solid)
        return _things(grid, arrived, _PERSON[0], math.inf)


def _frontiers(grid: Grid) -> list[Cells]:
    return [one.cells for one in all_frontiers(grid, 1, WORTH_A_TRIP / 4)]


def _way_through(
    opened: Mask, places: list[Cells], reachable: Mask, space: SearchSpace, search: Search
) -> tuple[Cells, Cells] | None:
    """Towards a place that is out of reach: the way up to the first `opened` stretch, and that."""
    grid, targets = space.grid, np.zeros_like(opened)
    for columns, rows in (cells.T for cells in places):
        targets[rows, columns] = not reachable[rows, columns].any()
    hopeful = Grid(np.where(opened, INSCRIBED - 1, grid.cells), grid.resolution, grid.origin)
    path = search.nearest(hopeful, space.start, targets, prices(_RELUCTANCE))
    if path is None or not (is_blocked := opened[path.cells[:, 1], path.cells[:, 0]]).any():
        return None
    first = int(is_blocked.argmax())
    last = first + int(np.append(is_blocked[first:], False).argmin())
    return path.cells[: first + 1], path.cells[first:last]


def _person_sized(grid: Grid) -> Mask:
    return _things(grid, grid.cells == OCCUPIED, *_PERSON)


def _things(grid: Grid, solid: Mask, least: float, most: float) -> Mask:
    """The connected parts of `solid` whose longer side is within these metres."""
    from scipy import ndimage

    labels, _ = ndimage.label(solid, np.ones((3, 3)))
    sides = [max(side.stop - side.start for side in box) for box in ndimage.find_objects(labels)]
    metres = np.array([-1, *sides]) * grid.resolution
    return np.asarray(((least <= metres) & (metres <= most))[labels])


def _gaps(grid: Grid, trail: Points, core: float) -> Mask:
    """The cells that a slimmer robot could pass, but for those near where this one has been.

    From afar, a stray return or a passer-by can make a door look too narrow.
    """
    from scipy import ndimage

    is_floor, steps = (grid.cells >= FREE) & (grid.cells < OCCUPIED), _CLOSE_LOOK / grid.resolution
    is_slim = is_floor & ~_within(grid.cells == OCCUPIED, _SLIM * core)
    near = ndimage.binary_dilation(_marked(grid, trail), None, math.ceil(steps), is_slim)
    return np.asarray(is_slim & ~near & (grid.cells == INSCRIBED))


def _freed(grid: Grid, suspects: Mask, core: float) -> Mask:
    """The blocked cells that lie in the core of `suspects` alone."""
    others = (grid.cells == OCCUPIED) & ~suspects
    return np.asarray((grid.cells >= INSCRIBED) & _within(suspects, core) & ~_within(others, core))


def _core(grid: Grid, start: Cell) -> float | None:
    """How many cells the inflation's core reaches, as the nearest obstacle shows."""
    from scipy import ndimage

    if not len(solid := np.argwhere(grid.cells == OCCUPIED)[:, ::-1]):
        return None
    column, row = solid[np.hypot(*(solid - start).T).argmin()].tolist()
    left, bottom, right, top = window(grid, (column, row), _WINDOW)
    costs = grid.cells[bottom:top, left:right]
    distances = ndimage.distance_transform_edt(costs != OCCUPIED)[is_passable(costs)]
    return float(distances.min()) - 1e-3 if len(distances) else None


def _within(mask: Mask, cells: float) -> Mask:
    """The cells within so many of any that is set."""
    if cells < 1:
        return mask
    # On cells of 1 m, the core reaches 0.1 m beyond the radius.
    settings = replace(InflationSettings.for_robot(0), robot_radius=cells - 0.1)
    return np.asarray(inflate(Grid(mask * np.int8(OCCUPIED), 1.0), settings).cells >= INSCRIBED)


def _marked(grid: Grid, points: Points) -> Mask:
    cells, mask = np.floor(grid.to_cells(points)), np.zeros(grid.cells.shape, dtype=np.bool_)
    cells = cells[((cells >= 0) & (cells < (grid.width, grid.height))).all(axis=1)].astype(np.intp)
    mask[cells[:, 1], cells[:, 0]] = True
    return mask
