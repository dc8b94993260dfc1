"""From bytes on two pseudo-terminals to a map and a drive, with each node as a process."""

import math
from pathlib import Path

import numpy as np
import pytest

from support.rplidar import room
from wayfield.geometry import Pose2D
from wayfield.sim import Robot
from wayfield.sim.controller import SimulatedController
from wayfield.sim.rplidar import SimulatedRplidar

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from wayfield.ros.messages.grids import to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import pose_message
from wayfield.ros.topics import qos

CONFIG = Path(__file__).parents[2] / "config/explore.yaml"
# A wall juts from the top, between the robot and its goal.
WORLD = room((-1.0, 3.0, -1.5, 2.0), [(1.0, 1.3, -0.2, 2.0)])
GOAL = (2.2, 0.6)
# The cable points backwards, and the lidar sits ahead of the axle.
MOUNT = Pose2D(0.1, 0, math.pi)


def test_the_room_is_mapped_and_the_path_frames_lead_round_a_wall_to_the_goal(graph):
    robot = Robot(WORLD, Pose2D(0, 0, math.pi / 2), radius=0.15)
    with (
        SimulatedController(robot) as controller,
        SimulatedRplidar(WORLD, lambda moment: controller.pose_at(moment) @ MOUNT) as lidar,
    ):
        graph.start("rplidar_driver", {"serial_port": lidar.port})
        graph.start("esp_link", {"serial_port": controller.port})
        graph.start("bayesian_mapper", {"sensor_mount": [MOUNT.x, 0.0, 0.0, 0.0, 0.0, MOUNT.yaw]})
        wiring = {"occupancy_grid": "map", "transformed_occupancy_grid": "costmap"}
        graph.start("occupancy_grid_transform", files=[CONFIG], remap=wiring)
        graph.start("global_planner", {"allow_unknown": True})
        maps = graph.listen(OccupancyGrid, "map", qos.LATCHED)
        goals = graph.publisher(PoseStamped, "goal_pose", qos.NEWEST)
        graph.wait(lambda: maps and (to_grid(maps[-1]).cells == 100).sum() > 100, "a map")

        goals.publish(PoseStamped(header=header("odom", 0.0), pose=pose_message(Pose2D(*GOAL))))
        graph.wait(lambda: math.dist(robot.pose[:2], GOAL) < 0.15 and not robot.speed, "the goal")
        graph.spin(1.0)

    assert robot.contacts == 0
    assert max(len(path) for path in controller.paths) <= 15
    assert any(path and math.dist(path[-1], GOAL) < 1e-3 for path in controller.paths)

    grid = to_grid(maps[-1])
    occupied = grid.centres(np.argwhere(grid.cells == 100)[:, ::-1])
    floor = WORLD.grid.centres(np.argwhere(WORLD.grid.cells == 0)[:, ::-1])
    clearance = np.array([WORLD.clearance(x, y, 1.0) for x, y in floor])
    gaps = np.linalg.norm(occupied[:, None] - floor[clearance < 0.03], axis=2)
    assert gaps.min(axis=1).max() < 0.12, "something is mapped where there is no wall"
    assert (gaps.min(axis=0) < 0.08).mean() > 0.95, "walls are missing"
    assert (grid.values_at(floor[clearance > 0.1]) == 0).mean() > 0.98
