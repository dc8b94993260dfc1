"""Closed loops with the shipped files, scored in the true world. `make bench` has 20 rooms."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.navigation.objects import exploration, noting, outcome, safety
from support.depth_scenes import shipped
from wayfield.costmap.rays import Rays
from wayfield.geometry import Pose2D, Transform
from wayfield.scans.mounted import MountedScan
from wayfield.semantic import SemanticMap, View
from wayfield.sim import Robot, World, obstacles
from wayfield.sim.depth_camera import DepthCamera
from wayfield.sim.depth_robot import DepthRobot
from wayfield.sim.room import CLASS_NAMES, Box, Room, generate_room, stair_well, walls
from wayfield.sim.simulation import Simulation
from wayfield.sim.stack import Stack

WALLS = walls(-1, -2, 4.5, 2)


def test_a_lagging_robot_reaches_a_table_past_a_stair_well():
    run = outcome(1)
    assert (run["reached"], run["contacts"], run["fell"], run["warnings"]) == (True, 0, False, 0)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_it_explores_its_room_and_comes_home(seed):
    run = exploration(seed)
    assert (run["home"], run["contacts"], run["fell"]) == (True, 0, False)
    assert run["coverage"] > 0.9


@pytest.mark.parametrize("seed", range(6))
def test_a_generated_stair_well_lies_in_the_way_to_the_named_object(seed):
    room = generate_room(seed)
    named = [box for box in room.boxes if box.label == seed + 1]
    nearest = min(named, key=lambda box: Room((box,)).distance((0, 0)))
    line = np.linspace((0, 0), np.add(nearest.low, nearest.high)[:2] / 2)
    assert Room((), room.wells).distance(line).min() < 0.2 < 0.89 < room.distance((0, 0))
    assert {box.label for box in room.boxes} == set(range(len(CLASS_NAMES) + 1))


def test_the_scan_alone_stops_a_follower_whose_path_leads_down_the_stairs():
    stairs = stair_well(1.5, -1, 3, 1)
    robot = DepthRobot(Room(WALLS + stairs.boxes, stairs.wells), shipped(), noting([]))
    controller = robot.stack.controller
    controller.set_path([(0, 0), (4, 0)])
    for _ in range(50):
        robot.move(*controller.step(robot.simulation.time, robot.simulation.odometry, Pose2D()))
    assert 0.08 < safety(robot)["edge_m"] < 0.3


@pytest.mark.long
def test_someone_who_stands_close_before_it_and_leaves_does_not_trap_it():
    corridor = walls(-1, -0.6, 4.5, 0.6)
    robot = DepthRobot(Room(corridor), shipped(), noting([]))
    robot.stack.set_goal(Pose2D(3.5, 0))
    body = robot.simulation.robot
    while body.pose.x < 0.8:
        robot.step()
    x = body.pose.x + 0.75
    robot.camera.room = Room((*corridor, Box((x, -0.25, 0), (x + 0.3, 0.25, 1.8))))
    for _ in range(30):
        robot.step()
    assert body.pose.x < x - body.radius - 0.05
    robot.camera.room = Room(corridor)
    while not (report := robot.step()).is_over:
        pass
    assert (report.status, body.contacts) == ("arrived", 0)


def drive_past(room, hazard, *, has_camera):
    """A lidar robot on a saved map. Neither the map nor the lidar shows the hazard."""
    settings, grid = shipped(), Room(WALLS).floor_plan()
    settings = replace(settings, obstacles=replace(settings.obstacles, enabled=True))
    robot = Robot(World(grid), Pose2D())
    robot.world.boxes.append(obstacles.Box(*hazard.low[:2], *hazard.high[:2], visible=False))
    stack = Stack(simulation := Simulation(robot, settings.faults), settings)
    camera = DepthCamera(room, settings.camera)
    semantic_map = SemanticMap(replace(settings.fuser, unseen_range=0))
    stack.set_map(grid)
    stack.set_goal(Pose2D(3.8, 0))
    while not robot.contacts:
        stack.mark(*stack.sense(), Pose2D())
        now, odometry = simulation.time, simulation.odometry
        if has_camera:
            depth = camera.capture(robot.pose)[0]
            semantic_map.add_view(View(depth, camera.camera, camera.pose(odometry), odometry, now))
            scan = MountedScan(semantic_map.scan(), Transform(), Pose2D())
            stack.layer.add(now, Rays.of_scan(scan, odometry), "depth/scan")
        if stack.think(stack.layer.costmap(now), Pose2D()).is_over:
            break
        stack.drive(Pose2D())
    return robot


@pytest.mark.parametrize("kind", ["table top", pytest.param("step", marks=pytest.mark.long)])
def test_the_obstacle_layer_takes_a_lidar_robot_round_what_its_lidar_misses(kind):
    top, step = Box((1.5, -0.5, 0.66), (2.3, 0.6, 0.7)), Box((1.5, -0.5, -0.1), (2.3, 0.6, 0))
    room, hazard = (
        (Room((*WALLS, top)), top) if kind == "table top" else (Room(WALLS, (step,)), step)
    )
    robot = drive_past(room, hazard, has_camera=True)
    assert robot.contacts == 0
    assert math.dist(robot.pose[:2], (3.8, 0)) < 0.25
    assert drive_past(room, hazard, has_camera=False).contacts == 1
