import math

import numpy as np
import pytest

from support.worlds import room
from wayfield.control import Follower, FollowerSettings
from wayfield.control._collision import free_arc
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.sim import Lidar, Robot, World


def follow(grid, start, path, final_yaw=None, steps=500, **settings):
    robot, follower = Robot(World(grid), Pose2D(*start)), Follower(FollowerSettings(**settings))
    lidar, commands, poses = Lidar(robot.world), [(0, 0)], []
    follower.set_path(path, final_yaw)
    while len(poses) < steps and not follower.arrived:
        commands.append(follower.step(robot.pose, lidar.scan(robot.pose).points(), 0.1))
        robot.drive(*commands[-1], 0.1)
        poses.append(robot.pose)
    return robot, follower, np.array(commands), np.array(poses)


def test_it_arrives_and_turns_to_the_goal_within_its_limits():
    path = [(1, 1), (5, 1), (5, 4), (2, 4)]
    robot, follower, commands, poses = follow(room(6, 5), (1, 1, 3), path, -1.0, max_speed=0.4)
    assert follower.arrived
    assert robot.pose == pytest.approx((2, 4, -1), abs=0.1)
    assert commands[:, 0].min() == 0
    assert commands[:, 0].max() == pytest.approx(0.4)
    assert np.abs(commands[:, 1]).max() <= 1.5
    assert (np.abs(np.diff(commands, axis=0)) <= (0.1 + 1e-9, 0.4 + 1e-9)).all()
    assert np.minimum(np.abs(poses[:, 0] - 5), np.abs(np.abs(poses[:, 1] - 2.5) - 1.5)).max() < 0.2


def test_it_stops_before_an_obstacle_and_does_not_wander_round_it():
    robot, follower, commands, _ = follow(
        room(6, 4, (3, 1.9, 3.05, 2.1)), (1, 2, 0), [(1, 2), (5, 2)], steps=150
    )
    assert follower.blocked
    assert commands[-1].tolist() == [0, 0]
    assert robot.contacts == 0
    assert 0.1 < 3 - 0.2 - robot.pose.x < 0.25
    assert robot.pose.y == pytest.approx(2, abs=0.05)


def test_it_threads_a_door_that_the_path_misses_by_a_little():
    grid = room(6, 4, (3, 0, 3.2, 1.75), (3, 2.3, 3.2, 4))
    robot, follower, _, _ = follow(grid, (1, 1.5, 0), [(1, 1.5), (2.5, 1.93), (5, 1.93)])
    assert follower.arrived
    assert robot.contacts == 0


def test_it_leaves_a_wall_that_it_almost_touches():
    robot, follower, _, _ = follow(room(4, 4), (0.205, 1, 3), [(0.205, 1), (0.5, 1.3), (2, 2)])
    assert follower.arrived
    assert robot.contacts == 0


def test_it_drives_a_loop_that_ends_where_it_began():
    robot, follower, _, _ = follow(room(5, 5), (1, 1, 0), [(1, 1), (4, 1), (4, 4), (1, 4), (1, 1)])
    assert follower.arrived
    assert robot.distance > 11


def test_an_empty_path_stops_it_at_once():
    robot, follower, commands, _ = follow(room(9, 2), (1, 1, 0), [(1, 1), (8, 1)], steps=30)
    follower.set_path([])
    assert commands[-1, 0] == 0.5
    assert follower.step(robot.pose, np.empty((0, 2)), 0.1) == (0, 0)


def test_a_path_with_nan_is_refused():
    with pytest.raises(InputError, match="not finite"):
        Follower().set_path([(0, math.nan)])


@pytest.mark.parametrize("curvature", [0, 0.01, -0.7, 2.5, -4])
def test_the_free_arc_equals_a_stepped_one(curvature):
    lengths = np.linspace(0, min(2, 1.5 / max(abs(curvature), 1e-9)), 4001)
    centres = np.cumsum(np.exp(1j * curvature * lengths)) * lengths[1]
    for point in np.random.default_rng(0).uniform((0, -0.6), (1, 0.6), (200, 2)):
        touched = np.abs(centres - complex(*point)) < 0.2
        free = free_arc(point[None], curvature, 0.2)
        if touched.any():
            assert free == pytest.approx(lengths[touched.argmax()], abs=0.005)
        else:
            assert free > lengths[-1] - 0.005


def test_after_arriving_it_drives_a_new_path_to_the_same_goal_but_not_the_old_one_again():
    follower, nothing = Follower(), np.empty((0, 2))
    follower.set_path([(0, 0), (0.5, 0), (1, 0)])
    follower.step(Pose2D(1, 0), nothing, 0.1)
    follower.set_path([(0.5, 0), (1, 0)])
    assert follower.step(Pose2D(-3, 0), nothing, 0.1).speed == 0
    follower.set_path([(-3, 0), (1, 0)])
    assert follower.step(Pose2D(-3, 0), nothing, 0.1).speed > 0


def test_poses_are_read_as_poses_and_other_shapes_are_refused():
    robot, follower, _, _ = follow(
        room(5, 3), (1, 1, 0), [(1, 1, 0), (3, 1, 0), (3, 2, 3), (2, 2, 3)]
    )
    assert follower.arrived
    assert robot.pose == pytest.approx((2, 2, 3), abs=0.1)
    for path in (np.zeros((3, 4)), np.zeros((2, 2, 2)), [(0, 0), (1,)], "here"):
        with pytest.raises(InputError, match="N × 2 points or N × 3 poses"):
            follower.set_path(path)
