"""What keeps the heading from drifting before any loop is closed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support.slam import FURNISHED, Replay, Tour, surfels_at
from support.worlds import room
from wayfield.geometry import Pose2D, Transform, wrap_angle
from wayfield.scans import Scan
from wayfield.scans.mounted import MountedScan
from wayfield.slam.bend import bend_of
from wayfield.slam.front_end import FrontEnd
from wayfield.slam.local_map import LocalMap
from wayfield.slam.matching import SurfelMap
from wayfield.slam.wheels import Wheels

SWEEP = Scan(np.full(101, 2, np.float32), 0.0, 0.01, 0.1, 12.0, 0.0, 0.001)


def heading_errors(samples):
    """In degrees, with no graph to mend them."""
    front_end = FrontEnd()
    return np.degrees(
        [wrap_angle(front_end.add(scan, odom).pose.yaw - true.yaw) for scan, odom, true in samples]
    )


def swept(stamp, turn):
    return MountedScan(replace(SWEEP, stamp=stamp), Transform(), Pose2D(yaw=turn))


def test_a_bent_sweep_turns_slowly_at_first_and_ends_where_an_even_one_does():
    x, y = swept(0.0, 0.2).points(bend=0.08).T
    share = np.linspace(0, 1, 101)
    assert np.arctan2(y, x) - share == pytest.approx(0.16 * share + 0.04 * share**2, abs=1e-9)


@pytest.mark.parametrize(
    ("stamp", "turn", "bend"),
    [(0.1, 0.08, 0.03), (0.2, 0.08, 0.015), (0.1, 0.9, 0), (0.0, 0.08, 0), (-0.1, 0.08, 0)],
    ids=["the next scan", "one is lost", "odometry jumps", "the same stamp", "an earlier stamp"],
)
def test_the_bend_is_what_the_turn_has_gained_in_one_sweep(stamp, turn, bend):
    assert bend_of(swept(stamp, turn), swept(0.0, 0.05)) == pytest.approx(bend)


def test_a_robot_that_swings_to_and_fro_knows_its_heading_at_each_stamp():
    tour = Tour(FURNISHED, (5, 2.5, 0), {"odometry.random_walk": 0.0}).stand(2)
    for count in range(120):
        tour.step(0.0, 1.5 * math.sin(count / 3))
    assert heading_errors(tour.samples).std() < 0.1


def test_the_drift_of_the_wheels_does_not_skew_each_sweep():
    pillars = [(x, y, x + 0.5, y + 0.5) for x in range(4, 60, 4) for y in (0, 3.5)]
    drift = {"odometry.heading_drift": math.radians(2)}
    tour = Tour(room(60, 4, *pillars), (1, 2, 0), drift).drive((58, 2))
    assert abs(heading_errors(tour.samples)[-50:].mean()) < 0.2


def test_a_pair_far_along_its_wall_counts_little():
    wall = surfels_at(room(4, 4), (2, 2, 0))
    right = wall[wall[:, 2] < -0.9]
    walls = SurfelMap([right[right[:, 1] < 0]])
    beside, beyond = right[right[:, 1] < 0][-5:], right[right[:, 1] > 0.15][:5]
    holds = [walls.match(part, Pose2D(), hold=1e6).hessian[0, 0] for part in (beside, beyond)]
    assert 0 < holds[1] < holds[0] / 5


def local_map_after(steps):
    """The number of each keyframe that is kept."""
    local = LocalMap()
    for number, step in enumerate(steps):
        local.add(np.full((10, 4), number), step)
    return [keyframe[0, 0] for keyframe in local.keyframes]


def test_a_turn_on_the_spot_does_not_push_out_the_way_there():
    kept = local_map_after([Pose2D(0.3)] * 20 + [Pose2D(yaw=0.3)] * 21)
    assert len(kept) == 20
    assert sum(number < 20 for number in kept) >= 12
    assert kept[-1] == 40


def test_the_local_map_reaches_twelve_metres_back():
    assert 158 <= local_map_after([Pose2D(0.3)] * 200)[0] <= 164


def test_odometry_that_freezes_and_catches_up_does_not_turn_a_square_room_round():
    tour = Tour(room(5, 5), (2.5, 2.5, 0), {"lidar.sweep_time": 0.0, "lidar.mount": (0, 0, 0)})
    for _ in range(60):
        tour.step(0.0, 1.0)
    samples = tour.samples
    frozen = [sample._replace(odometry=samples[25].odometry) for sample in samples[25:41]]
    run = Replay([*samples[:25], *frozen, *samples[41:]])
    assert abs(wrap_angle(run.live.pose.yaw - samples[-1].truth.yaw)) < 0.15


def test_wheels_that_start_after_a_stop_are_in_no_arrears():
    wheels, start = Wheels(), Pose2D(0.2, 0.0, 0.2)
    for _ in range(5):
        wheels.without_arrears(Pose2D(), Pose2D(yaw=0.001))
    assert wheels.without_arrears(start, Pose2D()) == start
