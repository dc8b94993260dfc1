import math

import numpy as np
import pytest

from support.depth import plain_points, wall_view
from support.depth_scenes import Scene
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.semantic import SemanticMap, SemanticSettings, View, find_objects
from wayfield.semantic.objects import nearest_object
from wayfield.sim.depth_camera import DepthCamera, spin
from wayfield.sim.room import CLASS_NAMES, Box, Room, furnished_room


# Labels of 160 × 120 are coarser than the top of the sofa's back, so that edge goes missing.
@pytest.mark.parametrize(
    ("seed", "shrink", "within"), [(0, 1, 0.1), (1, 1, 0.1), (2, 2, 0.1), (3, 4, 0.15)]
)
def test_the_spin_finds_each_object_at_its_visible_part_with_a_goal_before_it(seed, shrink, within):
    room = furnished_room(seed)
    camera = DepthCamera(room, seed=seed)
    semantic_map, seen = SemanticMap(SemanticSettings(class_names=CLASS_NAMES)), []
    for robot in spin(Pose2D()):
        depth, labels = camera.capture(robot)
        semantic_map.add_view(view := View(depth, camera.camera, camera.pose(robot)))
        semantic_map.add_labels(view, labels[::shrink, ::shrink])
        points, _ = plain_points(np.where(labels, depth / 1000, 0), camera.camera, view.pose)
        seen.append(np.column_stack((points[:, :2], labels[labels > 0])))
    seen, objects = np.concatenate(seen), find_objects(semantic_map)

    assert [found.name for found in objects] == ["chair", *CLASS_NAMES]
    for found in objects:
        label = CLASS_NAMES.index(found.name) + 1
        # The two chairs are three metres apart.
        part = seen[(seen[:, 2] == label) & (np.hypot(*(seen[:, :2] - found.centre).T) < 1.5), :2]
        assert math.dist(found.centre, (part.min(0) + part.max(0)) / 2) < within
        assert found.extent == pytest.approx(np.ptp(part, axis=0), abs=0.2)
        assert found.confidence > 0.8
        goal, piece = found.goal, Room(tuple(box for box in room.boxes if box.label == label))
        assert 0.45 < room.distance(goal[:2]) <= piece.distance(goal[:2]) < 0.8
        ahead = goal @ Pose2D(math.dist(goal[:2], found.centre))
        assert ahead[:2] == pytest.approx(found.centre)


def objects_after(label_images, confidence=1.0, **settings):
    semantic_map = SemanticMap(SemanticSettings(class_names=("door",), **settings))
    for labels in label_images:
        semantic_map.add_view(view := wall_view(1.52))
        semantic_map.add_labels(view, np.array([labels]), np.full((1, 1), confidence))
    return find_objects(semantic_map)


def test_confidence_is_the_mean_over_the_views_so_a_flicker_is_no_object():
    (door,) = objects_after([[1], [1], [1], [0]], confidence=0.8)
    assert door.confidence == pytest.approx(0.6)
    assert objects_after([[1], *[[0]] * 9]) == []
    assert objects_after([[1], *[[0]] * 9], fusion="max")[0].confidence == 1


def test_parts_join_across_object_gap_and_specks_are_left_out():
    # A pixel is 4 cm wide at this distance.
    labels = [1] * 30 + [0] * 8 + [1] * 10 + [0] * 15 + [1]
    first, second = objects_after([labels])
    assert first.cells > second.cells
    assert len(objects_after([labels], min_object_cells=1)) == 3
    assert len(objects_after([labels], object_gap=0.4)) == 1


def test_an_object_without_open_floor_has_no_goal():
    assert objects_after([[1]], blind_radius=0)[0].goal is None


def piece(x, y, label, height=0.45):
    return Box((x - 0.2, y - 0.2, 0), (x + 0.2, y + 0.2, height), label)


def test_a_name_gives_the_nearest_such_object_and_a_goal_that_faces_it():
    big = Box((3, -2, 0), (4, -0.8, 0.45), 1)
    found, goal = nearest_object(Scene().look(big, piece(2.5, 1, 1)).map, " Chair")
    assert found.centre == pytest.approx((2.5, 1), abs=0.06)
    assert goal.apply([(math.dist(goal[:2], (2.5, 1)), 0)])[0] == pytest.approx((2.5, 1), abs=0.06)


def test_a_name_that_leads_nowhere_gets_the_reason():
    moat = Box((1, -9, -1), (3, 9, 0))
    semantic_map = Scene().look(piece(3.5, 0, 1), wells=(moat,)).map
    for name, reason in {
        "piano": "'piano' is no class; the classes are chair, table, sofa, bed, plant, shelf",
        "bed": "no bed has been seen; seen so far: chair",
        "chair": "no floor that has been seen leads to the chair",
    }.items():
        with pytest.raises(InputError, match=reason):
            nearest_object(semantic_map, name)


def test_a_goal_keeps_clear_of_the_side_of_an_object_that_was_not_seen():
    shelf = Box((2, 0.1, 0), (3.2, 0.45, 1.8), 6)
    _, goal = nearest_object(Scene().look(shelf).map, "shelf")
    assert Room((shelf,)).distance(goal[:2]) > 0.45


def test_a_goal_is_on_the_objects_own_side_of_a_wall():
    things = Box((2, -0.9, 0), (2.1, 0.9, 2)), Box((2.1, -0.9, 0), (3.2, 0.9, 0.45), 4)
    scene = Scene()
    for robot in (Pose2D(5, 0, math.pi), Pose2D(2.5, 3.5, -math.pi / 2), Pose2D()):
        scene.look(*things, robot=robot)
    assert nearest_object(scene.map, "bed")[1].x > 2.1
