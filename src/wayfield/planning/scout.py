"""Chooses the next place to look at."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.frontiers import Frontier, find_frontiers
from wayfield.planning.mission_settings import MissionSettings
from wayfield.planning.region import Cell
from wayfield.planning.search import Search, prices
from wayfield.planning.setbacks import Setbacks

# Metres from the robot within which a frontier cell is no goal: standing there has not cleared it.
MIN_GOAL_DISTANCE = 0.35


class Choice(NamedTuple):
    """A frontier cell, facing the way that the robot will come, and the distance there."""

    goal: Pose2D
    distance: float


def choose_goal(
    grid: Grid,
    start: Cell,
    pose: Pose2D,
    setbacks: Setbacks,
    settings: MissionSettings,
    search: Search,
) -> Choice | None:
    """The closest frontier cell by the way there. Places that have failed come last."""
    for radius, most_tries in ((settings.local_search_radius, 1), (math.inf, settings.max_tries)):
        frontiers = frontiers_from(grid, start, settings, radius)
        if not frontiers:
            continue
        cells = np.concatenate([frontier.cells for frontier in frontiers])
        points = grid.centres(cells)
        tries = setbacks.tries_at(points)
        distances = np.hypot(points[:, 0] - pose.x, points[:, 1] - pose.y)
        tries[(distances < MIN_GOAL_DISTANCE) | (distances > radius)] = most_tries
        if tries.min() >= most_tries:
            continue
        columns, rows = cells[tries == tries.min()].T
        targets = np.zeros(grid.cells.shape, dtype=np.bool_)
        targets[rows, columns] = True
        if way := search.nearest(grid, start, targets, prices(0)):
            (from_x, from_y), (x, y) = grid.centres(way.cells[-8:][[0, -1]]).tolist()
            return Choice(Pose2D(x, y, math.atan2(y - from_y, x - from_x)), way.cost)
    return None


def frontiers_from(
    grid: Grid, start: Cell, settings: MissionSettings, radius: float = math.inf
) -> list[Frontier]:
    """The frontiers that a mission with these settings cares for."""
    return find_frontiers(
        grid,
        *grid.centres(start).tolist(),
        radius=radius,
        min_cluster_size=settings.min_cluster_size,
        min_unknown_area=settings.min_unknown_area,
    )
