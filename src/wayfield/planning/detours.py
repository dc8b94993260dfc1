"""Taking another way: round what the costmap does not show, and back when the old way clears."""

import math

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import INSCRIBED, Grid
from wayfield.planning.navigator import Navigator
from wayfield.planning.planner import Plan, PlanningError
from wayfield.planning.region import is_passable, window

# What the robot could not pass may be as wide as a pane of glass. So it avoids a row of discs
# across its path, of this radius and at these places in metres, for this many seconds.
_RADIUS, _ACROSS, _MEMORY = 0.2, ((0.25, -0.3), (0.25, 0.0), (0.25, 0.3)), 60.0
# A new path that is this many metres longer is a detour.
_DETOUR = 1.0


class Detours:
    """Stands before a `Navigator`, which by itself keeps any path for as long as that is clear."""

    def __init__(self, navigator: Navigator) -> None:
        self._navigator = navigator
        self._plan: Plan | None = None
        self._avoided: list[tuple[float, Points]] = []
        self._drawn: tuple[Grid, Grid] | None = None
        self._abandoned: Points | None = None

    def avoid_what_is_ahead(self, now: float, pose: Pose2D) -> None:
        if self._plan is not None:
            path = Polyline(self._plan.points)
            x, y = path.at(path.locate(pose.x, pose.y)[0] + _RADIUS) - pose[:2]
            facing = Pose2D(pose.x, pose.y, math.atan2(y, x))
            self._avoided += [(now, place) for place in facing.apply(_ACROSS)]
            self._drawn = None

    def update(self, now: float, costmap: Grid, pose: Pose2D) -> Plan | None:
        """As `Navigator.update`. A place is avoided only while there is another way."""
        grid = self._with_avoided(now, costmap)
        if self._abandoned is not None and (grid.values_at(self._abandoned) < INSCRIBED).all():
            self._abandoned = None
            self._navigator.replan()
        try:
            plan = self._navigator.update(grid, pose)
        except PlanningError:
            if grid is costmap:
                raise
            self._avoided.clear()
            plan = self._navigator.update(costmap, pose)
        before, self._plan = self._plan, plan
        if before and plan and self._abandoned is None and plan.length > before.length + _DETOUR:
            way = Polyline(before.points).subdivided(grid.resolution)
            if not (is_open := grid.values_at(way) < INSCRIBED).all():
                self._abandoned = way[np.argmax(is_open) :]
        return plan

    def _with_avoided(self, now: float, costmap: Grid) -> Grid:
        while self._avoided and not 0 <= now - self._avoided[0][0] < _MEMORY:
            self._avoided, self._drawn = self._avoided[1:], None
        if not self._avoided:
            return costmap
        if self._drawn is None or self._drawn[0] is not costmap:
            cells, goal = costmap.cells.copy(), self._navigator.goal or Pose2D(math.inf)
            for _, place in self._avoided:
                if (cell := costmap.cell_at(*place)) and math.dist(place, goal[:2]) > _RADIUS + 0.1:
                    left, bottom, right, top = window(costmap, cell, _RADIUS)
                    rows, columns = np.ogrid[bottom:top, left:right]
                    inside = np.hypot(columns - cell[0], rows - cell[1]) * costmap.resolution
                    part = cells[bottom:top, left:right]
                    part[(inside <= _RADIUS) & is_passable(part, True)] = INSCRIBED
            self._drawn = costmap, Grid(cells, costmap.resolution, costmap.origin)
        return self._drawn[1]
