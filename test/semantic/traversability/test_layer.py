import math
from dataclasses import replace

import numpy as np
import pytest

from support.depth_scenes import WALL, Scene, pit
from wayfield.errors import SettingsError
from wayfield.geometry import Pose2D, Transform
from wayfield.render.semantic import semantic_image
from wayfield.semantic import SemanticMap, SemanticSettings, View, find_objects
from wayfield.sim.depth_camera import DepthCamera, DepthCameraSettings
from wayfield.sim.room import Box, Room, stair_well

PERSON = Box((1.8, -0.2, 0), (2.1, 0.2, 1.8))
STAIRS = stair_well(1.5, -0.6, 3.75, 0.6)


@pytest.mark.parametrize("camera", [{}, {"pitch": 0, "width": 640, "height": 480}])
def test_no_cell_of_stairs_that_lead_down_is_free_and_their_edge_is_an_obstacle(camera):
    scene = Scene(camera).look(*STAIRS.boxes, wells=STAIRS.wells)
    assert 0 not in scene.values(1.5, -0.6, 3.75, 0.6)
    assert scene.values(1.5, -0.6, 1.55, 0.6) == {100}
    assert scene.values(2, 0.75, 3.5, 1.2) == {0}
    released = Scene(camera, traversability=False).look(*STAIRS.boxes, wells=STAIRS.wells)
    assert 0 in released.values(1.5, -0.6, 3.75, 0.6)


def test_the_far_edge_of_a_pit_is_an_obstacle_and_the_top_of_its_wall_is_no_floor():
    scene = Scene().look(wells=(pit(2, right=3.03),), views=4)
    assert 0 not in scene.values(1.5, -0.6, 3.05, 0.6)
    assert all(100 in scene.values(2.95, y, 3.1, y + 0.05) for y in np.arange(-0.5, 0.5, 0.05))


def test_an_edge_that_falls_between_two_far_samples_is_taken_to_be_at_the_nearer():
    for left in np.arange(4.0, 4.2, 0.03):
        scene = Scene({"noise": 0}).look(wells=(pit(2, left, 6),))
        assert 100 in scene.values(left - 0.15, 0, left + 0.025, 0.05)


@pytest.mark.parametrize(("height", "value"), [(0.03, 0), (0.08, 100), (0.2, 100)])
def test_a_drop_or_a_rise_of_8_cm_is_an_obstacle_and_one_of_3_cm_is_floor(height, value):
    assert Scene().look(wells=(pit(height),)).values(1.65, -0.4, 2.5, 0.4) == {value}
    assert Scene().look(Box((1.5, -1, 0), (3, 1, height))).values(1.6, -0.4, 2.2, 0.4) == {value}


def test_a_pit_whose_bottom_is_beyond_max_depth_is_a_drop():
    scene = Scene().look(wells=(Box((1.5, -30, -3), (30, 30, 0)),))
    assert scene.values(1.5, -0.5, 2.0, 0.5) == {100}


def test_far_floor_has_no_stripes_and_its_noise_makes_no_obstacle():
    assert Scene().look().values(0.5, -0.3, 4.8, 0.3) == {0}
    noisy = Scene({"noise": 0.01}, depth_noise=0.01).look(views=4)
    assert 100 not in noisy.values(0, -4, 6, 4)
    assert 100 in Scene({"noise": 0.01}, depth_noise=0).look(views=4).values(0, -4, 6, 4)


def test_a_counter_top_above_the_band_whose_front_is_unseen_stays_unknown():
    counter = Box((0.2, -1, 0), (1.2, 1, 1.0))
    camera = {"camera_height": 1.6}
    assert Scene(camera).look(counter).values(0.6, -0.3, 1.2, 0.3) == {-1}
    released = Scene(camera, traversability=False).look(counter)
    assert released.values(0.6, -0.3, 1.2, 0.3) == {0}


@pytest.mark.parametrize("behind", [(WALL,), ()], ids=["a wall", "beyond max_depth"])
def test_a_person_who_has_walked_by_is_cleared(behind):
    far_wall = Box((8, -9, 0), (9, 9, 3))
    scene = Scene().look(PERSON, far_wall, *behind, views=5)
    assert scene.values(1.8, -0.2, 1.85, 0.2) == {100}
    assert scene.look(far_wall, *behind, views=1).values(1, -0.5, 3.5, 0.5) == {0}
    assert (scene.map.channel_grid().values_at([(1.82, 0)]) == 100).all()


@pytest.mark.parametrize(
    "hides",
    [
        {"robot": Pose2D(yaw=1.2)},
        {"change": np.zeros_like},
        {"change": lambda depth: np.full_like(depth, 65535)},
        {"change": lambda depth: np.full(depth.shape, math.nan)},
        {"change": lambda depth: np.full_like(depth, 300)},
    ],
    ids=["turned away", "0", "65535", "NaN", "covered"],
)
def test_what_is_not_seen_through_is_not_cleared(hides):
    scene = Scene().look(PERSON, WALL).look(WALL, **hides)
    assert scene.values(1.8, -0.2, 1.85, 0.2) == {100}
    assert scene.values(0.6, -0.2, 1.6, 0.2) == {0}


def test_a_pole_that_has_just_left_the_view_survives_an_error_of_the_heading():
    pole = Box((2.02, 0.018, 0), (2.03, 0.032, 0.15))
    for yaw in np.arange(0.766, 0.782, 0.002):
        scene = Scene().look(pole).look(pole, robot=Pose2D(yaw=yaw), views=1, yaw_error=-0.017)
        assert scene.values(1.9, -0.1, 2.1, 0.1) != {0}


def test_nothing_is_cleared_beyond_max_depth():
    far_wall = Box((7, -9, 0), (8, 9, 3))
    scene = Scene().look(PERSON, far_wall).look(far_wall, robot=Pose2D(-1.5))
    assert 100 not in scene.values(1.7, -0.3, 2.2, 0.3)
    scene = Scene(max_depth=2.5).look(PERSON, far_wall).look(far_wall, robot=Pose2D(-1.5))
    assert scene.values(1.8, -0.2, 1.85, 0.2) == {100}


def test_looking_over_a_low_box_or_under_a_table_top_does_not_clear_it():
    low, top = Box((1.0, -0.4, 0), (1.2, -0.1, 0.12)), Box((1.0, 0.1, 0.66), (1.4, 0.4, 0.7))
    scene = Scene().look(low, top, WALL)
    for x in np.arange(0.1, 0.9, 0.1):
        scene.look(low, top, WALL, robot=Pose2D(x), views=1)
    assert scene.values(1.0, -0.4, 1.2, -0.1) == scene.values(1.0, 0.1, 1.4, 0.4) == {100}


def test_a_pit_that_is_covered_is_floor_again_but_not_one_that_something_hides():
    assert Scene().look(wells=(pit(1),)).look().values(1.3, -0.7, 3.2, 0.7) == {0}
    hidden = Scene().look(wells=(pit(1),)).look(Box((1, -2, 0), (1.1, 2, 2)), wells=(pit(1),))
    assert hidden.values(1.5, -0.5, 2.5, 0.5) == {100}


def test_a_chair_that_is_moved_is_found_at_its_new_place_alone():
    def chair(y):
        return Box((2, y - 0.2, 0), (2.4, y + 0.2, 0.45), label=1)

    scene = Scene({"width": 160, "height": 120}).look(chair(-0.6), WALL, views=20)
    (found,) = find_objects(scene.look(chair(0.6), WALL, views=2).map)
    assert found.centre == pytest.approx((2.2, 0.6), abs=0.06)
    assert found.confidence > 0.6
    assert 100 not in scene.values(1.8, -1, 2.6, -0.2)


def test_a_label_that_flickers_once_fades():
    scene = Scene({"width": 160, "height": 120}).look(replace(PERSON, label=1), views=1)
    assert find_objects(scene.map)
    assert not find_objects(scene.look(PERSON, views=12).map)


def test_an_obstacle_with_too_few_views_is_unknown_and_a_speckle_is_nothing():
    scene = Scene().look(WALL).look(PERSON, WALL, views=1)
    assert scene.values(1.8, -0.2, 1.85, 0.2) == {-1}

    def speckled(depth):
        depth[100:200:7, ::9] //= 2
        depth[103:200:7, ::9] *= 2
        return depth

    assert Scene().look(change=speckled).values(0.6, -0.3, 3, 0.3) == {0}


def test_unseen_floor_is_free_only_round_the_start_and_where_the_robot_drove():
    scene = Scene().look(WALL)
    for x in (-0.5, -1.0, -1.5):
        scene.look(WALL, robot=Pose2D(x, 0.02), change=np.zeros_like, views=1)
    assert scene.values(-0.3, -0.3, 0.3, 0.3) == scene.values(-1.5, 0, 0, 0.05) == {0}
    assert scene.values(-2, 0.1, -0.55, 1) == {-1}


def test_the_floor_round_the_start_ends_at_an_obstacle():
    scene = Scene(blind_radius=2.0).look(Box((1, -3, 0), (1.1, 3, 2)), views=1)
    assert scene.values(1.2, -0.4, 2, 0.4) == {-1}


def test_the_channels_and_the_picture_are_the_same_with_and_without_it():
    maps = [
        Scene(traversability=on).look(replace(PERSON, label=2), wells=(pit(1, 2.5, 3),)).look().map
        for on in (True, False)
    ]
    assert np.array_equal(maps[0].channels, maps[1].channels)
    assert semantic_image(maps[0]).tobytes() == semantic_image(maps[1]).tobytes()


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_camera_on_its_side_or_upside_down_gives_the_same_map(quarters):
    camera = DepthCamera(
        Room((PERSON,), (pit(1, 0.9, 1.4),)), DepthCameraSettings(width=200, height=200, pitch=0.5)
    )
    depth, grids = camera.capture(Pose2D())[0], []
    for turns in (0, quarters):
        pose = camera.pose(Pose2D()) @ Transform.from_euler(yaw=turns * math.pi / 2)
        semantic_map = SemanticMap(SemanticSettings(traversability=True))
        semantic_map.add_view(View(np.rot90(depth, turns), camera.camera, pose))
        grids.append(semantic_map.grid().cells)
    assert np.count_nonzero(grids[0] == 100) > 200
    assert np.count_nonzero(grids[0] != grids[1]) < 10


def test_a_ledge_within_the_floors_tolerance_is_refused():
    with pytest.raises(SettingsError, match="ledge_height must lie between"):
        SemanticSettings(traversability=True, ledge_height=0.04)
