"""explore_lite's rule, with the values of its launch file, on Wayfield's map, planner and base."""

import math

import numpy as np

from wayfield.exploration import Mission, MissionSettings, MissionState, find_frontiers
from wayfield.exploration.homing import start_cell
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning import Failure

PERIOD, PROGRESS_TIMEOUT = 3.0, 30.0
DISTANCE_WEIGHT, LEAST_LENGTH, BLACKLIST_CELLS = 3.0, 0.75, 5


class CentroidMission(Mission):
    """Drives to the centroid of the frontier with the best straight-line distance and size.

    A goal that the planner refuses, or that comes no nearer for a while, is blacklisted. With none
    left it goes home as Wayfield's own mission does.
    """

    def __init__(self, settings: MissionSettings) -> None:
        super().__init__(settings)
        self._goal: Pose2D | None = None
        self._blacklist: list[Pose2D] = []
        self._due = self._progress_at = 0.0
        self._distance = math.inf

    def plan_failed(self, goal: Pose2D, failure: Failure) -> None:
        if goal == self._goal:
            self._blacklist.append(goal)
            self._due = 0.0

    def _explore(self, now: float, grid: Grid, pose: Pose2D) -> Pose2D | None:
        # Its first look comes once the map has had time to form.
        if now < max(self._due, PERIOD) or (start := start_cell(grid, pose, self._search)) is None:
            return self._goal
        self._due, choices = now + PERIOD, []
        least = math.ceil(LEAST_LENGTH / grid.resolution)
        for frontier in find_frontiers(grid, *grid.centres(start), min_cluster_size=least):
            points = grid.centres(frontier.cells)
            centroid, distance = (
                Pose2D(*points.mean(axis=0)),
                np.hypot(*(points - pose[:2]).T).min(),
            )
            if not self._is_blacklisted(centroid, grid.resolution):
                choices.append((DISTANCE_WEIGHT * distance - len(points), distance, centroid))
        if not choices:
            self.set_state(MissionState.RETURN_HOME)
            return None
        _, distance, goal = min(choices)
        if not self._goal or goal.distance_to(self._goal) >= 0.01 or distance < self._distance:
            self._progress_at, self._distance = now, distance
        if now - self._progress_at > PROGRESS_TIMEOUT:
            self._blacklist.append(goal)
        self._goal = goal
        return goal

    def _is_blacklisted(self, goal: Pose2D, resolution: float) -> bool:
        reach = BLACKLIST_CELLS * resolution
        return any(max(abs(goal.x - x), abs(goal.y - y)) < reach for x, y, _ in self._blacklist)
