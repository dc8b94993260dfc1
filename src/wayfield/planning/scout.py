"""Chooses the next place to look at."""

import math
from typing import NamedTuple

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.planning.frontiers import Frontier, find_frontiers
from wayfield.planning.mission_settings import MissionSettings
from wayfield.planning.region import Cell, is_passable
from wayfield.planning.search import Search, prices
from wayfield.planning.setbacks import Setbacks

# Metres from the robot within which a frontier cell is no goal: standing there has not cleared it.
_MIN_GOAL_DISTANCE = 0.35


class Outlook(NamedTuple):
    """The costmap, the same with the robot's trail opened, and the robot's passable cell on it."""

    costmap: Grid
    grid: Grid
    pose: Pose2D
    start: Cell

    def frontiers(self, settings: MissionSettings, radius: float = math.inf) -> list[Frontier]:
        return find_frontiers(
            self.grid,
            *self.grid.centres(self.start).tolist(),
            radius=radius,
            min_cluster_size=settings.min_cluster_size,
            min_unknown_area=settings.min_unknown_area,
        )


def choose_goal(
    outlook: Outlook, setbacks: Setbacks, settings: MissionSettings, search: Search
) -> Pose2D | None:
    """The closest frontier cell by the way there, facing on. Places that have failed come last."""
    grid = outlook.grid
    for radius, most_tries in ((settings.local_search_radius, 1), (math.inf, settings.max_tries)):
        if not (frontiers := outlook.frontiers(settings, radius)):
            continue
        cells = np.concatenate([frontier.cells for frontier in frontiers])
        points = grid.centres(cells)
        distances = np.hypot(*(points - outlook.pose[:2]).T)
        eligible = is_passable(outlook.costmap.cells[cells[:, 1], cells[:, 0]])
        eligible &= (distances >= _MIN_GOAL_DISTANCE) & (distances <= radius)
        tries = np.where(eligible, setbacks.tries_at(points), most_tries)
        if tries.min() >= most_tries:
            continue
        columns, rows = cells[tries == tries.min()].T
        targets = np.zeros(grid.cells.shape, dtype=np.bool_)
        targets[rows, columns] = True
        if way := search.nearest(grid, outlook.start, targets, prices(0)):
            (from_x, from_y), (x, y) = grid.centres(way.cells[-8:][[0, -1]]).tolist()
            return Pose2D(x, y, math.atan2(y - from_y, x - from_x))
    return None
