"""A drive to one goal with no ROS, on a saved map or with none, and its score."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wayfield.bringup.resolver import Parameters
from wayfield.bringup.use import shipped_parameters
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.geometry.polyline import Points
from wayfield.grid import OCCUPIED, Grid
from wayfield.localization import Localizer, Status
from wayfield.localization.creep import Creep
from wayfield.planning.journey import ARRIVED, WAITING, Report
from wayfield.sim.record import Record
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import Mapping, Snapshot, Stack, StackSettings

# The robot has truly arrived within these metres and radians of its goal.
ARRIVAL = 0.15, 0.2


def trip_parameters(*, has_map: bool, radius: float, max_speed: float, ideal: bool) -> Parameters:
    """The shipped `navigate`. Without a map it maps as `explore` does, and dares the unknown."""
    nodes = shipped_parameters("navigate", sim=True, robot_radius=radius)
    nodes["path_follower"]["max_speed"] = max_speed
    nodes["simulator"]["profile"] = "ideal" if ideal else "turtlebot"
    if ideal or not has_map:
        del nodes["lidar_localizer"]
    if not has_map:
        del nodes["mrpt_map_server"]
        mapper = shipped_parameters("explore", sim=True, robot_radius=radius)["bayesian_mapper"]
        nodes["bayesian_mapper"] = mapper | ({"slam": False, "frame_id": "odom"} if ideal else {})
        nodes["global_planner"] |= {"allow_unknown": True, "beyond_map": 200.0}
    elif ideal:
        nodes["mrpt_map_server"]["frame_id"] = "odom"
    return nodes


def go_unmapped(
    simulation: Simulation, settings: StackSettings, goal: Pose2D
) -> Iterator[Snapshot[Report]]:
    """Step once for each scan. The goal is in the world, and is told from the start pose."""
    stack, mapping = Stack(simulation, settings), Mapping(settings)
    stack.set_goal(simulation.odometry @ simulation.robot.pose.inverse() @ goal)
    report = Report(WAITING, "")
    while True:
        scan, odometry = stack.sense()
        if correction := mapping.add(scan, odometry):
            stack.navigator.correct(correction)
        if grid := mapping.published(simulation.time):
            stack.set_map(grid)
        stack.mark(scan, odometry, mapping.odom_in_map)
        report = stack.think(stack.costmap, mapping.odom_in_map) if stack.costmap else report
        stack.drive(mapping.odom_in_map)
        yield stack.snapshot(mapping.grid, report)


def go_on_map(
    simulation: Simulation,
    settings: StackSettings,
    goal: Pose2D,
    grid: Grid,
    localizer: Localizer | None,
) -> Iterator[Snapshot[Report]]:
    """The same on a saved map. Without a `localizer`, the odometry is in the map's frame."""
    stack, odom_in_map = Stack(simulation, settings), Pose2D()
    stack.set_map(grid)
    stack.set_goal(goal)
    creep: Creep | None = None
    while True:
        scan, odometry = stack.sense()
        pose = localizer.update(scan, odometry) if localizer else odometry
        if localizer and localizer.status is not Status.TRACKING:
            creep = creep or Creep(settings.follower.robot_radius)
            creep.update(scan, odometry)
            report, odom_in_map = stack.hold(localizer.reason, creep.path), Pose2D()
        elif pose is not None and stack.costmap is not None:
            creep, odom_in_map = None, pose @ odometry.inverse()
            stack.mark(scan, odometry, odom_in_map)
            report = stack.think(stack.costmap, odom_in_map)
        stack.drive(odom_in_map)
        yield stack.snapshot(lambda: grid, report)


class TripRecord(Record[Report]):
    """A drive to `goal`. A saved map is in the world's coordinates already."""

    def __init__(
        self, first: Snapshot[Report], goal: Pose2D, *, has_map: bool, keep_frames: bool = True
    ) -> None:
        self._goal, self._has_map = goal, has_map
        super().__init__(first, keep_frames=keep_frames)

    @property
    def is_over(self) -> bool:
        return self.last.task.is_over

    @property
    def map_in_world(self) -> Pose2D:
        return Pose2D() if self._has_map else super().map_in_world

    def caption(self) -> tuple[str, str]:
        left = self.last.task.distance_left
        return self.last.task.status, "" if math.isnan(left) else f"{left:.1f} m to go"

    def marks(self) -> Points:
        costmap, grid = self.last.costmap, self.last.grid()
        if costmap is None or not self._has_map:
            return super().marks()
        is_mark = (costmap.cells == OCCUPIED) & (grid.cells != OCCUPIED)
        return costmap.centres(np.argwhere(is_mark)[:, ::-1])

    def report(self) -> dict[str, Any]:
        """`status` is what the robot says. `arrived` is true only if the world agrees."""
        pose, said = self.last.robot.pose, self.last.task
        metres, radians = pose.distance_to(self._goal), abs(wrap_angle(pose.yaw - self._goal.yaw))
        return {
            "arrived": said.status == ARRIVED and metres <= ARRIVAL[0] and radians <= ARRIVAL[1],
            "status": said.status,
            "reason": said.reason,
            **super().report(),
            "goal_error_m": round(metres, 3),
            "goal_error_rad": round(radians, 3),
        }
