"""A whole exploration with no ROS: the objects that the nodes hold, stepped directly."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings
from wayfield.geometry import Pose2D, Transform
from wayfield.geometry.correction import Correction
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Navigator, NavigatorSettings, Plan, PlanningError
from wayfield.scans import ScanFilter, ScanFilterSettings
from wayfield.scans.mounted import MountedScan
from wayfield.settings import Settings, section, setting
from wayfield.sim.robot import Robot
from wayfield.sim.simulation import Simulation
from wayfield.slam.live import LiveSlam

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
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "bayesian_mapper.scan_filter")
    inflation: InflationSettings = section(
        InflationSettings, "occupancy_grid_transform.inflation_params"
    )
    mission: MissionSettings = section(MissionSettings, "mission_manager")
    navigator: NavigatorSettings = section(NavigatorSettings, "global_planner")
    follower: FollowerSettings = section(FollowerSettings, "path_follower")


class Snapshot(NamedTuple):
    """An exploration after one step. The robot, the map and the mission go on changing."""

    time: float
    robot: Robot
    odometry: Pose2D
    mapper: Mapper
    mission: Mission
    plan: Plan | None

    @property
    def finished(self) -> bool:
        """The mission is complete, and the robot has come to rest."""
        return self.mission.complete and self.robot.speed == self.robot.turn_rate == 0


class _Mapping:
    """The map, and where the odometry's frame lies in it: by SLAM, or else taken on trust."""

    def __init__(self, settings: StackSettings) -> None:
        self.mapper = Mapper(settings.mapper)
        self.odom_in_map = Pose2D()
        self._slam = LiveSlam(settings.mapper) if settings.mode.slam else None
        self._trajectory = np.empty((0, 4))

    def add(self, scan: MountedScan, odometry: Pose2D) -> Correction | None:
        if (slam := self._slam) is None:
            self.mapper.insert(*scan.placed(odometry))
            return None
        update = slam.update
        slam.add(scan, odometry)
        self.mapper, self.odom_in_map = slam.mapper, slam.odom_in_map or Pose2D()
        if slam.update is update:
            return None
        before, self._trajectory = self._trajectory, slam.trajectory()
        return Correction.between(before, self._trajectory)


def explore(
    simulation: Simulation, settings: StackSettings, mission: Mission | None = None
) -> Iterator[Snapshot]:
    """Step once for each scan, with a new map at 2 Hz, for as long as the caller asks.

    The stack gets scans and odometry. Only the snapshots hold the true robot.
    """
    mount, mission = simulation.mount, mission or Mission(settings.mission)
    lidar = Transform.from_planar(mount)
    scan_filter = ScanFilter(settings.scan_filter, settings.follower.robot_radius)
    mapping = _Mapping(settings)
    navigator, controller = Navigator(settings.navigator), Controller(settings.follower)
    plan, velocity, map_due = None, Velocity(), 0.0
    while True:
        scan, first, last = simulation.step(*velocity)
        now, odometry = simulation.time, simulation.odometry
        scan = scan_filter.apply(scan, mount, last)
        sweep = Pose2D() if first == last else first.inverse() @ last
        if correction := mapping.add(MountedScan(scan, lidar, sweep), first):
            mission.correct(correction)
            navigator.correct(correction)
        controller.add_scan(scan, mount, first, last)
        if now >= map_due - 1e-6:
            map_due += _MAP_PERIOD
            costmap = inflate(mapping.mapper.grid(), settings.inflation)
            plan = _think(now, costmap, mapping.odom_in_map @ odometry, mission, navigator)
            goal = navigator.goal
            controller.set_path(plan.points if plan else (), goal.yaw if goal else None)
        velocity = controller.step(now, odometry, mapping.odom_in_map)
        yield Snapshot(now, simulation.robot, odometry, mapping.mapper, mission, plan)


def _think(
    now: float, costmap: Grid, pose: Pose2D, mission: Mission, navigator: Navigator
) -> Plan | None:
    if (goal := mission.update(now, costmap, pose)) is not None:
        navigator.set_goal(goal)
    try:
        return navigator.update(costmap, pose)
    except PlanningError as error:
        if navigator.goal is not None:
            mission.plan_failed(navigator.goal, error.failure)
        return None
