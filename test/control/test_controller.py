"""The follower on the `turtlebot` robot, scored against the true world."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.driving import scenarios
from benchmarks.driving.drive import Drive, shipped_follower
from benchmarks.driving.scenarios import StepIn
from support.simulated import simulated
from support.worlds import room
from wayfield.control import FollowerSettings, Velocity
from wayfield.control.controller import Controller
from wayfield.control.follower import Activity
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Polyline
from wayfield.scans import ScanFilter
from wayfield.sim import Lidar, LidarSettings
from wayfield.sim.obstacles import Box, Person

NARROW = {"lidar.field_of_view": math.pi / 2, "lidar.mount": (0.1, 0, 0), "lidar.posts": 0}
NARROW |= {"lidar.beams": 90}


def drive(grid, start, path, final_yaw=None, faults=(), seed=0, **settings):
    simulation = simulated(grid, start, faults, seed=seed)
    return Drive(simulation, path, final_yaw, FollowerSettings(**settings))


@pytest.mark.parametrize("seed", range(3))
def test_someone_who_steps_in_at_0_6_m_is_left_room_and_then_it_goes_on(seed):
    run = scenarios.step_in(StepIn(0.5, 0.16, 0.6, seed=seed), shipped_follower())
    assert run.least_gap >= 0.1
    assert (run.follower.activity, run.robot.speed) == (Activity.BLOCKED, 0)
    run.simulation.world.people.clear()
    assert run.run(2).robot.speed > 0.4


@pytest.mark.parametrize(("speed", "delay"), [(0.2, 0.0), (0.5, 0.4), (1.5, 0.1), (1.5, 0.4)])
@pytest.mark.parametrize("aside", [0, 0.4])
def test_it_stops_within_the_braking_distance_without_being_told_the_delay(speed, delay, aside):
    case = StepIn(speed, delay, scenarios.braking_distance(speed, delay), aside)
    assert scenarios.step_in(case, FollowerSettings()).robot.contacts == 0


@pytest.mark.parametrize("delay", [0.0, 0.16, 0.4])
def test_it_measures_the_delay(delay):
    run = drive(room(9, 4), (1, 1, 1), [(1, 1), (8, 1)], faults={"base.delay": delay}).run(4)
    assert run.follower.base.measured_lag == pytest.approx(delay + 0.1, abs=0.04)


@pytest.mark.parametrize(("speed", "stop"), [(0.5, 0.15), (1.5, 0.15), (0.5, 0.5)])
def test_it_stops_stop_distance_before_a_box_on_its_path(speed, stop):
    faults = {"base.delay": 0.24, "boxes": (6, 1.7, 6.4, 2.3, 0, 1e9)}
    run = drive(
        room(9, 4), (1, 2), [(1, 2), (8, 2)], None, faults, max_speed=speed, stop_distance=stop
    )
    assert stop <= run.run(16).least_gap <= stop + 0.08
    assert run.follower.blocked


def test_it_brakes_on_its_own_arc_for_what_is_not_on_its_path():
    # A correction moves the path aside, and the robot would swing through the post to reach it.
    run = drive(room(12, 6), (1, 2), [(1, 2), (11, 2)], max_speed=1.5, slow_distance=0.01).run(3)
    x = run.robot.pose.x
    run.simulation.world.boxes.append(Box(x + 1.2, 1.9, x + 1.3, 2.1))
    run.odom_in_map = Pose2D(0, -1.5)
    assert run.run(15).robot.contacts == 0


@pytest.mark.parametrize("speed", [0.5, -0.5])
def test_a_robot_that_rolls_towards_something_is_told_to_stop(speed):
    controller, simulation = Controller(), simulated(room(4, 2), (2, 1))
    controller.set_path([(2, 1), (2, 1.5)])
    scans, stopped_at = ScanFilter(robot_radius=0.2), None
    for _ in range(40):
        scan, first, last = simulation.step(speed, 0)
        controller.add_scan(scans.apply(scan, simulation.mount), simulation.mount, first, last)
        # The path lies straight ahead of the robot, and ends before the wall.
        controller.set_path([simulation.odometry[:2], (simulation.odometry.x + 0.12, 1)])
        command = controller.step(simulation.time, simulation.odometry, Pose2D())
        if command.speed == 0 and simulation.time > 1:
            stopped_at = abs(simulation.robot.pose.x - 2)
            break
    assert stopped_at is not None
    assert 1.3 < stopped_at < 1.7


@pytest.mark.parametrize("aside", [0.0, 0.3])
def test_it_stands_before_someone_who_walks_at_it_can_arrive(aside):
    run = drive(room(12, 3), (1, 1.5), [(1, 1.5), (11, 1.5)]).run(2)
    run.simulation.world.people.append(Person(7, 1.5 + aside, [(0.5, 1.5 + aside)]))
    run.run(6, until=lambda: run.least_gap < 0.12)
    assert abs(run.robot.speed) < 0.03
    assert run.run(3).robot.contacts == 0


@pytest.mark.parametrize("radius", [0.25, 0.08], ids=["a body", "a leg that has moved"])
def test_it_creeps_past_someone_who_stands_but_not_past_a_box(radius):
    def slowest(put):
        run = drive(room(9, 4), (1, 2), [(1, 2), (8, 2)]).run(1)
        put(run.simulation.world)
        run.run(30, until=lambda: run.robot.pose.x > 5)
        assert run.robot.pose.x > 5
        return np.array(run.speeds)[run.trajectory[:, 0] > 3].min()

    y = 2.5 + radius
    person = Person(3.7, 3.8 if radius < 0.1 else y, [(3.7, y)], radius=radius)
    assert slowest(lambda world: world.people.append(person)) == pytest.approx(0.12, abs=0.01)
    assert slowest(lambda world: world.boxes.append(Box(3.5, 2.5, 3.9, 2.9))) > 0.49


def test_it_keeps_its_speed_behind_someone_who_walks_away():
    run = drive(room(16, 3), (1, 1.5), [(1, 1.5), (11, 1.5)]).run(2)
    run.simulation.world.people.append(Person(3.5, 1.5, [(15, 1.5)]))
    assert min(run.run(6).speeds[15:]) > 0.49


@pytest.mark.parametrize(("speed", "delay"), [(0.5, 0.16), (1.5, 0.4)])
def test_it_neither_crawls_nor_weaves_nor_overshoots_in_a_corridor(speed, delay):
    result = scenarios.corridor(speed, delay, 1, FollowerSettings())
    assert result["passed"]
    assert result["share_of_top_speed"] >= 0.95
    assert result["weave_m"] < 0.02
    assert result["overshoot_m"] < 0.02


@pytest.mark.parametrize("delay", [0.16, 0.4])
@pytest.mark.parametrize("width", [0.5, 0.6])
def test_it_turns_into_a_narrow_door(width, delay):
    grid = room(6, 4, (3, 0, 3.2, 2), (3, 2 + width, 3.2, 4))
    middle = 2 + width / 2
    path = [(2.4, 0.5), (2.4, middle - 0.3), (2.7, middle), (5, middle)]
    run = drive(grid, (2.4, 0.5, 1.5), path, faults={"base.delay": delay}).run(40)
    assert (run.follower.arrived, run.robot.contacts) == (True, 0)


@pytest.mark.parametrize("delay", [0.0, 0.4])
@pytest.mark.parametrize(("metres", "radians"), [(0.08, 0.1), (0.02, 0.02)])
def test_arrived_means_at_rest_within_both_tolerances(delay, metres, radians):
    tolerances = {"position_tolerance": metres, "yaw_tolerance": radians}
    path, faults = [(1, 1), (3, 1), (3.3, 1.3)], {"base.delay": delay}
    run = drive(room(5, 3), (1, 1), path, -2.0, faults, **tolerances).run(40)
    assert run.follower.arrived
    assert Velocity(run.robot.speed, run.robot.turn_rate).is_still
    run.simulation.run(0, 0, 2)
    assert math.dist(run.robot.pose[:2], path[-1]) <= metres
    assert run.robot.pose.yaw == pytest.approx(-2, abs=radians)


@pytest.mark.parametrize(
    "path",
    [
        [(1, 1), (3, 1), (3, 3), (1, 3), (1, 1)],
        [(1, 1), (4, 1), (2, 1)],
        [(1, 1), (4, 1), (1, 1), (3, 1)],
        [(1, 1), (4, 1), (4, 1.1), (1, 1.1)],
        [(1, 1), (4, 1), (4, 3), (2.5, 3), (2.5, 0.5)],
    ],
)
@pytest.mark.parametrize("dense", [False, True])
def test_a_path_that_meets_itself_is_driven_in_order(path, dense):
    sent = Polyline(np.array(path, float)).subdivided(0.05) if dense else path
    run = drive(room(5, 4), (1, 1.12), sent).run(60)
    assert run.follower.arrived
    places = run.trajectory[:, :2]
    for corner in path[1:]:
        near = np.hypot(*(places - corner).T) < 0.22
        assert near.any()
        places = places[near.argmax() :]
    assert run.robot.distance == pytest.approx(Polyline(np.array(path, float)).length, rel=0.12)


@pytest.mark.parametrize("seed", range(8))
def test_with_a_narrow_lidar_it_looks_before_it_drives(seed):
    # The box touches the robot's way just outside the lidar's first view.
    side = (-1) ** seed
    low, high = sorted((2 + side * 0.16, 2 + side * 0.4))
    faults = NARROW | {"boxes": (1.2, low, 1.25, high, 0, 1e9)}
    run = drive(room(6, 4), (1, 2), [(1, 2), (5, 2)], None, faults, seed).run(40)
    assert run.robot.contacts == 0
    run.simulation.world.boxes.clear()
    assert run.run(40).follower.arrived


def test_with_a_narrow_lidar_it_remembers_the_corner_that_it_drives_round():
    path = [(1, 1), (3.1, 1.85), (3.1, 3.5)]
    run = drive(room(5, 4, (0, 2, 3, 4)), (1, 1, 2), path, faults=NARROW).run(40)
    assert run.robot.contacts == 0
    assert run.robot.pose.x > 2.5


def test_it_drives_no_faster_than_a_short_lidar_can_see():
    faults = {"lidar.max_range": 0.8, "base.delay": 0.4}
    run = drive(room(9, 4), (1, 2), [(1, 2), (12, 2)], None, faults, max_speed=1.5).run(20)
    assert (run.follower.activity, run.robot.contacts) == (Activity.BLOCKED, 0)
    assert run.robot.pose.x > 8.5


def test_a_lidar_that_sees_nothing_ahead_ends_in_a_named_wait():
    run = drive(room(9, 4), (4, 2), [(4, 2), (8, 2)], faults={"lidar.max_range": 0.15})
    run.run(20, until=lambda: run.follower.activity is Activity.UNSEEN)
    assert run.follower.blocked
    assert run.robot.distance < 0.05


def test_the_newest_scan_of_each_lidar_counts():
    simulation, controller = simulated(room(4, 2), (1, 1)), Controller()
    controller.set_path([(1, 1), (6, 1)])
    half = Lidar(simulation.world, LidarSettings(field_of_view=3.3, beams=200))
    scans, command = ScanFilter(robot_radius=0.2), Velocity()
    for _ in range(90):
        simulation.step(*command)
        pose = simulation.odometry
        for frame, mount in (("front", Pose2D(0.1)), ("rear", Pose2D(-0.1, 0, math.pi))):
            scan = scans.apply(half.scan(pose @ mount, simulation.time), mount, pose, frame)
            controller.add_scan(scan, mount, pose, pose, frame)
        command = controller.step(simulation.time, pose, Pose2D())
    assert 4 - 0.2 - simulation.robot.pose.x == pytest.approx(0.18, abs=0.04)


def test_a_correction_moves_the_path_and_does_not_jerk_the_robot():
    run = drive(room(9, 4), (1, 2), [(1, 2), (8, 2)]).run(4)
    run.odom_in_map = Pose2D(0.2, 0.25)
    run.run(30)
    assert run.robot.pose[:2] == pytest.approx((7.8, 1.75), abs=0.08)
    assert (np.abs(np.diff(run.commands, axis=0)) <= (0.14 + 1e-6, 0.56 + 1e-6)).all()


def test_a_fast_robot_slows_before_a_bend():
    path = [(1, 1), (8, 1), (8, 7)]
    run = drive(room(8.6, 8, (0, 1.6, 7.4, 8)), (1, 1), path, max_speed=1.5).run(20)
    assert (run.follower.arrived, run.robot.contacts) == (True, 0)
    assert run.trajectory[:, 0].max() < 8.1
    assert np.diff(run.commands, axis=0)[:, 0].min() >= -0.14 - 1e-6, "it had to brake hard"


def test_its_settings_can_change_on_the_way():
    run = drive(room(16, 3), (1, 1), [(1, 1), (15, 1)]).run(3)
    run.controller.configure(replace(run.follower.settings, max_speed=1.2))
    assert run.run(3).robot.speed == pytest.approx(1.2, abs=0.02)


def test_a_robot_that_is_turned_away_after_arriving_is_not_there_and_is_not_pulled_back():
    run = drive(room(5, 4), (1, 2), [(1, 2), (2, 2)]).run(20)
    assert run.follower.activity is Activity.ARRIVED
    run.simulation.run(0.0, 1.0, 0.98)
    run.step()
    assert (run.follower.activity, run.commands[-1]) == (Activity.IDLE, (0, 0))
