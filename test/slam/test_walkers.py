"""People who walk leave no tracks on SLAM's map, and all that stands stays on it."""

import math

import numpy as np
import pytest

from support.slam import Replay, Tour
from support.worlds import box_scan, points_of, room
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.mapping import Mapper, MapperSettings
from wayfield.scans import Scan
from wayfield.scans.mounted import MountedScan
from wayfield.sim.obstacles import Person
from wayfield.sim.profiles import NO_DRIFT
from wayfield.slam.live import LiveSlam
from wayfield.slam.session import drawn
from wayfield.slam.walkers import Canvas

GENTLE = MapperSettings(log_odds_miss=-0.25)
ANGLES = np.radians(np.arange(-180, 180))


def scan_of(stamp, ahead, width=0.5, behind=9.0, **mounted):
    """A round wall, with something `ahead` of the lidar."""
    is_hit = np.abs(ANGLES) <= width / 2 / ahead
    ranges = np.where(is_hit, ahead, behind)
    return MountedScan(Scan(ranges, -math.pi, math.radians(1), 0.1, 12.0, stamp), **mounted)


def obstacles(scans, poses=None):
    """Those inside the round wall."""
    canvas = Canvas(Mapper(GENTLE))
    for scan, pose in zip(scans, poses or [Pose2D(0.01, 0.01)] * len(scans), strict=True):
        canvas.draw(scan, pose)
    points = points_of(canvas.mapper.grid(), 100)
    return points[np.hypot(*points.T) < 7]


@pytest.mark.parametrize("behind", [9.0, math.inf])
def test_someone_who_comes_nearer_leaves_nothing_behind_them(behind):
    scans = [scan_of(k / 7, 6.5 - k / 7, behind=behind) for k in range(30)]
    assert (obstacles(scans)[:, 0] > 6.1).all()


@pytest.mark.parametrize("behind", [9.0, math.inf])
def test_someone_who_was_there_for_two_scans_is_gone_after_the_next(behind):
    scans = [scan_of(k, 5.0, 0.5 if k < 2 else -1, behind) for k in range(3)]
    assert (len(obstacles(scans[:2])) > 3, len(obstacles(scans))) == (True, 0)


def test_someone_who_stops_is_on_the_map_within_two_seconds():
    scans = [scan_of(k / 7, max(4 - k / 7, 2.0)) for k in range(28)]
    assert np.count_nonzero(obstacles(scans)[:, 0] < 2.1) >= 8


@pytest.mark.parametrize("width", [0.02, 2.0], ids=["leg", "wall"])
def test_what_only_some_scans_see_stays_if_it_is_thinner_or_wider_than_a_person(width):
    scans = [scan_of(k / 7, 4.0, width if k % 5 == 2 else -1) for k in range(28)]
    assert len(obstacles(scans))


def test_a_dark_thing_stays_when_the_robot_draws_away_and_gets_no_return():
    poses = [Pose2D(-k / 7, 0.01) for k in range(20)]
    scans = [scan_of(k / 7, 4 + k / 7, 0.5 if k < 4 else -1, math.inf) for k in range(20)]
    assert len(obstacles(scans, poses)) > 3


def test_a_lidar_that_looks_over_a_box_does_not_speak_for_one_that_sees_it():
    high = Transform((0.2, 0.0, 0.8))
    scans = [
        scan_of(k / 7, 4.0) if k % 4 == 0 else scan_of(k / 7, 9, mount=high) for k in range(29)
    ]
    assert len(obstacles(scans)) > 3


@pytest.mark.parametrize("pace", [0.15, 0.5])
def test_a_follower_leaves_no_track_on_the_live_map_nor_on_one_that_is_drawn_again(pace):
    tour = Tour(room(30, 2), (2, 1, 0), NO_DRIFT)
    tour.sim.robot.world.people.append(Person(1.2, 1.0, [(29, 1.0)], speed=pace))
    for _ in range(round(12 / pace / 0.14)):
        tour.step(pace)
    run = Replay([])
    run.live = LiveSlam(GENTLE)
    run.add(tour.samples)
    for mapper in (run.live.mapper, drawn(run.live.session().graph, GENTLE)):
        x, y = points_of(mapper.grid(), 100).T
        assert np.count_nonzero((x > 2) & (x < 12) & (np.abs(y - 1) < 0.7)) < 10


def test_retracting_turns_one_hit_into_a_miss_and_touches_no_unknown_cell():
    mapper, spot = Mapper(), np.array([[2.02, 0.01], [2.03, 0.02]])
    for _ in range(2):
        mapper.insert(box_scan(), Pose2D())
    values = []
    for _ in range(2):
        mapper.retract(np.vstack((spot, [(50.0, 0.0), (2.2, 0.0)])))
        values.append(int(mapper.grid().values_at(spot[0])))
    assert values == [100, 0]
    mapper.insert(box_scan((0, 0, 0)), Pose2D(0, 5))
    mapper.retract(np.array([[0.0, 2.5]]))
    assert mapper.grid().values_at((0.0, 2.5)) == -1


@pytest.mark.parametrize("points", [[[math.nan, 0.0]], [[1e300, 0.0]], [[1.0, 2.0, 3.0]]])
def test_points_that_are_none_are_refused(points):
    with pytest.raises(InputError, match="points must be"):
        Mapper().retract(np.array(points))
