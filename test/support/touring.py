"""A mission with the `tour` strategy, stepped by hand."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from support.worlds import paint
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings, MissionState
from wayfield.geometry import Pose2D


def costmap(grid):
    return inflate(grid, InflationSettings.for_robot(0.2))


def tourist(**settings):
    return Mission(MissionSettings(strategy="tour", min_cluster_size=1, **settings))


def see_someone_leave(mission, grid, pose):
    """Before the mission's time 0, a person stands 1 m to the robot's left in x, and then goes."""
    x, y, _ = pose
    peopled = paint(replace(grid, cells=grid.cells.copy()), 100, x - 1.1, y - 0.2, x - 1, y + 0.2)
    mission.paused = True
    for now, one in ((-9, peopled), (-6, peopled), (-3, grid)):
        mission.update(now, costmap(one), pose)
    mission.paused = False


def stand(mission, grid, pose, start=0, seconds=10):
    """The goals that a robot gets while it stands, up to the end of exploring."""
    goals = []
    for now in range(start, start + seconds):
        goal = mission.update(now, replace(grid), pose)
        if mission.state is MissionState.EXPLORATION_MODE and goal not in (None, pose):
            goals.append(goal)
    return goals


def drive(mission, grid, *corners):
    """Lay a trail while paused, so that no goal is chosen on the way."""
    mission.paused = True
    for start, end in pairwise(corners):
        for point in np.linspace(start, end, 1 + int(2 * np.hypot(*np.subtract(end, start)))):
            mission.update(0, grid, Pose2D(*point))
    mission.paused = False
    return Pose2D(*corners[-1])
