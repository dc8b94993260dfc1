"""Obstacles that the map lacks: sensors mark them and clear them, and forgotten ones fade."""

import math
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from wayfield.costmap.inflation import InflationSettings, inflate, reach_in_cells
from wayfield.costmap.rays import Rays
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points, Polyline
from wayfield.geometry.pose import differ
from wayfield.grid import INSCRIBED, OCCUPIED, UNKNOWN, Grid
from wayfield.scans.beams import Mask
from wayfield.scans.compensation import pairs
from wayfield.settings import Settings, setting

# The most marks that are kept; the oldest go first.
MAX_MARKS = 200_000
# A return this many metres from a wall of the map is that wall.
_ON_A_WALL = 0.1
# The same goes for unknown cells, which many maps have for walls. It is sought at these offsets.
_TO_A_WALL = np.append(0, np.outer((0.5, 1), _ON_A_WALL * 1j ** np.arange(0, 4, 0.5)))
# A mark lies this many metres behind its return, or noise would thicken every obstacle.
_DEPTH = 0.025
# Marks within this many metres of a place where the plan was cut do not fade.
_BLOCKAGE = 2.0
# While no way is left, those that were seen for under this many seconds do, as passers-by.
_FLEETING = 0.5
# Seconds: `forget` spares what was seen this lately, and a plan this old has been given up.
_RECENT, _PLAN_TIMEOUT = 1.0, 3.0
# A plan whose end moves this many metres is for another goal.
_SAME_GOAL = 0.5
# A correction of this many metres or radians is a jump, after which no mark lies where it should.
_JUMP = 0.3, 0.15

# Seconds between two costmaps, unless a new obstacle touches the plan. That is watched for this
# many metres, at samples this far apart.
_PERIOD, _WATCHED, _SAMPLE = 0.4, 200.0, 0.1

_MARK = np.dtype(
    [("point", "c16"), ("cell", "i8"), ("since", "f8"), ("seen", "f8"), ("sensor", "i8")]
)


@dataclass(frozen=True, kw_only=True)
class ObstacleSettings(Settings):
    """What is marked, and for how long."""

    enabled: bool = setting(False, "Add an obstacle layer, of what the sensors see, to the costmap")
    max_range: float = setting(6.0, "Returns beyond this range mark no obstacle", unit="m", above=0)
    memory: float = setting(
        8.0, "An obstacle that is not seen again fades after this long", unit="s", above=0
    )


class ObstacleLayer:
    """Lays marks over a map and its costmap, and changes neither.

    Only the sensor that made a mark clears it, since another may look over or under the obstacle.
    """

    def __init__(
        self, settings: ObstacleSettings, grid: Grid, costmap: Grid, inflation: InflationSettings
    ) -> None:
        # Now, or the path round the first blockage would wait for it.
        import_module("scipy.spatial")
        self._settings = settings
        self._marks = np.empty(0, dtype=_MARK)
        self._blockages = np.empty(0, dtype=np.complex128)
        self._plan, self._goal, self._planned_at = np.empty((0, 2)), math.inf + 0j, -math.inf
        self._led_at = -math.inf
        self._odom_in_map: Pose2D | None = None
        self.set_map(grid, costmap, inflation)

    def set_map(self, grid: Grid, costmap: Grid, inflation: InflationSettings) -> None:
        """The marks stay where they are in the world."""
        self._grid, self._bare, self._inflation = grid, costmap, inflation
        near = replace(
            InflationSettings.for_robot(0),
            robot_radius=_ON_A_WALL - min(grid.resolution / 2, _ON_A_WALL / 2),
            padding=0.0,
            occupied_threshold=inflation.occupied_threshold,
        )
        self._on_a_wall = inflate(grid, near).cells.ravel() >= INSCRIBED
        self._marks["cell"] = self._cells_of(self._marks["point"])
        self._marks = self._marks[self._marks["cell"] >= 0]
        self._drawn, self._costmap = np.empty(0, dtype=np.int64), costmap
        self._drawn_at = -math.inf

    def add(self, now: float, rays: Rays, sensor: str = "") -> None:
        """Take a view that is placed in the map."""
        marks, own = self._marks, self._marks["sensor"] == hash(sensor)
        hits = rays.hits[np.abs(rays.hits - rays.origin) <= self._settings.max_range]
        hits = hits + _DEPTH * np.exp(1j * np.angle(hits - rays.origin))
        cells, firsts = np.unique(self._cells_of(hits), return_index=True)
        new = np.empty(len(cells), dtype=_MARK)
        new["point"], new["cell"], new["sensor"] = hits[firsts], cells, hash(sensor)
        new["since"] = new["seen"] = now
        again = own & np.isin(marks["cell"], cells)
        new["since"][np.searchsorted(cells, marks["cell"][again])] = marks["since"][again]
        own[own] = rays.pass_beyond(marks["point"][own]) | again[own]
        self._marks = np.concatenate((marks[~own], new[cells >= 0]))[-MAX_MARKS:]

    def note_pose(self, pose: Pose2D, odometry: Pose2D) -> None:
        """Hear where the robot is on the map and by its wheels. After a jump, every mark goes."""
        expected = self._odom_in_map @ odometry if self._odom_in_map else pose
        self._odom_in_map = pose @ odometry.inverse()
        if differ(pose, expected, *_JUMP):
            self.clear()

    def note_plan(self, now: float, points: Points) -> None:
        """Hear the newest plan. An empty one keeps its goal, and one at its end has none."""
        self._plan, self._planned_at = points, now
        if len(points):
            line = Polyline(points)
            self._plan = line.at(np.arange(0, min(line.length, _WATCHED) + _SAMPLE, _SAMPLE))
            goal, is_done = complex(*points[-1]), math.dist(points[0], points[-1]) < _SAME_GOAL
            if is_done or abs(goal - self._goal) > _SAME_GOAL:
                self._blockages = self._blockages[:0]
            self._goal, self._led_at = goal, now

    def forget(self, now: float) -> None:
        """Drop every obstacle that is not in view, also those that blocked the way."""
        self._marks = self._marks[np.abs(now - self._marks["seen"]) <= _RECENT]
        self._drawn_at = -math.inf

    def clear(self) -> None:
        self._marks, self._blockages = self._marks[:0], self._blockages[:0]
        self._drawn_at = -math.inf

    def costmap(self, now: float) -> Grid:
        """The same object for as long as no cell has changed."""
        if not 0 <= now - self._planned_at < _PLAN_TIMEOUT:
            self._plan, self._blockages = self._plan[:0], self._blockages[:0]
        is_old = np.abs(now - self._marks["seen"]) > self._settings.memory
        if is_old.any():
            old = self._marks[is_old]
            has_passed = (old["seen"] - old["since"] < _FLEETING) & (
                now - self._led_at > _PLAN_TIMEOUT
            )
            is_old[is_old] = has_passed | ~self._near_a_blockage(old["point"])
            self._marks = self._marks[~is_old]
        cells = np.unique(self._marks["cell"])
        is_due = not 0 <= now - self._drawn_at < _PERIOD or self._touch_the_plan(cells)
        if is_due and not np.array_equal(cells, self._drawn):
            self._drawn, self._costmap = cells, self._with(cells) if len(cells) else self._bare
            self._drawn_at = now
            self._note_blockages()
        return self._costmap

    def _cells_of(self, points: NDArray[np.complex128]) -> NDArray[np.int64]:
        """The cell that each point marks, or -1 for one that is off the map or on its walls."""
        cells = self._indices(points)
        cells[self._on_a_wall[cells]] = -1
        around = self._indices(points[cells >= 0, None] + _TO_A_WALL)
        is_unknown = (around >= 0) & (self._grid.cells.flat[around] == UNKNOWN)
        cells[cells >= 0] = around[np.arange(len(around)), is_unknown.argmax(axis=1)]
        return cells

    def _indices(self, points: NDArray[np.complex128]) -> NDArray[np.int64]:
        grid = self._grid
        columns, rows = np.floor(grid.to_cells(pairs(points.ravel()))).T
        inside = (columns >= 0) & (columns < grid.width) & (rows >= 0) & (rows < grid.height)
        cells = np.where(inside, rows * grid.width + columns, -1).astype(np.int64)
        return cells.reshape(points.shape)

    def _with(self, cells: NDArray[np.int64]) -> Grid:
        """Only the rectangle round the marks is inflated again."""
        grid, reach = self._grid, reach_in_cells(self._inflation, self._grid.resolution)
        rows, columns = np.divmod(cells, grid.width)
        bottom, left = (max(int(axis.min()) - reach, 0) for axis in (rows, columns))
        window = np.s_[bottom : rows.max() + reach + 1, left : columns.max() + reach + 1]
        marked, costs = grid.cells[window].copy(), self._bare.cells.copy()
        marked[rows - bottom, columns - left] = OCCUPIED
        inflated = inflate(Grid(marked, grid.resolution), self._inflation)
        np.maximum(costs[window], inflated.cells, out=costs[window])
        return Grid(costs, grid.resolution, grid.origin)

    def _touch_the_plan(self, cells: NDArray[np.int64]) -> bool:
        """Whether one that is not drawn yet may lie in the robot's way."""
        from scipy.spatial import cKDTree

        new = np.setdiff1d(cells, self._drawn, assume_unique=True)
        if not (len(new) and len(self._plan)):
            return False
        grid, inflation = self._grid, self._inflation
        core = inflation.robot_radius or inflation.inflation_radius_cells * grid.resolution
        places = grid.centres(np.column_stack(np.divmod(new, grid.width)[::-1]))
        return bool(cKDTree(self._plan).query(places)[0].min() < core + _SAMPLE)

    def _note_blockages(self) -> None:
        """If what cut the plan faded, the robot would turn back to it, again and again."""
        if len(self._plan):
            way = self._plan
            is_cut = self._costmap.values_at(way) >= INSCRIBED
            is_cut &= self._bare.values_at(way) < INSCRIBED
            places = np.round(way[is_cut].view(np.complex128)[:, 0])
            self._blockages = np.union1d(self._blockages, places)

    def _near_a_blockage(self, points: NDArray[np.complex128]) -> Mask:
        near = np.zeros(len(points), dtype=np.bool_)
        for place in self._blockages.tolist():
            near |= np.abs(points - place) < _BLOCKAGE
        return near
