import math
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pytest

from support.simulated import simulated
from support.worlds import box_scan, points_of, room
from wayfield.errors import InputError, SettingsError
from wayfield.geometry import Pose2D, Transform
from wayfield.mapping import Mapper
from wayfield.scans import Scan, ScanFilter, ScanFilterSettings, compensated_points
from wayfield.scans.beams import narrow_runs
from wayfield.scans.compensation import pairs, rays

INF, NAN = math.inf, math.nan


def with_ranges(scan, beams, value):
    ranges = scan.ranges.copy()
    ranges[beams] = value
    return replace(scan, ranges=ranges)


def off_the_walls(sim, points):
    return np.array([sim.world.clearance(x, y, 1) for x, y in points])


@pytest.mark.parametrize(("radius", "told"), [(0.2, 0.2), (0.12, 0.12), (0.2, 0)])
@pytest.mark.parametrize("seed", range(3))
def test_with_no_setting_the_turtlebot_sees_only_the_world(radius, told, seed):
    sim = simulated(room(4, 4, (3, 1.8, 3.2, 2.2)), (2, 1.3), radius=radius, seed=seed)
    scans, raw, kept = ScanFilter(robot_radius=told), [], []
    for _ in range(60):
        scan, first, last = sim.step(0.3, 0.6)
        for found, given in ((raw, scan), (kept, scans.apply(scan, sim.mount, last))):
            points = compensated_points(given, sim.mount, first, last, Pose2D())
            found.extend(off_the_walls(sim, points))
    raw, kept = np.array(raw), np.array(kept)
    assert (raw > 0.1).sum() > 20
    assert (kept > 0.1).sum() <= 1
    assert (kept < 0.04).sum() > 0.98 * (raw < 0.04).sum()


def test_a_grazed_wall_and_a_thin_leg_are_no_mixed_beams():
    changes = {"lidar.mixed_beams": 0, "lidar.posts": 0}
    sim = simulated(room(12, 1, (2, 0.5, 2.05, 0.55)), (0.5, 0.5), changes)
    scan = sim.step(0, 0).scan
    kept = ScanFilter().apply(scan, sim.mount)
    assert kept.returns().sum() >= scan.returns().sum() - 1
    assert np.nanmin(kept.ranges[85:95]) == pytest.approx(1.54, abs=0.05)


@pytest.mark.parametrize("spelling", [INF, 12.0, 13.0, 0.0, NAN])
def test_every_spelling_of_no_return_clears_the_map(spelling):
    settings = ScanFilterSettings(zero_is_no_return=True, nan_is_no_return=True)
    scan, mapper = with_ranges(box_scan(), slice(300, 420), spelling), Mapper()
    mapper.insert(ScanFilter(settings).apply(scan), Pose2D())
    assert mapper.grid().values_at((2.8, 0)) == 0
    assert np.abs(points_of(mapper.grid(), 100)).max() < 2.1


def test_a_zero_clears_nothing_by_default_and_never_what_was_last_seen_occupied():
    ahead, mapper = slice(340, 380), Mapper()
    zeros = with_ranges(box_scan(), ahead, 0)
    mapper.insert(ScanFilter().apply(zeros), Pose2D())
    assert mapper.grid().values_at((1, 0)) == -1
    for scan in (*[box_scan()] * 9, with_ranges(box_scan(), ahead, 1.02)):
        mapper.insert(scan, Pose2D())
    before = mapper.grid(graded=True).values_at((1.02, 0.01))
    assert 2 < before < 45, "one hit has not made it occupied"
    # The stamps in the cells start again after 16,383 scans.
    for _ in range(16_400):
        mapper.insert(Scan([1.0], math.pi, 1), Pose2D())
    mapper.insert(ScanFilter(ScanFilterSettings(zero_is_no_return=True)).apply(zeros), Pose2D())
    assert mapper.grid(graded=True).values_at((1.02, 0.01)) == before


@pytest.mark.parametrize("value", [0, NAN, 0.01, 0.12])
def test_a_covered_lidar_is_named(value):
    with pytest.raises(InputError, match="is the lidar covered"):
        ScanFilter(robot_radius=0.2).apply(with_ranges(box_scan(), slice(None), value))


@pytest.mark.parametrize("shown", [INF, 0, 0.15])
def test_a_sector_that_shows_nothing_while_the_robot_turns_is_blind_until_it_sees(shown):
    scans, chassis = ScanFilter(), slice(100, 280)
    for yaw in np.arange(0, 3, 0.1):
        scan = scans.apply(
            with_ranges(box_scan((0, 0, yaw)), chassis, shown), pose=Pose2D(0, 0, yaw)
        )
    assert np.flatnonzero(np.isnan(scan.ranges)).tolist() == list(range(100, 280))
    assert scans.apply(box_scan()).returns().all()


def test_open_space_blinds_nothing():
    sim = simulated(room(30, 30), (1, 15), {"lidar.max_range": 4, "lidar.posts": 0})
    scans = ScanFilter()
    for _ in range(80):
        scan, _, last = sim.step(0, 1)
        scan = scans.apply(scan, sim.mount, last)
    assert np.isnan(scan.ranges).sum() < 3


def test_a_narrow_empty_run_clears_only_in_beams_that_have_had_a_return():
    scans, gap = ScanFilter(), with_ranges(box_scan(), slice(200, 216), INF)
    assert np.isnan(scans.apply(gap).ranges[200:216]).all()
    scans.apply(box_scan())
    assert np.isposinf(scans.apply(gap).ranges[200:216]).all()
    assert np.isnan(scans.apply(gap, frame="another lidar").ranges[200:216]).all()


def test_what_comes_near_later_is_not_the_robots_own():
    scans = ScanFilter(robot_radius=0.2)
    scans.apply(box_scan())
    assert scans.apply(with_ranges(box_scan(), slice(350, 366), 0.23)).returns().all()
    hand = scans.apply(with_ranges(box_scan(), slice(330, 390), 0.12))
    assert np.isneginf(hand.ranges[330:390]).all()


def test_blind_sectors_can_be_given():
    scan = ScanFilter(ScanFilterSettings(blind_sectors=(3.0, -3.0, 0.0, 0.5))).apply(box_scan())
    angles = -math.pi + scan.angle_increment * np.arange(720)
    assert np.array_equal(~scan.returns(), (abs(angles) > 3) | ((angles >= 0) & (angles < 0.5)))
    with pytest.raises(SettingsError, match="pairs"):
        ScanFilterSettings(blind_sectors=(1.0,))


@pytest.mark.parametrize(("increment", "scan_time"), [(138_888, 0.1), (0.0003, 0.1), (-0.1, 0)])
def test_a_sweep_that_cannot_be_true_is_ignored_with_a_warning(increment, scan_time):
    with pytest.warns(UserWarning, match="time_increment"):
        scan = ScanFilter().apply(box_scan(time_increment=increment, scan_time=scan_time))
    assert scan.last_stamp == scan.stamp
    assert ScanFilter().apply(box_scan(time_increment=-0.1 / 720, scan_time=0.1)).time_increment


def test_compensation_straightens_the_walls_of_a_fast_turn():
    changes = {"lidar.noise": 0, "lidar.mixed_beams": 0, "lidar.posts": 0}
    sim = simulated(room(6, 6), (3, 2), changes)
    sim.run(1, 1.5, 10 * 0.14)
    scan, first, last = sim.step(1, 1.5)
    points = last.apply(compensated_points(scan, sim.mount, first, last))
    assert np.abs(np.abs(points - 3).max(axis=1) - 3).max() < 0.01


def test_compensated_points_are_the_ends_of_the_rays():
    scan = with_ranges(box_scan(beams=90), slice(10, 14), [0, NAN, INF, 0.05])
    place, valid = (Pose2D(0.1, 0.2, 1), Pose2D(3, 4, 3), Pose2D(3.2, 4.1, -3)), scan.returns()
    origins, directions = rays(scan, *place)
    ends = pairs(origins[valid] + directions[valid] * scan.ranges[valid])
    assert compensated_points(scan, *place, Pose2D()) == pytest.approx(ends, abs=1e-9)


def test_an_upside_down_lidar_is_mirrored():
    mount = Transform.from_euler(0.1, 0, 0.3, roll=math.pi)
    points = compensated_points(Scan([2.0], math.pi / 2, 1), mount, Pose2D(), Pose2D())
    assert points[0] == pytest.approx((0.1, -2))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_narrow_runs_equal_plain_ones(seed, closed):
    random = np.random.default_rng(seed)
    count = random.integers(6, 40)
    mask = random.random(count) < 0.7
    mask[random.integers(count)] = False

    def exists(beam):
        return closed or 0 <= beam < count

    def width(beam):
        ways = (range(beam, beam + count), range(beam - 1, beam - count, -1))
        return sum(len([*takewhile(lambda b: exists(b) and mask[b % count], way)]) for way in ways)

    narrow = [bool(mask[beam]) and width(beam) <= 3 for beam in range(count)]
    assert narrow_runs(mask, 3, closed).tolist() == narrow


@pytest.mark.parametrize("closed", [False, True])
def test_a_post_takes_its_fringe_with_it_also_across_the_seam(closed):
    ranges = np.array([0.15, 0.16, 2, 2, 2, 0.252, 0.252] + [2] * 350 + [0.253, 2, 2])
    scan = Scan(ranges, 0, math.tau / (360 if closed else 400))
    dropped = np.isnan(ScanFilter(ScanFilterSettings(edge_tolerance=0)).apply(scan).ranges)
    assert np.flatnonzero(dropped).tolist() == [0, 1, 5] + [357] * closed


def test_a_mixed_beam_is_found_across_the_seam_of_a_whole_turn_only():
    for step, mixed in ((math.tau / 8, [0]), (0.1, [])):
        scan = ScanFilter().apply(Scan([1.5, 2, 2, 2, 2, 1, 1, 1], 0, step))
        assert np.flatnonzero(np.isnan(scan.ranges)).tolist() == mixed
