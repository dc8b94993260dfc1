"""A simulated robot that follows one path, with no map and no planner."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from wayfield.bringup.resolver import settings_from_nodes
from wayfield.bringup.use import shipped_parameters
from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.geometry import Pose2D
from wayfield.scans import ScanFilter
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import StackSettings


@cache
def shipped_follower(use: str = "explore") -> FollowerSettings:
    return settings_from_nodes(StackSettings(), shipped_parameters(use)).follower


class Drive:
    """`commands`, `poses` and `speeds` grow by one for each scan; the last two are the truth."""

    def __init__(
        self,
        simulation: Simulation,
        path: list,
        final_yaw: float | None = None,
        settings: FollowerSettings | None = None,
    ) -> None:
        self.simulation, self.robot = simulation, simulation.robot
        settings = replace(settings or FollowerSettings(), robot_radius=self.robot.radius)
        self.controller = Controller(settings)
        self.follower = self.controller.follower
        self.controller.set_path(path, final_yaw)
        self.odom_in_map = Pose2D()
        self.commands, self.poses, self.speeds = [Velocity()], [self.robot.pose], [0.0]
        self.least_gap = math.inf
        self._filter = ScanFilter(robot_radius=self.robot.radius)

    def step(self) -> None:
        simulation, robot = self.simulation, self.robot
        scan, first, last = simulation.step(*self.commands[-1])
        scan = self._filter.apply(scan, simulation.mount, last)
        self.controller.add_scan(scan, simulation.mount, first, last)
        self.commands.append(
            self.controller.step(simulation.time, simulation.odometry, self.odom_in_map)
        )
        self.poses.append(robot.pose)
        self.speeds.append(robot.speed)
        gap = simulation.world.clearance(robot.pose.x, robot.pose.y, robot.radius + 2)
        self.least_gap = min(self.least_gap, gap - robot.radius)

    def run(self, seconds: float, until: Callable[[], bool] = lambda: False) -> "Drive":
        """Drive for so long, or until the robot has arrived or the condition holds."""
        end = self.simulation.time + seconds
        while self.simulation.time < end and not (self.follower.arrived or until()):
            self.step()
        return self

    @property
    def trajectory(self) -> np.ndarray:
        return np.array(self.poses)
