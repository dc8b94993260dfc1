import math

import numpy as np
import pytest

from support.simulated import simulated
from support.worlds import room
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D
from wayfield.sim import World
from wayfield.sim.obstacles import Box, Person
from wayfield.sim.profiles import profile

EXACT_LIDAR = {"lidar.noise": 0, "lidar.dropout": 0, "lidar.mixed_beams": 0, "lidar.posts": 0}


def test_a_command_takes_effect_late_and_then_with_the_motors_lag():
    sim = simulated(room(9, 2), (1, 1))
    sim.run(0.2, 0, 0.16)
    assert sim.robot.pose.x == 1
    sim.run(0.2, 0, 0.1)
    assert sim.robot.speed == pytest.approx(0.2 * (1 - 1 / math.e))
    sim.run(0.2, 0, 2)
    before = sim.robot.pose.x
    sim.run(0, 0, 2)
    assert sim.robot.pose.x - before == pytest.approx(0.2 * (0.16 + 0.1), abs=0.001)
    assert sim.robot.speed == 0


def test_odometry_starts_at_zero_and_drifts_either_way():
    headings = []
    for seed in range(8):
        sim = simulated(room(22, 3), (1, 1), {"odometry.random_walk": 0}, drift=True, seed=seed)
        assert sim.odometry == (0, 0, 0)
        sim.run(1, 0, 20)
        driven = sim.robot.pose.x - 1
        assert math.hypot(*sim.odometry[:2]) == pytest.approx(1.01 * driven, rel=0.002)
        headings.append(math.degrees(sim.odometry.yaw) / driven)
    assert set(np.round(headings, 6)) == {-0.5, 0.5}


def test_turns_are_too_large_and_wander():
    errors = []
    for seed in range(200):
        sim = simulated(room(1, 1), (0.5, 0.5), {"lidar.beams": 4}, drift=True, seed=seed)
        sim.run(0, 2, 1.26)
        errors.append(sim.odometry.yaw - sim.robot.pose.yaw)
    assert np.mean(errors) == pytest.approx(0.005 * 2, abs=0.002)
    assert np.std(errors) == pytest.approx(0.005 * math.sqrt(2), rel=0.2)


def test_each_beam_is_taken_from_where_the_mounted_lidar_was_at_its_time():
    sim = simulated(room(9, 4), (1, 1), EXACT_LIDAR)
    sim.run(1, 0, 14 * 0.14)
    start, (scan, first, _) = sim.robot.pose.x, sim.step(1, 0)
    assert (scan.stamp, first.x) == pytest.approx((sim.time - 0.14, start))
    assert scan.time_increment == pytest.approx(0.14 / 360)
    # The lidar is turned by 90°: it looks right first, and ahead after a quarter of the sweep.
    lidar = start - 0.04
    expected = [1, 9 - (lidar + 0.035), 3, lidar + 0.105]
    assert scan.ranges[::90] == pytest.approx(expected, abs=0.002)


def test_the_lidar_has_posts_failed_beams_and_mixed_edges():
    grid = room(4, 4, (3, 1.8, 3.2, 2.2))
    truth = simulated(grid, (2, 2), EXACT_LIDAR).step(0, 0).scan.ranges
    sim = simulated(grid, (2, 2), seed=3)
    scans = np.array([sim.step(0, 0).scan.ranges for _ in range(400)])
    usual = np.median(scans, axis=0)
    posts = np.isinf(usual) | (usual < 0.19)
    assert posts.sum() == 4 * 8
    assert 0 < np.isinf(usual).sum() < 32
    assert np.isinf(scans[:, ~posts]).mean() == pytest.approx(0.05, abs=0.005)
    off = np.isfinite(scans[:, 60:120]) & (np.abs(scans[:, 60:120] - truth[60:120]) > 0.05)
    assert off.sum() / 400 == pytest.approx(2 * 0.3 * 0.9, abs=0.1)


@pytest.mark.parametrize(("slip", "counted"), [(0, 0.8), (1, 2.4)])
def test_wheels_against_a_wall_stop_or_slip(slip, counted):
    sim = simulated(room(2, 2), (1, 1), {"base.slip": slip})
    sim.run(0.5, 0, 5)
    assert (sim.robot.pose.x, sim.robot.contacts) == (pytest.approx(1.8, abs=0.02), 1)
    assert sim.odometry.x - 1 == pytest.approx(counted, abs=0.05)


def test_a_carried_robot_keeps_its_odometry():
    sim = simulated(room(5, 5), (1, 1), EXACT_LIDAR)
    sim.carry(Pose2D(4, 3, 0))
    assert sim.step(0, 0).scan.ranges[0] == pytest.approx(3)
    assert sim.odometry == (1, 1, 0)
    with pytest.raises(InputError, match="does not fit"):
        sim.carry(Pose2D(5, 5, 0))


def test_a_door_shuts_and_opens_but_not_on_the_robot():
    sim = simulated(room(6, 2), (1, 1), EXACT_LIDAR | {"boxes": (3, 0, 3.1, 2, 1, 2)})
    sim.world.boxes.append(Box(1, 0, 1.1, 2))
    ahead = [sim.run(0, 0, 0.9)[-1].scan.ranges[90] for _ in range(3)]
    assert ahead == pytest.approx([5.04, 2.04, 5.04])


def test_a_person_halts_for_the_robot_and_only_the_robot_makes_contacts():
    sim = simulated(room(6, 2), (1, 1), EXACT_LIDAR)
    sim.world.people.append(person := Person(5, 1, [(4, 1, 2.0), (0.3, 1)]))
    sim.run(0, 0, 2.9)
    assert person.x == 4
    assert sim.run(0, 0, 5)[-1].scan.ranges[90] == pytest.approx(person.x - 0.25 - 0.96)
    assert (person.x, sim.robot.contacts) == (pytest.approx(1.52, abs=0.03), 0)
    sim.run(0.3, 0, 1)
    assert sim.robot.contacts == 1


def test_rays_at_discs_and_boxes_equal_marched_ones():
    world, angles = World(room(6, 6)), np.linspace(-3.1, 3.1, 200)
    world.people += [Person(4, 3.5), Person(2, 2, radius=0.1)]
    world.boxes += [Box(1, 4, 3.5, 4.1), Box(3.2, 1, 3.6, 2)]
    world.advance(0, 0, pose := Pose2D(3, 3, 0.4), 0.2)
    for angle, found in zip(angles + 0.4, world.cast(pose, angles, 9), strict=True):
        marched = 0.0
        while (
            room_left := world.clearance(
                3 + marched * math.cos(angle), 3 + marched * math.sin(angle), 0.3
            )
        ) > 1e-6:
            marched += room_left
        assert found == pytest.approx(marched, abs=0.001)


def test_a_crowd_walks_pauses_stands_in_the_doorway_and_repeats_with_its_seed():
    def walks(seed):
        grid = room(10, 5, (5, 0, 5.15, 2), (5, 3, 5.15, 5))
        sim = simulated(grid, (1, 1), {"people": 3, "lidar.beams": 4}, seed=seed)
        places = [[(p.x, p.y) for p in sim.world.people] for _ in range(900) if sim.step(0, 0)]
        assert min(sim.world.wall_clearance(*at, 1) for row in places for at in row) > 0.24
        return np.array(places)

    places = walks(1)
    speeds = np.linalg.norm(np.diff(places, axis=0), axis=2) / 0.14
    assert speeds.max() == pytest.approx(1)
    assert 0.1 < (speeds == 0).mean() < 0.8
    assert (np.linalg.norm(places[1:][speeds == 0] - (5.07, 2.5), axis=1) < 0.3).any()
    assert np.array_equal(places, walks(1))
    assert not np.array_equal(places, walks(2))


def test_a_misspelt_fault_is_refused():
    with pytest.raises(SettingsError, match=r"base\.dealy"):
        profile("turtlebot", {"base.dealy": 1})
