import math

import numpy as np
import pytest

from support.localization import Ride, flat, hall, with_ranges
from support.worlds import paint, room
from wayfield.geometry import Pose2D
from wayfield.localization import Status
from wayfield.sim.obstacles import Box

TOUR = (2, 2), (2, 4.5), (2, 1.5), (8, 1.5), (8, 4.5)


def found(world, start, **options):
    ride = Ride(world, start, **options)
    ride.localizer.hint(Pose2D(*start), 0.1, 0.05)
    return ride


def never_wavered(ride, metres):
    return set(ride.statuses) == {Status.TRACKING} and max(ride.errors) < metres


def test_among_people_it_stays_on_track_and_its_covariance_is_honest():
    ride, sigmas = found(flat(), (1, 1, 0), changes={"people": 5}), []
    ride.drive(*TOUR, each=lambda: sigmas.append(np.sqrt(ride.localizer.covariance.diagonal())))
    assert never_wavered(ride, 0.08)
    assert np.mean(np.abs(ride.offsets) < 3 * np.array(sigmas)) > 0.99
    assert np.median(sigmas, axis=0) == pytest.approx((0.025, 0.025, 0.008), rel=0.5)


@pytest.mark.parametrize("place", [(2.5, 5, -2.0), (8, 4.5, 3.0), (7, 1.5, 0.0), (1, 1, 2.5)])
def test_it_notices_being_carried_within_two_seconds_and_finds_itself_again(place):
    ride = found(flat(), (1, 1, 0)).stand(1)
    ride.sim.carry(Pose2D(*place))
    ride.stand(2)
    assert Status.LOST in ride.statuses
    assert ride.stand(1).is_tracking_within(0.04)


def test_carried_in_a_symmetric_hall_it_stays_lost():
    ride = found(hall(), (2, 1, 0)).stand(1)
    ride.sim.carry(Pose2D(5, 3, 1.0))
    assert set(ride.stand(6).statuses[-25:]) == {Status.LOST}


@pytest.mark.parametrize("world", [flat, hall])
def test_a_crowd_that_hides_most_of_the_view_does_not_move_it(world):
    ride, dice = found(world(), (2, 1.5, 0)).stand(1), np.random.default_rng(0)
    hidden = np.arange(360) % 60 < 42
    ride.spoil = lambda one, wheels: (
        with_ranges(one, np.where(hidden, dice.uniform(0.5, 0.7, 18).repeat(20), one.scan.ranges)),
        wheels,
    )
    assert never_wavered(ride.stand(4).drive((6, 1.5)), 0.12)


def test_furniture_that_has_moved_does_not_move_it():
    world = paint(paint(flat(), 0, 4.5, 0, 6, 0.5), 100, 4.8, 0, 6.3, 0.7)
    paint(paint(world, 0, 9.4, 1.8, 10, 3), 100, 0, 1.6, 0.5, 3)
    ride = found(world, (1.5, 1, 0), grid=flat())
    ride.sim.world.boxes.append(Box(3, 2.7, 7, 3, 0, math.inf))
    assert never_wavered(ride.drive(*TOUR), 0.1)


@pytest.mark.parametrize("door", [-1, 100], ids=["open", "shut when mapped"])
def test_it_goes_through_a_room_that_the_map_lacks(door):
    grid = paint(paint(flat(), -1, 4.1, 3.1, 11, 8), door, 7.5, 3, 8.5, 3.1)
    ride = found(flat(), (7, 1.5, 0), grid=grid)
    ride.drive((8, 2), (8, 4.2), (5, 4.2), (5, 6.3), (8, 6.3), (8, 1.5))
    assert never_wavered(ride, 0.2)
    assert ride.errors[-1] < 0.05


def test_along_a_plain_corridor_it_grows_unsure_and_recovers_at_the_end():
    ride = found(room(30, 2), (1, 1, 0), changes={"lidar.max_range": 4.0})
    along, across, _ = np.sqrt(ride.drive((24, 1)).localizer.covariance.diagonal())
    assert along > max(abs(ride.offsets[-1][0]), 5 * across)
    assert never_wavered(ride.drive((28.5, 1)), 0.4)
    assert ride.errors[-1] < 0.05


def test_a_covered_lidar_makes_it_lost_until_it_sees_again():
    ride = found(hall(), (2, 1, 0)).stand(1)
    ride.spoil = lambda one, wheels: (with_ranges(one, np.full(360, math.nan)), wheels)
    assert ride.stand(1).statuses[-1] is Status.TRACKING
    assert ride.stand(3).statuses[-1] is Status.LOST
    ride.spoil = lambda *given: given
    assert ride.stand(0.5).is_tracking_within(0.04)


@pytest.mark.parametrize("jump", [(0.6, 0.3, 0.5), (0, 0, 1.5), (-40, 7, 3.0), (1e7, 0, 0)])
def test_odometry_that_jumps_does_not_take_it_along(jump):
    ride = found(hall(), (2, 1.5, 0)).drive((3, 1.5))
    here = ride.sim.odometry
    ride.spoil = lambda one, wheels: (one, here @ Pose2D(*jump) @ here.inverse() @ wheels)
    assert never_wavered(ride.drive((5, 2)), 0.15)


@pytest.mark.parametrize("wheels", [None, Pose2D()], ids=["none", "frozen"])
def test_it_keeps_track_without_odometry(wheels):
    ride = found(flat(), (1, 1, 0), name="ideal")
    ride.spoil = lambda one, _: (one, wheels)
    assert never_wavered(ride.drive(*TOUR[:3]), 0.12)


def test_a_lidar_that_sees_a_quarter_turn_will_do():
    changes = {"lidar.field_of_view": math.pi / 2, "lidar.mount": (0.1, 0, 0), "lidar.posts": 0}
    assert never_wavered(found(flat(), (1, 1, 0), changes=changes).drive(*TOUR), 0.12)


def test_two_lidars_may_take_turns():
    ride = Ride(flat(), (1, 1, 0))

    def half(one, wheels):
        blind = (np.arange(360) < 180) == len(ride.errors) % 2
        return with_ranges(one, np.where(blind, math.nan, one.scan.ranges)), wheels

    ride.spoil = half
    assert ride.drive(*TOUR).is_tracking_within(0.05)
    assert Status.LOST not in ride.statuses
    assert ride.worst_while_tracking() < 0.12
