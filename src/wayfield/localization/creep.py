"""Where a robot that does not know its place can safely go, to see more."""

import math

import numpy as np
from scipy import ndimage, spatial

from wayfield.costmap import InflationSettings, inflate
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.polyline import Points
from wayfield.grid import FREE, INSCRIBED, Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Planner, PlannerSettings, PlanningError
from wayfield.scans.mounted import MountedScan

# Metres: how far the robot looks, and the room that it keeps beyond its radius.
_RANGE, _MARGIN = 6.0, 0.05
# A place is worth going to from this many metres off the robot's track, and no more so beyond that.
_NEW, _NEWEST = 0.6, 3.0
# What a metre of distance takes from a place's worth, and what the nearness of a wall can.
_DETOUR, _CRAMPED = 0.15, 1.0
# Seconds: between two plans, and without moving before a place is given up.
_REPLAN, _STALLED = 1.0, 6.0
# The map begins afresh after this many steps of 0.1 m, or when the odometry jumps.
_LONGEST = 300
# Radians of one turn on the spot; three look all round.
_TURN = math.tau / 3


class Creep:
    """Maps in the frame of the odometry, and leads over seen floor to where the robot has not been.

    `path` is N × 2 points with a last heading, or None before the first scan.
    """

    def __init__(self, robot_radius: float) -> None:
        self._mapper = Mapper(MapperSettings(max_range=_RANGE))
        self._inflation = InflationSettings.for_robot(robot_radius + _MARGIN)
        self._planner = Planner(PlannerSettings(goal_tolerance=0.3))
        self._track: list[Pose2D] = []
        self._given_up: list[Pose2D] = []
        self._goal: Pose2D | None = None
        self._turns: int | None = None
        self._is_turning = False
        self._planned_at = self._moved_at = -math.inf
        self.path: tuple[Points, float] | None = None

    def update(self, scan: MountedScan, pose: Pose2D) -> None:
        """Take the next filtered scan, with the pose by the wheels."""
        now = scan.scan.stamp
        if self._track and (len(self._track) > _LONGEST or pose.distance_to(self._track[-1]) > 2):
            self._mapper.reset()
            self._track, self._given_up, self._goal = [], [], None
        self._mapper.insert(*scan.placed(pose))
        if self._turns is None:
            self._turns = 0 if scan.scan.is_whole_turn else 2
        if not self._track or pose.distance_to(self._track[-1]) > 0.1:
            self._track.append(pose)
            self._moved_at = now
        if not 0 <= now - self._planned_at < _REPLAN:
            self._planned_at = now
            self._plan(pose, now)

    def _plan(self, pose: Pose2D, now: float) -> None:
        goal = self._goal
        if goal and abs(now - self._moved_at) > _STALLED:
            self._given_up.append(goal)
            goal = None
        if goal and self._is_turning and abs(wrap_angle(goal.yaw - pose.yaw)) > 0.3:
            return
        if not goal or self._is_turning or pose.distance_to(goal) < 0.5:
            goal, self._moved_at = None, now
        costmap = inflate(self._mapper.grid(), self._inflation)
        if not self._turns and (self._lead_to(goal, costmap, pose) or self._choose(costmap, pose)):
            return
        self._turns, self._is_turning = max((self._turns or 0) - 1, 0), True
        self._goal = pose @ Pose2D(yaw=_TURN)
        self.path = np.array([pose[:2]]), self._goal.yaw

    def _choose(self, costmap: Grid, pose: Pose2D) -> bool:
        """Set out for the reachable place that is farthest from all the robot has seen from."""
        regions, count = ndimage.label((costmap.cells >= FREE) & (costmap.cells < INSCRIBED))
        if not count:
            return False
        rows, columns = np.nonzero(regions)
        places = costmap.centres(np.column_stack((columns, rows)))
        away = np.hypot(*(places - pose[:2]).T)
        own = regions[rows, columns] == regions[rows[away.argmin()], columns[away.argmin()]]
        own &= (rows % 2 == 0) & (columns % 2 == 0)
        places, away, costs = places[own], away[own], costmap.cells[rows[own], columns[own]]
        visited = spatial.cKDTree([place[:2] for place in self._track + self._given_up])
        novelty = np.minimum(visited.query(places)[0], _NEWEST)
        if not (novelty > _NEW).any():
            self._given_up.clear()
            return False
        worth = np.where(novelty > _NEW, novelty - _DETOUR * away - _CRAMPED * costs / 100, -np.inf)
        return self._lead_to(Pose2D(*places[worth.argmax()].tolist()), costmap, pose)

    def _lead_to(self, goal: Pose2D | None, costmap: Grid, pose: Pose2D) -> bool:
        if goal is None:
            return False
        try:
            points = self._planner.plan(costmap, pose, goal).points
        except PlanningError:
            return False
        dx, dy = points[-1] - points[-2:][0]
        self._goal, self._is_turning, self.path = goal, False, (points, math.atan2(dy, dx))
        return True
