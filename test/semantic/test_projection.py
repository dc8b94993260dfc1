import math

import numpy as np
import pytest

from support.depth import (
    SMALL,
    cells_of,
    image,
    level_pose,
    plain_cells,
    plain_points,
    points_of,
    wall_view,
)
from wayfield.errors import InputError
from wayfield.formats.messages.images import decode_image
from wayfield.geometry import Transform
from wayfield.semantic import Camera, SemanticMap, SemanticSettings, View
from wayfield.semantic.labels import fitted_labels

CLASSES = SemanticSettings(class_names=("a", "b", "c"), global_size=8, local_size=4)


def fused(depth, camera=SMALL, **settings):
    semantic_map = SemanticMap(SemanticSettings(**settings))
    semantic_map.add_view(View(depth, camera, level_pose()))
    return semantic_map.channels


@pytest.mark.parametrize("seed", range(40))
def test_any_image_at_any_pose_lands_where_a_plain_projection_puts_it(seed):
    random = np.random.default_rng(seed)
    height, width = int(random.integers(1, 12)), int(random.integers(1, 300))
    camera = Camera(width, height, *random.uniform(40, 300, 2), width / 2, height / 3)
    pose = Transform.from_euler(*random.uniform(-3, 3, 2), 0.6, *random.uniform(-3, 3, 3))
    metres = random.uniform(0, 6, (height, width)).astype(np.float32)
    if seed % 2:
        depth = (metres * 1000).astype(np.uint16)
        metres = depth / 1000
    else:
        spoilt = random.random(metres.shape) < 0.2
        metres[spoilt] = random.choice([math.nan, math.inf, -math.inf, 3e38, -1, 0], spoilt.sum())
        depth = metres.astype(random.choice(["f4", ">f4", "f8"]))
    labels = random.integers(0, 5, depth.shape).astype(random.choice(["u1", "u2", "i8"]))
    confidence = random.choice([0, 0.25, 0.5, 7, -1, math.nan, math.inf], depth.shape)

    # Points within float32's rounding of a border could fall either way, so they are taken out.
    semantic_map = SemanticMap(CLASSES)
    points, valid = plain_points(metres, camera, pose)
    borderline = (np.abs(points / 0.05 - (points / 0.05).round()) < 1e-3).any(axis=1)
    gone = tuple(np.argwhere(valid)[borderline].T)
    depth[gone], valid[gone], points = 0, False, points[~borderline]

    expected = np.zeros_like(semantic_map.channels)
    beyond_edge = 0
    for (x, y, z), label, weight in zip(points, labels[valid], confidence[valid], strict=True):
        if not (-4 <= x < 4 and -4 <= y < 4):
            beyond_edge += 1
            continue
        cell = expected[:, math.floor(y / 0.05) + 80, math.floor(x / 0.05) + 80]
        cell[0], cell[1] = max(cell[0], 0.25 <= z <= 0.85), 1
        if 1 <= label <= 3 and weight > 0:
            cell[3 + label] = max(cell[3 + label], min(weight, 1))

    depth, labels, confidence = map(np.asfortranarray, (depth, labels, confidence))
    depth.flags.writeable = labels.flags.writeable = confidence.flags.writeable = False
    view = View(depth, camera, pose)
    sighting = semantic_map.add_view(view)
    labelling = semantic_map.add_labels(view, labels, confidence)
    compared = [0, 1, 4, 5, 6]
    assert np.array_equal(semantic_map.channels[compared], expected[compared])
    assert (sighting.points, sighting.beyond_edge) == (len(points), beyond_edge)
    assert labelling.stray_label == (4 if (labels == 4).any() else 0)


def test_a_level_camera_follows_the_planar_rotation():
    depth = np.zeros((48, 64), np.float32)
    depth[30, 5] = forward = 2.0
    left, yaw = (31.5 - 5) * forward / SMALL.fx, math.radians(30)
    semantic_map = SemanticMap()
    semantic_map.add_view(View(depth, SMALL, level_pose(1.0, -2.0, yaw)))
    ((x, y),) = points_of(semantic_map.layout, semantic_map.channels[0])
    assert x == pytest.approx(1 + math.cos(yaw) * forward - math.sin(yaw) * left, abs=0.025)
    assert y == pytest.approx(-2 + math.sin(yaw) * forward + math.cos(yaw) * left, abs=0.025)


@pytest.mark.parametrize("encoding", ["16UC1", "mono16", "32FC1"])
@pytest.mark.parametrize("padding", [0, 5])
@pytest.mark.parametrize("big_endian", [False, True])
def test_a_wall_at_two_metres_gives_the_same_map_in_every_encoding(encoding, padding, big_endian):
    wall = np.full((48, 64), np.float32(2) if encoding == "32FC1" else np.uint16(2000))
    channels = fused(decode_image(image(wall, encoding, padding, big_endian)))
    assert {column for column, _ in cells_of(channels[0])} == {280}
    assert np.array_equal(channels, fused(np.full((48, 64), 2.0)))


def test_floats_in_millimetres_are_named_and_depth_scale_mends_them():
    wall = np.full((48, 64), 2020, np.float32)
    with pytest.raises(InputError, match=r"median depth is 2020 m.*depth_scale to 0\.001"):
        fused(wall)
    assert np.array_equal(fused(wall, depth_scale=0.001), fused(wall / 1000))


def test_eight_bit_depth_needs_a_scale():
    wall = np.full((48, 64), 101, np.uint8)
    with pytest.raises(InputError, match="set depth_scale"):
        fused(wall)
    assert np.array_equal(fused(wall, depth_scale=0.02), fused(np.full((48, 64), 2.02)))


def test_a_camera_for_another_size_is_scaled_and_one_of_other_proportions_is_named():
    wall = np.full((48, 64), 2.02)
    assert np.array_equal(fused(wall, Camera.from_horizontal_fov(1280, 960)), fused(wall))
    with pytest.raises(InputError, match=r"for 1280 × 720 pixels.*64 × 48"):
        fused(wall, Camera.from_horizontal_fov(1280, 720))


@pytest.mark.parametrize("depth", [np.zeros((0, 4)), np.zeros(4), np.zeros((2, 2), complex)])
def test_an_array_that_is_no_depth_image_is_refused(depth):
    with pytest.raises(InputError, match="depth must be a 2D image"):
        fused(depth)


@pytest.mark.parametrize("shape", [(24, 32), (10, 10), (96, 128)])
def test_labels_and_confidence_of_any_size_cover_the_whole_picture(shape):
    semantic_map, view = SemanticMap(CLASSES), wall_view()
    labels = np.zeros(shape, np.uint8)
    labels[:, : shape[1] // 2] = 2
    semantic_map.add_view(view)
    semantic_map.add_labels(view, labels, np.full((3, 3), 51, np.uint8))
    points, _ = plain_points(view.depth, SMALL, view.pose)
    on_the_left = plain_cells(semantic_map.layout, points[points[:, 1] > 0])
    assert cells_of(semantic_map.channels[5]) == on_the_left
    assert semantic_map.channels[5].max() == pytest.approx(0.2)


@pytest.mark.parametrize("offset", [0, 2, 3])
def test_coarse_labels_do_not_spill_from_an_object_onto_the_wall_behind(offset):
    depth, labels = np.full((48, 64), 3.52, np.float32), np.zeros((48, 64), np.uint8)
    depth[13:38, 19:42], labels[13:38, 19:42] = 1.52, 1
    semantic_map, view = SemanticMap(CLASSES), View(depth, SMALL, level_pose())
    semantic_map.add_view(view)
    semantic_map.add_labels(view, labels[offset::4, offset::4])
    assert {column for column, _ in cells_of(semantic_map.channels[4])} == {80 + 30}


@pytest.mark.parametrize("seed", range(10))
def test_a_coarse_label_is_erased_exactly_where_it_covers_two_surfaces(seed):
    random = np.random.default_rng(seed)
    depth = random.choice([1, 3, 0, math.nan, math.inf], (12, 20), p=[0.8, *[0.05] * 4])
    depth = np.nan_to_num(depth, posinf=0).astype("u2") if seed % 2 else depth.astype("f4")
    blocks = depth.reshape(4, 3, 5, 4)
    straddles = (blocks == 1).any(axis=(1, 3)) & (blocks == 3).any(axis=(1, 3))
    labels = random.integers(0, 3, (4, 5))
    expected = np.kron(np.where(straddles, 0, labels), np.ones((3, 4)))
    assert np.array_equal(fitted_labels(labels, depth, 1), expected)
