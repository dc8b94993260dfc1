"""Keeps a path to one goal good while the map changes and the robot moves."""

from dataclasses import dataclass, replace

import numpy as np

from wayfield.arguments import checked
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Polyline
from wayfield.grid import INSCRIBED, UNKNOWN, Grid
from wayfield.grid.grid import Cells, check_size
from wayfield.planning.planner import Failure, Plan, Planner, PlannerSettings, PlanningError
from wayfield.planning.trajectory import Trajectory
from wayfield.settings import setting

# A cell under the path may grow this much dearer before a wider berth is sought.
_TOLERATED_RISE = 25
# Metres from the path's end within which the robot has arrived.
_ARRIVAL = 0.15
# A goal this near means "stay", even where the robot stands in the inflation.
_STAY = 0.05
# Metres of unknown round a map and a goal beyond it, so that a path can pass outside both.
_WAY_ROUND = 1.0


@dataclass(frozen=True, kw_only=True)
class NavigatorSettings(PlannerSettings):
    """When to plan again."""

    stray_distance: float = setting(
        0.3, "Plan again when the robot is this far off the path", unit="m", above=0, live=True
    )
    retrace: bool = setting(
        False,
        "If no path exists, allow one through inflated cells that the robot has driven over",
        live=True,
    )
    beyond_map: float = setting(
        0.0,
        "With `allow_unknown`, how far beyond the map's edge a goal may lie",
        unit="m",
        at_least=0,
        at_most=200,
        live=True,
    )


@checked
class Navigator:
    """Plans only when the goal is new, a new grid spoils the path, or the robot strays."""

    def __init__(self, settings: NavigatorSettings | None = None) -> None:
        self._settings = settings or NavigatorSettings()
        self.planner = Planner(self._settings)
        self.goal: Pose2D | None = None
        self.arrived = False
        self._trajectory = Trajectory()
        self._active: _ActivePlan | None = None
        self._failed: tuple[Grid, object, PlanningError] | None = None
        self._padded: tuple[Grid, Pose2D, Grid] | None = None

    def configure(self, settings: NavigatorSettings) -> None:
        self.planner.settings = self._settings = settings
        self.replan()

    def set_goal(self, goal: Pose2D | None) -> None:
        """Repeating a goal changes nothing."""
        if goal != self.goal:
            self.goal, self.arrived = goal, False
            self.replan()

    def replan(self) -> None:
        """Plan anew at the next update, though the path is still good."""
        self._active = self._failed = None

    def correct(self, correction: Correction) -> None:
        """SLAM has moved the map. The goal stays where it was given."""
        self._trajectory.correct(correction)

    def update(self, grid: Grid, pose: Pose2D) -> Plan | None:
        """What is left of the path, None without a goal, or a `PlanningError`.

        A goal is done with once the robot has arrived and is then driven away.
        """
        self._trajectory.extend(pose)
        if self.goal is None:
            return None
        grid, active = self._reaching(grid, self.goal), self._active
        strayed = active is not None and active.advance(pose) > self._settings.stray_distance
        if strayed and self.arrived:
            self.set_goal(None)
            return None
        if active is None or strayed or (not self.arrived and active.is_obstructed(grid)):
            self._active = None
            active = self._active = _ActivePlan(
                self._plan(grid, pose, self.goal), grid, self._settings
            )
        self.arrived |= pose.distance_to(Pose2D(*active.plan.points[-1])) <= _ARRIVAL
        return active.remainder()

    def _reaching(self, grid: Grid, goal: Pose2D) -> Grid:
        """The grid, with as much unknown round it as `beyond_map` allows and the goal needs."""
        if not (self._settings.allow_unknown and self._settings.beyond_map):
            return grid
        if self._padded is None or self._padded[0] is not grid or self._padded[1] != goal:
            cell, most = grid.to_cells(goal[:2]), self._settings.beyond_map / grid.resolution
            lacking = np.clip([-cell, cell - (grid.width, grid.height)], 0, most)
            (left, bottom), (right, top) = np.ceil(lacking + _WAY_ROUND / grid.resolution).astype(
                int
            )
            check_size(grid.width + left + right, grid.height + bottom + top)
            cells = np.pad(grid.cells, ((bottom, top), (left, right)), constant_values=UNKNOWN)
            origin = grid.origin @ Pose2D(-left * grid.resolution, -bottom * grid.resolution)
            self._padded = grid, goal, Grid(cells, grid.resolution, origin)
        return self._padded[2]

    def _plan(self, grid: Grid, pose: Pose2D, goal: Pose2D) -> Plan:
        if pose.distance_to(goal) <= _STAY:
            return Plan(np.array([goal[:2]], dtype=np.float64), 0.0)
        cell = grid.cell_at(pose.x, pose.y)
        if self._failed and self._failed[0] is grid and self._failed[1] == cell:
            raise self._failed[2].with_traceback(None)
        try:
            return self._plan_or_retrace(grid, pose, goal)
        except PlanningError as error:
            self._failed = grid, cell, error
            raise

    def _plan_or_retrace(self, grid: Grid, pose: Pose2D, goal: Pose2D) -> Plan:
        try:
            return self.planner.plan(grid, pose, goal)
        except PlanningError as error:
            if not self._settings.retrace or error.failure is Failure.OUTSIDE_MAP:
                raise
        return self.planner.plan(self._trajectory.opened(grid), pose, goal)


class _ActivePlan:
    """A plan, the robot's progress along it, and what lay under it when it was made."""

    def __init__(self, plan: Plan, grid: Grid, settings: NavigatorSettings) -> None:
        self.plan = plan
        self._path = Polyline(plan.points)
        self._station = 0.0
        self._allow_unknown = settings.allow_unknown
        count = 2 + int(3 * self._path.length / grid.resolution)
        stations = np.linspace(0, self._path.length, count)
        samples = self._path.at(stations)
        # A cell beside each diagonal step is watched too, or a new diagonal wall would go unseen.
        columns, rows = np.floor(grid.to_cells(samples)).astype(np.int64).T
        steps = np.flatnonzero(np.diff(columns) * np.diff(rows))
        beside = grid.centres(np.column_stack((columns[steps], rows[steps + 1])))
        self._stations = np.concatenate((stations, stations[steps]))
        self._samples = np.concatenate((samples, beside))
        self._checked, self._values = grid, self._under(grid)

    def advance(self, pose: Pose2D) -> float:
        """Note the robot's progress, and return its distance from the path."""
        self._station, distance = self._path.locate(pose.x, pose.y, self._station)
        return distance

    def is_obstructed(self, grid: Grid) -> bool:
        if grid is self._checked:
            return False
        self._checked = grid
        now, then = self._under(grid), self._values
        worse = (now > then) & ((now >= INSCRIBED) | (now - then > _TOLERATED_RISE))
        return bool(worse[self._stations >= self._station].any())

    def remainder(self) -> Plan:
        return replace(self.plan, points=self._path.beyond(self._station))

    def _under(self, grid: Grid) -> Cells:
        values = grid.values_at(self._samples)
        values[values == UNKNOWN] = 0 if self._allow_unknown else INSCRIBED
        values[values < 0] = 100
        return values
