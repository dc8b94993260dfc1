import math

import numpy as np
import pytest
from scipy import ndimage

from support import plain
from support.worlds import filled, room
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import Grid
from wayfield.sim import Lidar, LidarSettings, Robot, World, generate_building


@pytest.mark.parametrize("seed", range(10))
def test_ranges_and_clearance_equal_small_steps_through_the_cells(seed):
    random = np.random.default_rng(seed)
    grid = Grid(
        plain.blotchy_map(random, [100, -1, 50], (40, 40)), 0.1, Pose2D(*random.normal(size=3))
    )
    x, y = grid.centres(
        random.choice(np.argwhere(grid.cells == 0))[::-1] + random.uniform(-0.4, 0.4, 2)
    )
    angles, steps = np.linspace(0, math.tau, 360), np.arange(0, 6, 0.0005)
    rays = np.stack(
        (x + np.outer(np.cos(angles + 1), steps), y + np.outer(np.sin(angles + 1), steps)), -1
    )
    expected = steps[(grid.values_at(rays) != 0).argmax(axis=1)]
    ranges = World(grid).cast(Pose2D(x, y, 1), angles, 10)
    # A stepped ray can miss the very tip of a corner.
    assert (ranges <= expected + 1e-9).all()
    assert (np.abs(ranges - expected) < 0.001).mean() > 0.99
    assert World(grid).clearance(x, y, 10) == pytest.approx(expected.min(), rel=0.02, abs=0.001)


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300, -5])
def test_nonsense_is_inside_a_solid_and_never_a_crash(bad):
    world = World(filled(1, 1))
    assert world.cast(Pose2D(bad, 0.5), [0, 1], 5).tolist() == [0, 0]
    assert world.clearance(0.5, bad, 1) == 0
    assert len(world.cast(Pose2D(0.5, 0.5), [bad], bad)) == 1


def test_the_lidar_has_its_noise_its_range_and_its_dropouts():
    world, pose = World(room(20, 4)), Pose2D(2, 2)
    truth = Lidar(world, LidarSettings(noise=0, beams=5000)).scan(pose).ranges
    noisy = Lidar(world, LidarSettings(dropout=0.1, beams=5000)).scan(pose).ranges
    assert (truth[0], truth[2500]) == (pytest.approx(2), math.inf)
    assert np.isinf(noisy[np.isfinite(truth)]).mean() == pytest.approx(0.1, abs=0.02)
    seen = np.isfinite(noisy)
    assert np.std(noisy[seen] - truth[seen]) == pytest.approx(0.01, rel=0.1)


def test_the_robot_counts_each_contact_once_and_cannot_jump_a_thin_wall():
    robot = Robot(World(room(9, 2, (4, 0, 4.05, 2))), Pose2D(1, 1))
    for speed in [5] * 4 + [-1] + [5] * 4:
        robot.drive(speed, 0, 1.0)
    assert robot.contacts == 2
    assert 3.6 < robot.pose.x <= 3.8


def test_a_start_in_a_wall_is_refused():
    with pytest.raises(InputError, match="does not fit"):
        Robot(World(room(2, 2)), Pose2D(0.1, 1))


def test_the_reachable_floor_ends_at_a_gap_that_is_too_narrow():
    floor = World(room(8, 4, (4, 0, 4.1, 3.5))).reachable_floor(Pose2D(1, 1), 0.2)
    assert floor.min(axis=0) == pytest.approx((0.325, 0.325))
    assert floor[:, 0].max() < 4


@pytest.mark.parametrize("seed", range(20))
def test_a_generated_building_is_large_connected_and_repeatable(seed):
    grid = generate_building(seed)
    assert (grid.cells == 0).sum() * grid.resolution**2 > 150
    roomy = ndimage.distance_transform_edt(grid.cells == 0) * grid.resolution > 0.31
    assert len(World(grid).reachable_floor(Pose2D(), 0.2)) > 0.98 * roomy.sum()
    assert grid == generate_building(seed) != generate_building(seed + 1)
