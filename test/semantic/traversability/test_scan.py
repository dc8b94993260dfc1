import math

import numpy as np
import pytest

from support.depth import wall_view
from support.depth_scenes import WALL, Scene, pit
from wayfield.geometry import Pose2D
from wayfield.semantic import SemanticMap, SemanticSettings
from wayfield.sim.room import Box, Room


def test_each_return_lies_on_an_obstacle_or_a_drop_in_the_robots_frame():
    robot, table_top = Pose2D(0.3, -0.4, 0.3), Box((2, 0.7, 0.66), (3, 1.5, 0.7))
    scan = Scene().look(table_top, WALL, wells=(pit(1),), robot=robot).map.scan()
    assert scan.returns().mean() > 0.95
    points = robot.apply(scan.points())
    assert Room((table_top, WALL), (pit(1),)).distance(points).max() < 0.12
    for thing in (table_top, pit(1), WALL):
        assert np.count_nonzero(Room((thing,)).distance(points) < 0.12) > 10
    # No wider than the image is at the horizon.
    assert 0.55 < -scan.angle_min < math.atan(math.tan(math.radians(39.5)) * math.cos(0.53)) + 0.01


def test_open_floor_gives_no_return_and_a_steep_camera_claims_only_what_it_sees():
    scan = Scene().look().map.scan()
    assert (scan.ranges == math.inf).all()
    steep = Scene({"pitch": 0.9}).look().map.scan()
    assert steep.range_max == pytest.approx(0.88 / math.tan(0.9 - math.radians(31.6)), abs=0.03)


def test_someone_who_steps_in_is_in_the_first_scan():
    scene = Scene().look(WALL).look(Box((1, -0.2, 0), (1.3, 0.2, 1.8)), WALL, views=1)
    assert scene.ahead() == pytest.approx(1, abs=0.03)


def test_a_pole_of_2_cm_stops_a_beam_at_640_pixels():
    for y in np.arange(0, 0.03, 0.005):
        pole = Box((2, y - 0.01, 0), (2.02, y + 0.01, 2))
        scene = Scene({"width": 640, "height": 480}).look(pole, views=1)
        assert scene.map.scan().ranges.min() == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("start", [0.0, -20.0], ids=["on the map", "beyond its edge"])
def test_a_drop_that_has_passed_below_the_view_stays_in_the_scan(start):
    scene = Scene(unseen_range=0).look(robot=Pose2D(start), views=1)
    slot = (pit(1, right=1.7),)
    scene.look(wells=slot).look(wells=slot, robot=Pose2D(1.25))
    assert scene.ahead() == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize("spelling", [None, -math.inf])
def test_what_is_too_near_to_map_is_in_the_scan_while_it_is_there(spelling):
    def spelt(depth):
        return depth if spelling is None else np.where(depth < 500, spelling, depth / 1000)

    hand = Box((0.3, -0.1, 0.6), (0.35, 0.1, 0.8))
    scene = Scene().look(hand, WALL, change=spelt)
    assert 0.15 < scene.ahead() < 0.33
    assert 100 not in scene.values(0, -1, 1, 1)
    assert scene.look(WALL, robot=Pose2D(0.25), views=1).ahead() > 3.5


def test_a_camera_with_no_reading_says_nothing_whatever_it_remembers():
    assert np.isnan(Scene().look(WALL).look(change=np.zeros_like).map.scan().ranges).all()


def test_near_floor_that_gives_no_reading_stops_the_beams():
    def black_hole(depth):
        depth[140:200] = 0
        return depth

    assert Scene().look(WALL, change=black_hole).ahead() == pytest.approx(0.7, abs=0.06)
    assert Scene(unseen_range=0).look(WALL, change=black_hole).ahead() > 3.8


def test_there_is_no_scan_without_a_robot_or_without_traversability():
    carried = SemanticMap(SemanticSettings(traversability=True))
    carried.add_view(wall_view())
    assert carried.scan() is Scene(traversability=False).look(WALL).map.scan() is None
