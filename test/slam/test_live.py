"""Whole drives of the TurtleBot through live SLAM, scored from the true world."""

import math
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np
import pytest

from support.slam import FURNISHED, LAP, RING, Replay, Tour, assert_near, lap
from support.worlds import points_of, room
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.mapping import MapperSettings
from wayfield.sim import World
from wayfield.sim.obstacles import Box, Person
from wayfield.sim.profiles import NO_DRIFT
from wayfield.slam import Slam
from wayfield.slam.lidar_odometry import Trouble
from wayfield.slam.session import drawn


def with_scan(sample, **changes):
    return sample._replace(scan=sample.scan._replace(scan=replace(sample.scan.scan, **changes)))


def share_on_walls(grid, world, start=(1, 1)):
    """Of the occupied cells, those within 0.12 m of a true wall."""
    solid, points = World(world), points_of(grid, 100) + start
    return np.mean([solid.clearance(x, y, 1.0) < 0.12 for x, y in points.tolist()])


def bent(samples, first=75, radians=0.18):
    """The lidar is blind for 10 m, and meanwhile the wheels slip round by `radians`."""
    pivot = samples[first + 20].odometry
    slip = pivot @ Pose2D(yaw=radians) @ pivot.inverse()
    blind = [
        with_scan(s, ranges=s.scan.scan.ranges * math.nan) for s in samples[first : first + 160]
    ]
    samples = [*samples[:first], *blind, *samples[first + 160 :]]
    return samples[: first + 20] + [
        sample._replace(odometry=slip @ sample.odometry) for sample in samples[first + 20 :]
    ]


def test_a_lap_that_odometry_ends_metres_off_gives_a_true_map():
    run = Replay(lap())
    assert lap()[-1].odometry.distance_to(lap()[-1].truth) > 3
    assert max(run.errors) < 0.1
    assert run.live.odom_in_map @ lap()[-1].odometry == pytest.approx(run.live.pose)
    assert share_on_walls(run.live.mapper.grid(), RING) > 0.99
    assert not run.troubles


def test_a_loop_takes_out_what_matching_could_not_and_the_map_is_drawn_again():
    run = Replay(bent(lap()))
    assert max(run.errors) > 0.5
    assert run.errors[-1] < 0.05
    assert run.live.update.loops >= 1
    assert share_on_walls(run.live.mapper.grid(), RING) > 0.9
    assert run.live.trajectory()[0, 1:] == pytest.approx(lap()[0].odometry)
    assert Trouble.EMPTY in run.troubles


@pytest.mark.parametrize("pace", [0.3, 0.7, 1.0])
def test_people_in_a_plain_corridor_do_not_carry_the_robot_along(pace):
    tour = Tour(room(60, 2), (20, 1, 0)).drive((21, 1))
    tour.sim.robot.world.people += [
        Person(22.5, 1.6, [(45, 1.6)], speed=pace),
        Person(19.5, 0.5, [(24, 0.4, 2), (19, 0.4), (40, 0.4)], speed=pace),
    ]
    assert max(Replay(tour.drive((28, 1), (22, 1)).samples).errors) < 0.25


@pytest.mark.parametrize("gap", [0.5, 0.7])
def test_people_who_keep_pace_in_a_narrow_corridor_do_not_hold_the_robot_back(gap):
    tour = Tour(room(60, 1), (20, 0.5, 0)).drive((21, 0.5))
    x = tour.sim.robot.pose.x
    tour.sim.robot.world.people += [
        Person(x + aside, 0.5, [(45, 0.5)], speed=0.2) for aside in (gap, -gap - 0.1)
    ]
    for _ in range(120):
        tour.step(0.2)
    assert max(Replay(tour.samples).errors) < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_the_first_glimpse_of_a_far_wall_does_not_turn_the_robot(seed):
    tour = Tour(room(30, 14), (15, 7, -1.57), NO_DRIFT | {"lidar.max_range": 4}, seed)
    run = Replay(tour.drive((15, 3.9), (13, 3.9), (12, 2)).samples)
    assert_near(run.live.pose, tour.samples[-1].odometry, 0.06, math.radians(0.7))


class Stalled(Executor):
    """A back end that gets nothing done until it is told to."""

    def __init__(self):
        self.jobs = []

    def submit(self, job):
        self.jobs.append((job, Future()))
        return self.jobs[-1][1]

    def catch_up(self):
        while self.jobs:
            job, future = self.jobs.pop(0)
            future.set_result(job())


def test_scans_never_wait_for_the_back_end():
    back_end = Stalled()
    run = Replay(lap()[:-1], back_end)
    assert (run.nodes, max(run.errors) < 0.15) == (1, True)
    assert len(run.live.session().graph.submaps) > 25
    back_end.catch_up()
    assert run.add(lap()[-1:]).nodes > 25
    assert run.errors[-1] < 0.05


def test_standing_among_people_does_not_grow_the_graph():
    tour = Tour(FURNISHED, (5, 2.5, 0), {"people": 3}).stand(600)
    run = Replay(tour.samples)
    assert run.nodes == 1
    assert max(run.errors) < 0.03


def test_lapping_does_not_grow_the_graph():
    tour = Tour(RING, (1, 1, 0)).drive(*LAP, *LAP)
    run, count = Replay(tour.samples), len(tour.samples)
    after_two = run.nodes
    assert run.add(tour.drive(*LAP, *LAP).samples[count:]).nodes <= after_two + 1
    assert max(run.errors) < 0.1


def test_a_plain_corridor_keeps_its_length():
    tour = Tour(room(40, 2), (1, 1, 0)).drive((39, 1))
    assert Replay(tour.samples).errors[-1] < 0.2


def test_people_are_not_left_as_walls():
    tour = Tour(FURNISHED, (1, 3, 0), {"people": 3}, seed=1).drive((5, 3), (8, 3), (5, 3), (1, 3))
    tour.sim.world.people.clear()
    run = Replay(tour.drive((5, 3), (8, 3)).samples)
    assert max(run.errors) < 0.05
    assert share_on_walls(run.live.mapper.grid(), FURNISHED, (1, 3)) > 0.99


def test_a_box_that_came_between_two_laps_is_in_a_map_that_is_drawn_again():
    tour = Tour(RING, (1, 1, 0)).drive(*LAP)
    tour.sim.world.boxes.append(Box(7, 1.6, 8, 2))
    live = Replay(tour.drive(*LAP[:2]).samples).live
    again = Replay(tour.stand(10).samples[-5:], session=live.session(), hint=True)
    assert again.errors[-1] < 0.05
    assert (again.live.mapper.grid().values_at([(6.5, 0.58), (6.5, 0.62)]) == 100).any()


def test_a_map_that_is_drawn_again_has_no_slivers_between_far_beams():
    hall = room(9, 9)
    graph = Replay(Tour(hall, (1, 1, 0), {"lidar.posts": 0}).stand(3).samples).live.update.graph
    floor = points_of(hall, 0)
    floor = floor[(np.abs(floor - 4.5) < 4.2).all(axis=1) & (np.hypot(*(floor - 1).T) < 7)] - 1
    assert (drawn(graph, MapperSettings()).grid().values_at(floor) == 0).mean() > 0.95


def test_a_jump_in_odometry_is_named_and_the_scans_are_believed():
    for jump in (Pose2D(0.9, 0.0, 0.3), Pose2D(-250.0, 40.0, 2.0)):
        moved = [s._replace(odometry=jump @ s.odometry) for s in lap()[60:100]]
        run = Replay(lap()[:60] + moved)
        assert run.troubles == {Trouble.JUMP}
        assert max(run.errors) < 0.1


def test_odometry_that_reports_reversing_as_going_forward_is_overruled():
    tour = Tour(FURNISHED, (4, 3, 0)).drive((7, 3)).stand(5)
    count, turn = len(tour.samples), tour.sim.odometry
    for _ in range(40):
        tour.step(-0.5)
    wrong = [
        s._replace(odometry=turn @ (turn.inverse() @ s.odometry).inverse())
        for s in tour.samples[count:]
    ]
    assert Replay(tour.samples[:count] + wrong).errors[-1] < 0.1


def test_stamps_that_run_backwards_are_named_and_do_no_harm():
    run = Replay([with_scan(s, stamp=100 - s.scan.scan.stamp) for s in lap()[:80]])
    assert run.troubles == {Trouble.BACKWARDS}
    assert max(run.errors) < 0.05


def test_in_an_empty_field_it_says_so_and_follows_the_wheels():
    tour = Tour(room(60, 60), (30, 30, 0)).drive((33, 30))
    run = Replay(tour.samples)
    assert run.troubles == {Trouble.EMPTY}
    assert run.live.pose == pytest.approx(tour.samples[-1].odometry, abs=1e-6)


def test_a_robot_that_is_carried_is_named_and_found_again():
    tour = Tour(FURNISHED, (1, 3, 0)).drive((5, 3), (9, 3)).stand(5)
    tour.sim.carry(Pose2D(1.5, 1, 2))
    run = Replay(tour.drive((1.5, 3), (5, 3), (8, 3)).samples)
    assert Trouble.NO_OVERLAP in run.troubles
    assert run.errors[-1] < 0.05
    assert share_on_walls(run.live.mapper.grid(), FURNISHED, (1, 3)) > 0.99


def test_it_works_from_the_scans_alone():
    run = Replay([sample._replace(odometry=None) for sample in lap()])
    assert max(run.errors) < 0.15
    assert run.live.odom_in_map is None


def test_a_lidar_that_sweeps_against_its_time_increment_is_found_out():
    def mirrored(sample):
        """The same rays in the opposite order, so that the first in the array was swept last."""
        scan = sample.scan.scan
        last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
        changes = {"angle_min": last, "angle_increment": -scan.angle_increment}
        return with_scan(sample, ranges=scan.ranges[::-1], **changes)

    tour = Tour(FURNISHED, (5, 3, 0))
    for _ in range(150):
        tour.step(0.1, 1.4)
    live = Replay(map(mirrored, tour.samples)).live
    assert share_on_walls(live.mapper.grid(), FURNISHED, (5, 3)) > 0.97


def test_a_front_and_a_rear_lidar_make_one_map():
    def half(sample, is_rear):
        """Each is mounted to face its half, and the two take turns."""
        (scan, mount, _), turn = sample.scan, math.pi * is_rear
        ranges = np.where((np.arange(360) >= 180) == is_rear, scan.ranges, math.nan)
        sample = with_scan(sample, ranges=ranges, angle_min=scan.angle_min - turn)
        place = Transform.from_planar(mount.planar() @ Pose2D(yaw=turn))
        return sample._replace(scan=sample.scan._replace(mount=place))

    run = Replay([half(sample, index % 2) for index, sample in enumerate(lap()[:300])])
    assert max(run.errors) < 0.15
    assert Trouble.NO_OVERLAP not in run.troubles


def test_a_session_goes_on_from_anywhere_in_its_map():
    session = Replay(lap()).live.session()
    tour, start = Tour(RING, (13, 5, -1.5), seed=1).drive((13, 1), (9, 1)), Pose2D(12, 4, -1.5)
    run = Replay([s._replace(truth=start @ s.truth) for s in tour.samples], session=session)
    assert all(error < 0.1 or error == math.inf for error in run.errors)
    assert run.errors[-1] < 0.05
    assert run.nodes <= len(session.graph.submaps) + 2


def test_a_session_is_not_continued_in_another_building():
    session = Replay(lap()).live.session()
    run = Replay(Tour(FURNISHED, (1, 3, 0)).drive((8, 3)).samples, session=session, hint=True)
    assert run.live.pose is None
    assert run.live.failed_searches > 3
    assert run.live.session() is session


def test_the_public_class_takes_scans_and_odometry():
    slam = Slam()
    for (scan, mount, sweep), odometry, truth in lap()[:200]:
        pose = slam.add(scan, odometry, mount=mount, last_odometry=odometry @ sweep)
        assert pose.distance_to(truth) < 0.1
    assert share_on_walls(slam.grid(), RING) > 0.99
    assert slam.trajectory()[-1, 1] > 10
    assert slam.warning == ""
    slam.add(replace(scan, ranges=scan.ranges * math.nan), odometry, mount=mount)
    assert "sees next to nothing" in slam.warning
    with pytest.raises(InputError, match="finite"):
        slam.add(scan, Pose2D(math.nan))
