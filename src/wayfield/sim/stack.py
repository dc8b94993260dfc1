"""The objects that the nodes hold, stepped directly: a whole robot with no ROS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.control.follower import Activity
from wayfield.costmap import InflationSettings, inflate
from wayfield.costmap.obstacle_layer import ObstacleLayer, ObstacleSettings
from wayfield.costmap.rays import Rays
from wayfield.exploration import MissionSettings
from wayfield.geometry import Pose2D, Transform
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Navigator, NavigatorSettings, Plan
from wayfield.planning.journey import WAITING, Journey, JourneySettings, Report
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting
from wayfield.sim.robot import Robot
from wayfield.sim.simulation import Simulation
from wayfield.slam.live import LiveSlam

Task = TypeVar("Task")

# Seconds from one map to the next.
_MAP_PERIOD = 0.5


@dataclass(frozen=True, kw_only=True)
class _Mode(Settings):
    slam: bool = setting(False, "Correct the odometry by SLAM")


@dataclass(frozen=True, kw_only=True)
class StackSettings(Settings):
    """Each prefix leads to the same setting in that node's parameters."""

    mapper: MapperSettings = section(MapperSettings, "bayesian_mapper")
    mode: _Mode = section(_Mode, "bayesian_mapper")
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "path_follower.scan_filter")
    inflation: InflationSettings = section(
        InflationSettings, "occupancy_grid_transform.inflation_params"
    )
    obstacles: ObstacleSettings = section(ObstacleSettings, "occupancy_grid_transform.obstacles")
    mission: MissionSettings = section(MissionSettings, "mission_manager")
    navigator: NavigatorSettings = section(NavigatorSettings, "global_planner")
    journey: JourneySettings = section(JourneySettings, "global_planner")
    follower: FollowerSettings = section(FollowerSettings, "path_follower")


@dataclass(frozen=True)
class Snapshot(Generic[Task]):
    """A run after one step. The robot, the map and the task go on changing."""

    time: float
    robot: Robot
    odometry: Pose2D
    grid: Callable[[], Grid]
    costmap: Grid | None
    plan: Plan | None
    task: Task


class Mapping:
    """The map, and where the odometry's frame lies in it: by SLAM, or else taken on trust."""

    def __init__(self, settings: StackSettings) -> None:
        self.odom_in_map = Pose2D()
        self._mapper = Mapper(settings.mapper)
        self._slam = LiveSlam(settings.mapper) if settings.mode.slam else None
        self._trajectory = np.empty((0, 4))
        self._due = 0.0

    def grid(self) -> Grid:
        return self._mapper.grid()

    def published(self, now: float) -> Grid | None:
        """The map, as often as the node would send it."""
        if now < self._due - 1e-6:
            return None
        self._due += _MAP_PERIOD
        return self.grid()

    def add(self, scan: MountedScan, odometry: Pose2D) -> Correction | None:
        if (slam := self._slam) is None:
            self._mapper.insert(*scan.placed(odometry))
            return None
        update = slam.update
        slam.add(scan, odometry)
        self._mapper, self.odom_in_map = slam.mapper, slam.odom_in_map or Pose2D()
        if slam.update is update:
            return None
        before, self._trajectory = self._trajectory, slam.trajectory()
        return Correction.between(before, self._trajectory)


class Stack:
    """From a map to the wheels. It gets scans and odometry, and never the true robot."""

    def __init__(self, simulation: Simulation, settings: StackSettings) -> None:
        self.navigator, self.controller = (
            Navigator(settings.navigator),
            Controller(settings.follower),
        )
        self.costmap: Grid | None = None
        self.layer: ObstacleLayer | None = None
        self.plan: Plan | None = None
        self._simulation, self._settings = simulation, settings
        self._filter = ScanFilter(settings.scan_filter, settings.follower.robot_radius)
        self._velocity, self._end = Velocity(), Pose2D()
        self.journey = self._new_journey()

    def sense(self) -> tuple[MountedScan, Pose2D]:
        """Run until the next scan, and return it with the odometry at its stamp."""
        mount = self._simulation.mount
        scan, first, last = self._simulation.step(*self._velocity)
        scan = self._filter.apply(scan, mount, last)
        self.controller.add_scan(scan, mount, first, last)
        sweep = Pose2D() if first == last else first.inverse() @ last
        return MountedScan(scan, Transform.from_planar(mount), sweep), first

    def set_map(self, grid: Grid) -> None:
        settings = self._settings
        self.costmap = inflate(grid, settings.inflation)
        if self.layer is not None:
            self.layer.set_map(grid, self.costmap, settings.inflation)
        elif settings.obstacles.enabled:
            self.layer = ObstacleLayer(settings.obstacles, grid, self.costmap, settings.inflation)

    def mark(self, scan: MountedScan, odometry: Pose2D, odom_in_map: Pose2D) -> None:
        if self.layer is not None:
            now, pose = self._simulation.time, odom_in_map @ odometry
            self.layer.note_pose(pose, odometry)
            self.layer.add(now, Rays.of_scan(scan, pose))
            self.costmap = self.layer.costmap(now)

    def set_goal(self, goal: Pose2D) -> None:
        if goal != self.navigator.goal:
            self.navigator.set_goal(goal)
            self.journey = self._new_journey()

    def think(self, costmap: Grid, odom_in_map: Pose2D) -> Report:
        now, pose = self._simulation.time, odom_in_map @ self._simulation.odometry
        activity, cause = self.controller.report
        report = self.journey.update(
            now,
            costmap,
            pose,
            (activity.value, cause),
            lambda end, _: activity is Activity.ARRIVED and end == self._end,
        )
        self.plan, goal = report.plan, self.navigator.goal or Pose2D()
        points = self.plan.points if self.plan else np.empty((0, 2))
        self.controller.set_path(points, goal.yaw)
        self._end = Pose2D(*points[-1].tolist())._replace(yaw=goal.yaw) if self.plan else Pose2D()
        if self.layer is not None:
            self.layer.note_plan(now, points)
        return report

    def hold(self, reason: str, path: tuple[Points, float] | None) -> Report:
        """The robot is not localised. It creeps along `path`, which is in the odometry's frame."""
        if self.layer is not None:
            self.layer.clear()
        self.plan = None
        self.controller.set_path(*(path or ((), None)))
        return self.journey.without_input(self._simulation.time, WAITING, reason)

    def drive(self, odom_in_map: Pose2D) -> None:
        simulation = self._simulation
        self._velocity = self.controller.step(simulation.time, simulation.odometry, odom_in_map)

    def snapshot(self, grid: Callable[[], Grid], task: Task) -> Snapshot[Task]:
        time, robot, odometry = (
            self._simulation.time,
            self._simulation.robot,
            self._simulation.odometry,
        )
        return Snapshot(time, robot, odometry, grid, self.costmap, self.plan, task)

    def _new_journey(self) -> Journey:
        return Journey(self.navigator, self._settings.journey, self._forget)

    def _forget(self) -> None:
        if self.layer is not None:
            self.layer.forget(self._simulation.time)
