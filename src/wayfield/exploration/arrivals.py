"""Obstacles that have appeared where an earlier map had floor."""

import math

import numpy as np

from wayfield.exploration.glimpses import Glimpses
from wayfield.exploration.masks import Cells, Mask, cells_of, index, marked, square, within
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import FREE, INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import is_passable

# More new obstacle cells than this, at once, are a map that was drawn again.
_REDRAWN = 150
# On such a map, a wall may lie up to this many metres from where it was.
_SHIFT = 0.6
# A cell in the open had floor for this many cells all round.
_OPEN_FOR = 2
# From within this many metres, the lidar leaves no holes in a door.
_CLOSE = 2.0
# A beam has passed a cell if it had floor for this many metres, both ways, in one of so many lines.
_BEAM, _LINES = 0.4, 16
# Arrivals within this many metres of one are taken for the same thing.
_ONE_THING = 0.7
# Fewer arrivals than this in one thing may be a ragged wall that has filled in.
_SEVERAL = 3


class Arrivals:
    """Each is kept for as long as it blocks the floor.

    Beams that graze a wall show it as floor at first. Such a beam runs on along the wall, whereas
    one that has passed a doorway still has floor at both ends when the door has shut.
    """

    def __init__(self) -> None:
        self.in_the_open: Points = np.empty((0, 2))
        self._is_faced: Mask = np.empty(0, np.bool_)
        self._beams: Points = np.empty((0, 3, 2))
        self._before: Grid | None = None
        self.glimpses = Glimpses()

    @property
    def across_beams(self) -> Points:
        """Those that stand where only a few beams had passed."""
        return self._beams[:, 1]

    @property
    def faced(self) -> Points:
        """Those in the open that the robot has since been close to."""
        return self.in_the_open[self._is_faced]

    @property
    def clustered(self) -> Points:
        """Those in the open that did not come alone."""
        from scipy.spatial import cKDTree

        points = self.in_the_open
        counts = cKDTree(points).query_ball_point(points, _ONE_THING, return_length=True)
        return np.asarray(points[counts >= _SEVERAL])

    def middle_near(self, x: float, y: float, reach: float) -> tuple[float, float] | None:
        """The middle of the nearest thing within `reach` metres that has arrived.

        The end of a door will not do: so near to the frame, it seems blocked when it has opened.
        """
        points = self._all()
        offsets = np.hypot(*(points - (x, y)).T)
        if not (is_near := offsets < reach).any():
            return None
        from_nearest = np.hypot(*(points - points[offsets.argmin()]).T)
        thing = points[is_near & (from_nearest < _ONE_THING)]
        middle = (thing.min(axis=0) + thing.max(axis=0)) / 2
        x, y = thing[np.hypot(*(thing - middle).T).argmin()].tolist()
        return x, y

    def note(self, costmap: Grid, pose: Pose2D) -> None:
        self._note_new(costmap)
        self._is_faced |= np.hypot(*(self.in_the_open - pose[:2]).T) < _CLOSE

    def _all(self) -> Points:
        return np.vstack((self.in_the_open, self.across_beams))

    def _note_new(self, costmap: Grid) -> None:
        before, self._before = self._before, costmap
        if before is None or before is costmap:
            return
        if not 0 < len(cells := _new_obstacles(before, costmap)) <= _REDRAWN:
            return
        cells = cells[~_have_shifted(before, costmap, cells)]
        points = costmap.centres(cells)
        is_open = _is_floor(before, costmap.centres(cells[:, None] + square(_OPEN_FOR))).all(axis=1)
        in_the_open = np.vstack((self.in_the_open, points[is_open]))
        is_faced = np.append(self._is_faced, np.zeros(np.count_nonzero(is_open), np.bool_))
        stays = costmap.values_at(in_the_open) >= INSCRIBED
        self.in_the_open, self._is_faced = in_the_open[stays], is_faced[stays]
        beams = np.vstack((self._beams, _beams_through(before, points[~is_open])))
        is_blocked = costmap.values_at(beams) >= INSCRIBED
        self._beams = beams[(is_blocked == (False, True, False)).all(axis=1)]

    def correct(self, correction: Correction) -> None:
        if self._before is not None:
            self.glimpses.correct(correction, self._before, self._all())
        self.in_the_open = correction.points(self.in_the_open)
        self._beams = correction.points(self._beams).reshape(-1, 3, 2)


def _new_obstacles(before: Grid, now: Grid) -> Cells:
    if (before.origin, before.cells.shape) != (now.origin, now.cells.shape):
        cells = cells_of(now.cells == OCCUPIED)
        return np.asarray(cells[is_passable(before.values_at(now.centres(cells)))])
    changed = np.flatnonzero(before.cells != now.cells)
    is_new = (now.cells.flat[changed] == OCCUPIED) & is_passable(before.cells.flat[changed])
    rows, columns = np.divmod(changed[is_new], now.width)
    return np.asarray(np.column_stack((columns, rows)), np.int32)


def _have_shifted(before: Grid, now: Grid, cells: Cells) -> Mask:
    """Which new obstacles lie beside an old one that has gone, if the map was drawn again."""
    old = before.centres(cells_of(before.cells == OCCUPIED))
    if np.count_nonzero((values := now.values_at(old)) != OCCUPIED) <= _REDRAWN:
        return np.zeros(len(cells), np.bool_)
    gone = marked(now, old[values < INSCRIBED])
    return np.asarray(within(gone, _SHIFT / now.resolution)[index(cells)])


def _beams_through(grid: Grid, points: Points) -> Points:
    """The start, middle and end of each straight stretch of floor with a point in its middle."""
    angles, steps = np.arange(_LINES) * math.pi / _LINES, math.ceil(_BEAM / grid.resolution)
    ends = _BEAM * np.column_stack((np.cos(angles), np.sin(angles)))
    lines = points[:, None, None] + ends[:, None] * np.linspace(-1, 1, 2 * steps + 1)[:, None]
    return np.asarray(lines[_is_floor(grid, lines).all(axis=2)][:, ::steps])


def _is_floor(grid: Grid, points: Points) -> Mask:
    values = grid.values_at(points)
    return np.asarray((values >= FREE) & (values < OCCUPIED))
