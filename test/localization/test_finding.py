import math

import numpy as np
import pytest
from scipy import ndimage

from support.localization import Ride, flat, hall, twins
from support.worlds import filled
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.localization import Localizer, Status
from wayfield.sim import generate_building

PLACES = [(1, 1, 0.3), (2.5, 5, -2.0), (8, 4.5, 3.0), (7, 1.5, 1.6)]


@pytest.mark.parametrize("start", PLACES)
def test_it_finds_itself_standing_still(start):
    assert Ride(flat(), start).stand(0.5).is_tracking_within(0.04)


def test_it_waits_in_one_of_two_like_rooms_until_it_has_seen_the_corridor():
    ride = Ride(twins(), (3.2, 5.2, 0)).stand(3)
    assert set(ride.statuses) == {Status.SEARCHING}
    assert sorted(round(one.pose.x, 1) for one in ride.localizer.hypotheses) == [3.2, 7.3]
    assert ride.drive((3, 3), (3, 1)).is_tracking_within(0.05)
    assert ride.worst_while_tracking() < 0.1


def test_in_a_symmetric_hall_it_keeps_searching_and_says_why():
    ride = Ride(hall(), (2, 1, 0), changes={"people": 2}).drive((6, 1), (6, 4), (2, 4))
    assert set(ride.statuses) == {Status.SEARCHING}
    assert ride.localizer.reason == "2 poses fit what the lidar sees equally well"
    assert ride.localizer.covariance[0, 0] > 25


@pytest.mark.parametrize("off", [(0.5, -0.4, 0.25), (-0.9, 0.6, -0.5)])
def test_a_rough_hint_settles_a_symmetric_hall(off):
    ride = Ride(hall(), (2, 1.5, 0))
    ride.localizer.hint(Pose2D(2, 1.5, 0) @ Pose2D(*off))
    assert ride.stand(0.2).is_tracking_within(0.04)
    ride.localizer.relocalize()
    assert ride.stand(1).statuses[-1] is Status.SEARCHING


@pytest.mark.parametrize("hint", [(8, 5, 0), (3, 1, 3.4), (500, -20, 0), (1e8, 1e8, 1e8)])
@pytest.mark.parametrize("method", ["hint", "recall"])
def test_a_wrong_hint_does_no_harm(method, hint):
    ride = Ride(flat(), PLACES[0])
    getattr(ride.localizer, method)(Pose2D(*hint))
    assert ride.stand(0.5).is_tracking_within(0.04)
    assert ride.worst_while_tracking() < 0.1


@pytest.mark.parametrize(("moved", "status"), [(0.0, Status.TRACKING), (0.8, Status.SEARCHING)])
def test_a_remembered_pose_settles_a_tie_only_if_the_robot_is_still_there(moved, status):
    ride = Ride(hall(), (2 + moved, 1.5, 0))
    ride.localizer.recall(Pose2D(2, 1.5, 0))
    assert ride.stand(1).statuses[-1] is status


@pytest.mark.parametrize("seed", range(3))
def test_it_never_tracks_on_the_map_of_another_building(seed):
    ride = Ride(flat(), PLACES[0], grid=generate_building(seed)).drive((8, 1.2), (8, 4.5))
    assert Status.TRACKING not in ride.statuses


def redrawn(grid, resolution, origin):
    """The same world on other cells, of which one is a wall if its centre is."""
    blank = filled(30, 30, -1, origin, resolution)
    cells = np.moveaxis(np.indices(blank.cells.shape)[::-1], 0, -1)
    return Grid(grid.values_at(blank.centres(cells)), resolution, blank.origin)


def as_slam_draws(grid, thickness):
    """A band of so many cells round each surface, with unknown behind it."""
    free = grid.cells == 0
    band = ndimage.binary_dilation(free, np.ones((3, 3))) & ~free
    if thickness > 1:
        band = ndimage.binary_dilation(band, np.ones((thickness, thickness)))
    return Grid(np.where(band, 100, np.where(free, 0, -1)), grid.resolution, grid.origin)


@pytest.mark.parametrize(
    ("draw", "tolerance"),
    [
        (lambda world: redrawn(world, 0.02, (-8, -9, 0)), 0.04),
        (lambda world: redrawn(world, 0.1, (-8, -9, 0)), 0.06),
        (lambda world: redrawn(world, 0.05, (5, -14, 0.7)), 0.04),
        (lambda world: as_slam_draws(world, 1), 0.04),
        (lambda world: as_slam_draws(world, 5), 0.08),
        (lambda world: Grid(np.where(world.cells, -1, 0), 0.05, world.origin), 0.04),
        (lambda world: Grid(np.where(world.cells, 80, 20), 0.05, world.origin), 0.04),
    ],
    ids=["fine", "coarse", "yawed", "thin", "thick", "grey walls", "graded"],
)
def test_it_takes_a_map_however_that_was_drawn(draw, tolerance):
    ride = Ride(flat(), PLACES[0], grid=draw(flat())).drive((2, 2), (2, 4.5))
    assert ride.is_tracking_within(tolerance)
    assert ride.worst_while_tracking() < 2 * tolerance


def test_it_follows_a_change_of_map():
    ride = Ride(flat(), PLACES[0]).stand(0.3)
    ride.localizer.set_map(Grid(flat().cells, 0.05, Pose2D(19.8, -0.2, 0)))
    assert ride.localizer.status is Status.SEARCHING
    assert ride.stand(0.3).localizer.pose == pytest.approx((21, 1, 0.3), abs=0.04)


@pytest.mark.parametrize("value", [-1, 0, 100])
def test_a_map_without_walls_is_refused_and_the_old_one_kept(value):
    ride = Ride(flat(), PLACES[0]).stand(0.3)
    with pytest.raises(InputError, match="no walls"):
        ride.localizer.set_map(filled(5, 5, value))
    assert ride.stand(0.3).is_tracking_within(0.04)


@pytest.mark.parametrize("method", ["hint", "recall"])
def test_a_hint_that_is_not_finite_is_refused(method):
    with pytest.raises(InputError, match="not finite"):
        getattr(Localizer(hall()), method)(Pose2D(math.nan))
