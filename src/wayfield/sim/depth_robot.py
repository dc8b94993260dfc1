"""A robot that drives by its depth camera, with no ROS."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from wayfield.bringup.resolver import Parameters, settings_from_nodes
from wayfield.exploration import Mission
from wayfield.exploration.mission import hear_planner
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.planning.journey import WAITING, Report
from wayfield.scans import ScanFilter
from wayfield.semantic import SemanticMap, SemanticObject, View
from wayfield.semantic.fuser import Fuser, FuserSettings, Reporter
from wayfield.semantic.objects import nearest_object
from wayfield.settings import section
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings
from wayfield.sim.profiles import SimulationSettings
from wayfield.sim.robot import Robot
from wayfield.sim.room import Room
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import Stack, StackSettings
from wayfield.sim.world import World

# Seconds between two images, and images between two maps.
_PERIOD, _IMAGES_A_MAP = 0.1, 5
_TURN_RATE = 1.0


@dataclass(frozen=True, kw_only=True)
class DepthRobotSettings(StackSettings):
    """Each prefix leads to the same setting in that node's parameters."""

    fuser: FuserSettings = section(FuserSettings, "semantic_depth_fuser")
    camera: DepthCameraSettings = section(DepthCameraSettings, "simulator.depth")
    faults: SimulationSettings = section(SimulationSettings, "simulator")

    @classmethod
    def of(cls, nodes: Parameters) -> "DepthRobotSettings":
        return settings_from_nodes(cls(), nodes)


class DepthRobot:
    """What `semantic.launch.py` runs. It gets images and odometry, and never the true pose.

    It starts at the origin. `trajectory` is where it has truly been.
    """

    def __init__(
        self,
        room: Room,
        settings: DepthRobotSettings,
        reporter: Reporter,
        seed: int = 0,
        on_step: Callable[[SemanticMap], None] = lambda _: None,
    ) -> None:
        robot = Robot(World(room.floor_plan()), Pose2D(), settings.follower.robot_radius)
        self.simulation = Simulation(robot, settings.faults, seed)
        self.camera = DepthCamera(room, settings.camera, seed)
        self.fuser = Fuser(settings.fuser, reporter, on_step)
        self.stack = Stack(self.simulation, settings)
        self.trajectory: list[Pose2D] = []
        self.odometry_trajectory: list[Pose2D] = []
        self._filter = ScanFilter(settings.scan_filter, robot.radius)
        self.move(0.0, 0.0)

    @property
    def map(self) -> SemanticMap:
        assert self.fuser.map is not None
        return self.fuser.map

    def look_round(self) -> None:
        """A whole turn on the spot."""
        turned = 0.0
        while turned < math.tau:
            before = self.simulation.odometry.yaw
            self.move(0.0, _TURN_RATE)
            turned += wrap_angle(self.simulation.odometry.yaw - before)
        while self.simulation.base.turn_rate:
            self.move(0.0, 0.0)

    def go_to(self, name: str) -> tuple[SemanticObject, Report]:
        """Drive to the nearest object of a class, until the planner has an outcome."""
        found, goal = nearest_object(self.map, name)
        self.stack.set_goal(goal)
        report = self.step()
        while not report.is_over:
            report = self.step()
        return found, report

    def explore(self, mission: Mission, time_limit: float) -> None:
        """Drive to the mission's goals until it has its report."""
        stack, costmap = self.stack, None
        while mission.report is None and self.simulation.time < time_limit:
            status = self.step().status
            if stack.costmap is None or stack.costmap is costmap:
                continue
            if goal := stack.navigator.goal:
                hear_planner(mission, goal, status)
            costmap, now, pose = stack.costmap, self.simulation.time, self.simulation.odometry
            if (goal := mission.update(now, costmap, pose)) is not None:
                stack.set_goal(goal)

    def step(self) -> Report:
        """One image, and one command towards the stack's goal."""
        stack = self.stack
        self.move(*stack.controller.follower.velocity)
        if stack.costmap is None or not len(self.trajectory) % _IMAGES_A_MAP:
            stack.set_map(self.map.grid())
        report = stack.think(stack.costmap, Pose2D()) if stack.costmap else Report(WAITING, "")
        stack.drive(Pose2D())
        return report

    def move(self, speed: float, turn_rate: float) -> None:
        """Send a command, and take in the image that follows."""
        simulation, camera = self.simulation, self.camera
        simulation.run(speed, turn_rate, _PERIOD)
        now, odometry = simulation.time, simulation.odometry
        self.trajectory.append(simulation.robot.pose)
        self.odometry_trajectory.append(odometry)
        depth, labels = camera.capture(simulation.robot.pose)
        self.fuser.add_view(View(depth, camera.camera, camera.pose(odometry), odometry, now), now)
        if self.map.settings.class_names:
            self.fuser.add_labels(now, labels, now)
        if scan := self.map.scan():
            scan = self._filter.apply(scan, Pose2D(), odometry)
            self.stack.controller.add_scan(scan, Pose2D(), odometry, odometry)
