"""A whole exploration with no ROS: the objects that the nodes hold, stepped directly."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from wayfield.control import Follower, FollowerSettings, Velocity
from wayfield.costmap import InflationSettings, inflate
from wayfield.exploration import Mission, MissionSettings
from wayfield.grid import Grid
from wayfield.mapping import Mapper, MapperSettings
from wayfield.planning import Navigator, NavigatorSettings, Plan, PlanningError
from wayfield.settings import Settings, section
from wayfield.sim.lidar import Lidar
from wayfield.sim.robot import Robot

STEP = 0.1
_STEPS_A_MAP = 5


@dataclass(frozen=True, kw_only=True)
class StackSettings(Settings):
    """Each prefix leads to the same setting in that node's parameters."""

    mapper: MapperSettings = section(MapperSettings, "bayesian_mapper")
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


def explore(
    robot: Robot, lidar: Lidar, settings: StackSettings, mission: Mission | None = None
) -> Iterator[Snapshot]:
    """Step at 10 Hz, with a new map at 2 Hz, for as long as the caller asks."""
    mapper, mission = Mapper(settings.mapper), mission or Mission(settings.mission)
    navigator, follower = Navigator(settings.navigator), Follower(settings.follower)
    plan, velocity = None, Velocity()
    for step in count():
        now = step * STEP
        robot.drive(*velocity, STEP)
        scan = lidar.scan(robot.pose, now)
        mapper.insert(scan, robot.pose)
        if step % _STEPS_A_MAP == 0:
            plan = _think(
                now, inflate(mapper.grid(), settings.inflation), robot, mission, navigator
            )
            goal = navigator.goal
            follower.set_path(plan.points if plan else (), goal.yaw if goal else None)
        velocity = follower.step(robot.pose, scan.points(), STEP)
        yield Snapshot(now, robot, mapper, mission, plan)


def _think(
    now: float, costmap: Grid, robot: Robot, mission: Mission, navigator: Navigator
) -> Plan | None:
    if (goal := mission.update(now, costmap, robot.pose)) is not None:
        navigator.set_goal(goal)
    try:
        return navigator.update(costmap, robot.pose)
    except PlanningError as error:
        if navigator.goal is not None:
            mission.plan_failed(navigator.goal, error.failure)
        return None
