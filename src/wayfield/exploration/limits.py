"""What keeps a mission indoors and in time: a boundary, the map's own fence, and a budget."""

import math

import numpy as np

from wayfield.exploration.masks import Mask
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, OCCUPIED, Grid
from wayfield.planning.region import Region

# The way home is allowed this many times its length and its time, plus these metres and seconds.
_RESERVE, _SPARE = 1.25, (1.5, 10.0)
# The robot is taken to be at least this fast on its way home, in m/s.
_SLOWEST = 0.1
# A step of this many metres is a jump of the pose, and a gap of this many seconds one of the clock.
_JUMP = 2.0, 60.0


def inside(boundary: tuple[float, ...], points: Points) -> Mask:
    """Whether each point lies in the polygon with these x and y. An empty one holds all."""
    corners, (x, y) = np.reshape(boundary, (-1, 2)), points.T
    is_inside = np.full(len(points), not len(corners))
    for (x0, y0), (x1, y1) in zip(corners.tolist(), np.roll(corners, 1, 0).tolist(), strict=True):
        if y0 != y1:
            is_inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return is_inside


class Boundary:
    """Blocks the floor outside a polygon, so that no goal is chosen there or by way of it."""

    def __init__(self) -> None:
        self._key: object = None
        self._outside: Mask = np.empty((0, 0), dtype=np.bool_)

    def applied(self, grid: Grid, boundary: tuple[float, ...]) -> Grid:
        if not boundary:
            return grid
        if (key := (boundary, grid.origin, grid.resolution, grid.cells.shape)) != self._key:
            cells = np.indices(grid.cells.shape)[::-1].reshape(2, -1).T
            self._key = key
            self._outside = ~inside(boundary, grid.centres(cells)).reshape(grid.cells.shape)
        costs = np.where(self._outside, np.maximum(grid.cells, INSCRIBED), grid.cells)
        return Grid(costs, grid.resolution, grid.origin)


def fence_reached(grid: Grid, reachable: Region) -> list[Points]:
    """A place on each side of a walled-in map where the floor runs on up to that wall.

    There, the outermost cell is the only obstacle between the edge and floor that can be reached.
    """
    cells, found = grid.cells, []
    if not ((cells[[0, -1]] == OCCUPIED).all() and (cells[:, [0, -1]] == OCCUPIED).all()):
        return []
    places = np.moveaxis(np.indices(cells.shape, dtype=np.int32)[::-1], 0, -1)
    for turns in range(4):
        side, where = np.rot90(cells, turns)[1:], np.rot90(places, turns)[1:]
        depths = (side != INSCRIBED).argmax(axis=0)
        ends = where[depths, np.arange(len(depths))][depths > 0].tolist()
        if ends := [cell for cell in ends if tuple(cell) in reachable]:
            found.append(grid.centres(ends[len(ends) // 2]))
    return found


class Budget:
    """The metres and the seconds that a mission has used. A pause takes no time."""

    def __init__(self, metres: float = 0.0, seconds: float = 0.0) -> None:
        self.metres, self.seconds = metres, seconds
        self._last: tuple[float, Pose2D] | None = None

    def note(self, now: float, pose: Pose2D, is_paused: bool) -> None:
        (then, before), self._last = self._last or (now, pose), (now, pose)
        if (step := pose.distance_to(before)) < _JUMP[0]:
            self.metres += step
        if 0 < now - then < _JUMP[1] and not is_paused:
            self.seconds += now - then

    def exceeded(self, way_home: float, settings: MissionSettings) -> str:
        """The limit that leaves no more than enough for a way home of so many metres."""
        metres, speed = _RESERVE * way_home, max(self.metres / max(self.seconds, 1.0), _SLOWEST)
        if self.metres + metres + _SPARE[0] >= (settings.distance_limit or math.inf):
            return f"the distance limit of {settings.distance_limit:g} m was reached"
        if self.seconds + metres / speed + _SPARE[1] >= (settings.time_limit or math.inf):
            return f"the time limit of {settings.time_limit:g} s was reached"
        return ""
