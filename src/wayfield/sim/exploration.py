"""A whole exploration with no ROS: the objects that the nodes hold, stepped directly."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Navigator, NavigatorSettings, Plan, PlanningError
from wayfield.scans import Scan, ScanFilter, ScanFilterSettings
from wayfield.settings import Settings, section
from wayfield.sim.robot import Robot
from wayfield.sim.simulation import Simulation

# Seconds from one map to the next.
_MAP_PERIOD = 0.5


@dataclass(frozen=True, kw_only=True)
class StackSettings(Settings):
    """Each prefix leads to the same setting in that node's parameters."""

    mapper: MapperSettings = section(MapperSettings, "bayesian_mapper")
    scan_filter: ScanFilterSettings = section(ScanFilterSettings, "bayesian_mapper.scan_filter")
    inflation: InflationSettings = section(
        InflationSettings, "occupancy_grid_transform.inflation_params"
    )
    mission: MissionSettings = section(MissionSettings, "mission_manager")
    navigator: NavigatorSettings = section(NavigatorSettings, "global_planner")
    follower: FollowerSettings = section(FollowerSettings, "path_follower")


class Snapshot(NamedTuple):
    """An exploration after one step. All but the time and the plan go on changing."""

    time: float
    robot: Robot
    mapper: Mapper
    mission: Mission
    plan: Plan | None

    @property
    def finished(self) -> bool:
        """The mission is complete, and the robot has come to rest."""
        return self.mission.complete and self.robot.speed == self.robot.turn_rate == 0


class _Localization:
    """The map, and where the stack believes that the robot is in it. It trusts the odometry."""

    def __init__(self, settings: StackSettings, mount: Pose2D) -> None:
        self.mapper = Mapper(settings.mapper)
        self.odom_in_map = Pose2D()
        self._mount = mount

    def add(self, scan: Scan, first: Pose2D, last: Pose2D) -> None:
        """Take a filtered scan, with the robot's odometry at its first beam and at its last."""
        poses = (self.odom_in_map @ pose @ self._mount for pose in (first, last))
        self.mapper.insert(scan, *poses)


def explore(
    simulation: Simulation, settings: StackSettings, mission: Mission | None = None
) -> Iterator[Snapshot]:
    """Step once for each scan, with a new map at 2 Hz, for as long as the caller asks.

    The stack gets scans and odometry. Only the snapshots hold the true robot.
    """
    mount, mission = simulation.mount, mission or Mission(settings.mission)
    scan_filter = ScanFilter(settings.scan_filter, settings.follower.robot_radius)
    localization = _Localization(settings, mount)
    navigator, controller = Navigator(settings.navigator), Controller(settings.follower)
    plan, velocity, map_due = None, Velocity(), 0.0
    while True:
        scan, first, last = simulation.step(*velocity)
        now, odometry = simulation.time, simulation.odometry
        scan = scan_filter.apply(scan, mount, last)
        localization.add(scan, first, last)
        controller.add_scan(scan, mount, first, last)
        if now >= map_due - 1e-6:
            map_due += _MAP_PERIOD
            costmap = inflate(localization.mapper.grid(), settings.inflation)
            plan = _think(now, costmap, localization.odom_in_map @ odometry, mission, navigator)
            goal = navigator.goal
            controller.set_path(plan.points if plan else (), goal.yaw if goal else None)
        velocity = controller.step(now, odometry, localization.odom_in_map)
        yield Snapshot(now, simulation.robot, localization.mapper, mission, plan)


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
