"""Chooses the next place to look at."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.exploration.blacklist import Blacklist
from wayfield.exploration.frontiers import (
    WORTH_A_TRIP,
    Frontier,
    find_frontiers,
    is_cranny,
    unknown_area_behind,
)
from wayfield.exploration.masks import Mask, core_reach, with_room
from wayfield.exploration.settings import MissionSettings
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import FREE, UNKNOWN, Grid
from wayfield.planning.region import Cell, Region, is_passable
from wayfield.planning.search import Search, prices
from wayfield.planning.trajectory import Trajectory

# Frontier cells within this many metres come last: standing there has not cleared them.
MIN_GOAL_DISTANCE = 0.35


class SearchSpace(NamedTuple):
    """The costmap, the same with the driven cells made passable, and the start cell on that.

    With `has_people`, someone has been seen to move, so any small mark may be a person.
    """

    costmap: Grid
    grid: Grid
    pose: Pose2D
    start: Cell
    has_people: bool = False

    def frontiers(self, settings: MissionSettings, radius: float = math.inf) -> list[Frontier]:
        return find_frontiers(
            self.grid,
            *self.grid.centres(self.start).tolist(),
            radius=radius,
            min_cluster_size=settings.min_cluster_size,
            min_unknown_area=settings.min_unknown_area,
        )

    def core(self) -> float | None:
        """The cells that the inflation's core reaches, or None on a map without obstacles.

        The opened `grid` would not tell, since someone may have stepped up to the robot's trail.
        """
        return core_reach(self.costmap, self.start)

    def roomy_floor(self, trail: Trajectory, spare: int = 1) -> Mask:
        """Where the robot can get without squeezing through anywhere new."""
        roomy = trail.opened(with_room(self.grid, spare))
        cells = roomy.cells.copy()
        cells[self.start[::-1]] = FREE
        return Region(Grid(cells, roomy.resolution), self.start).mask()


class Nearest:
    """The `nearest` strategy: drive to the closest frontier, until it is none."""

    chinks: Points = np.empty((0, 2))
    cut_off: Points = np.empty((0, 2))
    given_up: Points = np.empty((0, 2))

    def __init__(self, trail: Trajectory, search: Search) -> None:
        self._trail, self._search = trail, search

    def choose(
        self,
        now: float,
        space: SearchSpace,
        home: Pose2D,
        blacklist: Blacklist,
        settings: MissionSettings,
    ) -> Pose2D | None:
        return choose_goal(space, blacklist, settings, self._search)

    def is_wanted(self, now: float, grid: Grid, pose: Pose2D, goal: Pose2D) -> bool:
        return facing_unknown(grid, goal.x, goal.y) is not None

    def fail(self, goal: Pose2D, blacklist: Blacklist) -> None:
        blacklist.add(goal.x, goal.y)

    def has_more(self, space: SearchSpace, blacklist: Blacklist, settings: MissionSettings) -> bool:
        grid, trail = space.costmap, self._trail.points
        frontiers = [
            one
            for one in space.frontiers(settings)
            if blacklist.tries_at(grid.centres(one.cells)).max() == 0
            and not is_cranny(grid, one, trail)
        ]
        return WORTH_A_TRIP in unknown_area_behind(grid, frontiers, WORTH_A_TRIP)

    def believed(self, space: SearchSpace) -> SearchSpace:
        return space

    def correct(self, correction: Correction) -> None:
        """It remembers no place."""


def choose_goal(
    space: SearchSpace, blacklist: Blacklist, settings: MissionSettings, search: Search
) -> Pose2D | None:
    """The closest frontier cell by the path there, facing on. Places that have failed come last."""
    grid, near = space.grid, settings.local_search_radius
    for radius, most_tries in ((near, 1), (math.inf, settings.max_tries)):
        if not (frontiers := space.frontiers(settings, radius)):
            continue
        cells = np.concatenate([frontier.cells for frontier in frontiers])
        points = grid.centres(cells)
        distances = np.hypot(*(points - space.pose[:2]).T)
        tries = blacklist.tries_at(points)
        eligible = is_passable(space.costmap.cells[cells[:, 1], cells[:, 0]])
        eligible &= (distances <= radius) & (tries < most_tries)
        if (away := eligible & (distances >= MIN_GOAL_DISTANCE)).any():
            if goal := _closest(space, cells[away & (tries == tries[away].min())], search):
                return goal
        elif eligible.any() and radius > near:
            # A lidar that does not see all round has only to turn.
            return facing_unknown(grid, *points[eligible][distances[eligible].argmin()].tolist())
    return None


def facing_unknown(grid: Grid, x: float, y: float) -> Pose2D | None:
    """A pose at this point that faces an unknown neighbour; None if the point is no frontier."""
    around = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]) * grid.resolution
    here, *neighbours = grid.values_at(Pose2D(x, y, grid.origin.yaw).apply(around)).tolist()
    if not is_passable(here) or UNKNOWN not in neighbours:
        return None
    return Pose2D(x, y, wrap_angle(grid.origin.yaw + neighbours.index(UNKNOWN) * math.pi / 2))


def _closest(space: SearchSpace, cells: NDArray[np.int32], search: Search) -> Pose2D | None:
    targets = np.zeros(space.grid.cells.shape, dtype=np.bool_)
    targets[cells[:, 1], cells[:, 0]] = True
    if (path := search.nearest(space.grid, space.start, targets, prices(0))) is None:
        return None
    (from_x, from_y), (x, y) = space.grid.centres(path.cells[-8:][[0, -1]]).tolist()
    return Pose2D(x, y, math.atan2(y - from_y, x - from_x))
