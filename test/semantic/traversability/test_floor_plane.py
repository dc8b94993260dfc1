import math
import re

import pytest

from support.depth_scenes import WALL, Scene
from wayfield.geometry import Pose2D
from wayfield.sim.room import Box


def numbers(pattern, scene):
    return [float(value) for value in re.findall(pattern, scene.notes.text)]


@pytest.mark.parametrize("traversability", [True, False])
@pytest.mark.parametrize("given", [0.3, -0.3])
def test_a_wrong_floor_height_gets_a_warning_with_the_measured_one(given, traversability):
    scene = Scene(floor_height=given, traversability=traversability).look(WALL, views=3)
    assert numbers(r"measured at z = (\S+) m", scene) == pytest.approx([0], abs=0.01)
    assert f"0.88 m below the camera, but floor_height is {given}" in scene.notes.text
    assert "rise by" not in scene.notes.text


@pytest.mark.parametrize("error", [0.045, -0.1, 0.53])
def test_a_wrong_tilt_gets_a_warning_with_the_pitch_to_add(error):
    scene = Scene(believed={"pitch": 0.53 - error}).look(WALL, robot=Pose2D(yaw=2), views=3)
    assert numbers(r"add (\S+) rad to the camera's pitch", scene) == pytest.approx(
        [error], abs=0.005
    )
    assert "floor_height" not in scene.notes.text


@pytest.mark.parametrize("degrees", [-1.8, 1.8])
def test_a_robot_that_rocks_sees_no_drop_and_no_obstacle_in_a_flat_floor(degrees):
    scene = Scene(believed={"pitch": 0.53 + math.radians(degrees)}).look(views=3)
    assert scene.values(0.6, -0.3, 4, 0.3) == {0}
    assert not scene.notes.text


@pytest.mark.parametrize("edge", [0.3, 0.55, 0.6, 0.8, 1.0])
def test_a_lower_floor_that_fills_the_view_is_not_taken_for_the_floor(edge):
    scene = Scene().look(wells=(Box((edge, -9, -0.08), (9, 9, 0)),))
    assert scene.values(1.1, -0.5, 2.5, 0.5) == {100}


def test_two_small_steps_down_or_a_steep_ramp_are_not_levelled_away():
    first, second = Box((0.3, -9, -0.045), (9, 9, 0)), Box((2.5, -0.3, -0.09), (3.2, 0.3, 0))
    assert 100 in Scene().look(wells=(first, second)).values(2.4, -0.2, 3, 0.2)
    ramp = Scene(believed={"pitch": 0.53 + math.radians(3.5)}).look()
    assert ramp.values(2, -0.3, 3, 0.3) == {100}


def test_a_wall_or_a_bed_that_fills_the_view_gets_no_warning():
    assert not Scene().look(Box((0.5, -9, 0), (1, 9, 3)), views=4).notes.text
    scene = Scene().look(WALL, robot=Pose2D(yaw=3), views=1)
    assert not scene.look(Box((0.4, -2, 0), (3, 2, 0.45)), WALL, views=10).notes.text


def test_a_level_camera_gets_a_message_that_names_blind_radius():
    assert "no floor nearer than 1.43 m, and blind_radius is 0.5" in (
        Scene({"pitch": 0}).look(WALL).notes.text
    )
    assert not Scene({"pitch": 0}, blind_radius=1.5).look(WALL).notes.text
