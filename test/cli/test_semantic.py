import json
import math

import numpy as np
import pytest
from PIL import Image
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore

from support.bag_files import BagFile
from support.compressed_depth import compressed_fields
from support.depth import image_fields, share_on_geometry
from wayfield.bringup.package_files import config_file
from wayfield.formats import load_map
from wayfield.render.class_colours import class_colour
from wayfield.render.overlay import BLUE, RED
from wayfield.sim.room import CLASS_NAMES, furnished_room

TYPES = get_typestore(Stores.ROS2_HUMBLE)
WALL = np.full((48, 64), 2020, np.uint16)


def test_the_spin_writes_twelve_growing_steps_of_the_true_room(wayfield, tmp_path):
    facts = wayfield("semantic", "-o", tmp_path, "--json").facts
    pictures = sorted((tmp_path / "maps").iterdir())
    assert [path.name for path in pictures] == [f"map_step_{step:02d}.png" for step in range(12)]
    walls = [(np.asarray(Image.open(path)) == (139, 0, 0)).all(axis=2).sum() for path in pictures]
    assert 0 < walls[0] < walls[5] < walls[11]

    history = np.load(tmp_path / "maps_history.npy", mmap_mode="r", allow_pickle=False)
    assert history.shape == (12, 10, 480, 480)
    assert history[0, 4].any()
    grid = load_map(tmp_path / "map.yaml")
    assert np.array_equal(grid.cells == 100, history[-1, 0] > 0)
    assert share_on_geometry(furnished_room(), grid) >= 0.98
    assert [found["name"] for found in facts["objects"]] == ["chair", *CLASS_NAMES]
    assert json.loads((tmp_path / "objects.json").read_text())["objects"] == facts["objects"]
    assert facts["warnings"] == []


def message(kind, *values, **fields):
    return TYPES.types[kind.replace("/", "/msg/")](*values, **fields)


def head(frame, stamp):
    return message("std_msgs/Header", message("builtin_interfaces/Time", stamp, 0), frame)


def image(stamp, pixels, encoding):
    fields = image_fields(pixels, encoding)
    fields["data"] = np.frombuffer(fields["data"], np.uint8)
    return message("sensor_msgs/Image", header=head("camera", stamp), **fields)


def info(focal):
    k = np.array([focal, 0, 31.5, 0, focal, 23.5, 0, 0, 1])
    region = message("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    fields = (48, 64, "", np.zeros(0), k, np.zeros(9), np.zeros(12), 0, 0, region)
    return message("sensor_msgs/CameraInfo", head("camera", 1), *fields)


def tf(parent, child, stamp, z, rotation):
    parts = (
        message("geometry_msgs/Vector3", 0, 0, z),
        message("geometry_msgs/Quaternion", *rotation),
    )
    move = message("geometry_msgs/Transform", *parts)
    entry = message("geometry_msgs/TransformStamped", head(parent, stamp), child, move)
    return message("tf2_msgs/TFMessage", [entry])


def write_bag(path, *extra, depth=WALL, encoding="16UC1"):
    """The robot faces +x and then +y. The first view's labels are recorded after the second."""
    records = [
        ("/tf_static", tf("base_link", "camera", 0, 0.88, (-0.5, 0.5, -0.5, 0.5))),
        ("/tf", tf("map", "base_link", 1, 0, (0, 0, 0, 1))),
        ("/camera/depth/image_rect", image(1, depth, encoding)),
        ("/camera/depth/camera_info", info(64.0)),
        ("/camera/color/camera_info", info(20.0)),
        ("/camera/depth/image_rect", image(2, depth, encoding)),
        ("/tf", tf("map", "base_link", 2, 0, (0, 0, math.sqrt(0.5), math.sqrt(0.5)))),
        ("/labels/image", image(1, np.ones((24, 32), np.uint8), "mono8")),
        ("/labels/confidence", image(1, np.full((24, 32), 0.5, np.float32), "32FC1")),
        *extra,
    ]
    with rosbag2.Writer(path, version=8) as writer:
        kinds = {topic: record.__msgtype__ for topic, record in records}
        topics = {t: writer.add_connection(t, kind, typestore=TYPES) for t, kind in kinds.items()}
        for time, (topic, record) in enumerate(records):
            writer.write(topics[topic], time, TYPES.serialize_cdr(record, kinds[topic]))
    return path


def test_a_bag_is_fused_with_its_own_camera_poses_and_late_labels(wayfield, tmp_path):
    bag = write_bag(tmp_path / "bag", ("/camera/depth/image_rect", image(9, WALL, "16UC1")))
    out = tmp_path / "out"
    facts = wayfield("semantic", bag, "--class-names", "door", "-o", out, "--json").facts
    assert (facts["views"], facts["steps"]) == (2, 2)
    (door,) = facts["objects"]
    assert door["centre"] == pytest.approx([2.025, 0])
    assert door["extent"] == pytest.approx([0.05, 2])
    assert door["confidence"] == 0.5
    assert load_map(out / "map.yaml").values_at([(2.02, 0.5), (0.5, 2.02)]).tolist() == [100, 100]
    assert json.loads((out / "maps_history.json").read_text())["frame_id"] == "map"
    (warning,) = facts["warnings"]
    assert "dropped 1 of /camera/depth/image_rect: no pose of 'camera'" in warning


def test_a_second_run_goes_beside_the_first_and_says_what_it_left_out(wayfield, tmp_path):
    words = ("semantic", write_bag(tmp_path / "bag"), "-o", tmp_path / "out", "--max-steps", 1)
    wayfield(*words)
    text = wayfield(*words).out
    assert text.endswith("run_2\n")
    assert "only the first 1 steps" in text
    assert "class_names is empty" in text


def test_a_bag_that_cannot_be_used_is_refused_with_the_remedy(wayfield, tmp_path):
    out = ("-o", tmp_path / "out")
    two = write_bag(tmp_path / "two", ("/rear/depth", image(1, WALL, "16UC1")))
    assert "choose with --depth-topic from" in wayfield("semantic", two, *out).refusal
    floats = write_bag(tmp_path / "floats", depth=WALL.astype("f4"), encoding="32FC1")
    assert "depth_scale to 0.001" in wayfield("semantic", floats, *out).refusal
    assert "missing" in wayfield("semantic", tmp_path / "missing", *out).refusal
    assert "need a BAG" in wayfield("semantic", "--frame-id", "map", *out).refusal
    assert not (tmp_path / "out").exists()
    assert wayfield("semantic", floats, *out, "--depth-scale", 0.001, "--json").facts["views"] == 2


def test_a_camera_that_a_bags_tf_lacks_is_level_on_the_base_frame(wayfield, tmp_path):
    bag = BagFile()
    for stamp in (1, 2):
        bag.tf("odom", "chassis", stamp, x=1)
        bag.records.append(("/depth/image", image(stamp, WALL, "16UC1")))
    words = ("semantic", bag.write(tmp_path), "-o", tmp_path / "out", "--frame-id", "odom")
    assert "--base-frame" in wayfield(*words).refusal
    assert "level, from 0.88 m up" in wayfield(*words, "--base-frame", "chassis").out
    assert load_map(tmp_path / "out/map.yaml").values_at([(3.02, 0)]) == 100
    history = np.load(tmp_path / "out/maps_history.npy")
    assert history[:, 0].max(axis=(1, 2)).tolist() == [1, 2]


def test_another_commands_map_is_left_alone_and_a_bag_is_no_class(wayfield, tmp_path):
    (mine := tmp_path / "map.yaml").write_text("image: mine.pgm\nresolution: 0.05\n")
    assert "views of a simulated room" in wayfield("semantic", "-o", tmp_path).out
    assert ("mine.pgm" in mine.read_text(), (tmp_path / "run_2/map.yaml").exists()) == (True, True)
    bag = BagFile().write(tmp_path)
    refusal = wayfield("semantic", "--class-names", "chair", bag, "-o", tmp_path).refusal
    assert "put the BAG before" in refusal


def test_classes_that_the_font_cannot_write_are_numbered_and_have_a_key(wayfield, tmp_path):
    def legend(folder, *names):
        assert (
            wayfield("semantic", "-o", folder, "--max-steps", 1, "--class-names", *names).status
            == 0
        )
        return Image.open(folder / "semantic.png").tobytes()

    assert legend(tmp_path / "a", "椅子", "bed", "стол") == legend(
        tmp_path / "b", "class 1", "bed", "class 3"
    )
    assert (tmp_path / "a/legend.txt").read_text("utf-8") == "class 1: 椅子\nclass 3: стол\n"
    assert not (tmp_path / "b/legend.txt").exists()


def test_compressed_depth_in_a_bag_is_found_with_its_camera(wayfield, tmp_path):
    fields = compressed_fields(WALL)
    fields["data"] = np.frombuffer(fields["data"], np.uint8)
    bag, bent = BagFile(), info(64.0)
    bent.d = np.array([-0.2, 0, 0, 0, 0])
    bag.tf("odom", "base_link", 1)
    packed = message("sensor_msgs/CompressedImage", head("camera", 1), **fields)
    bag.records += [("/a/depth/image/compressedDepth", packed), ("/a/depth/camera_info", bent)]
    bag.records.append(("/a/color/camera_info", info(20.0)))
    path = bag.write(tmp_path)
    for words in ((), ("--depth-topic", "a/depth/image/compressedDepth")):
        result = wayfield("semantic", path, "-o", tmp_path / "out", "--overwrite", *words)
        assert "lens distortion" in result.out
        grid = load_map(tmp_path / "out/map.yaml")
        assert grid.values_at([(2.02, 0.9), (2.02, 1.2)]).tolist() == [100, -1]


def test_the_shipped_file_reaches_a_bags_map(wayfield, tmp_path):
    words = "-o", tmp_path / "out", "--params-file", config_file("semantic.yaml")
    text = wayfield("semantic", write_bag(tmp_path / "bag"), *words, "--frame-id", "map").out
    assert "blind_radius is 0.5 m" in text
    assert load_map(tmp_path / "out/map.yaml").values_at([(-0.3, 0), (-1, 0)]).tolist() == [0, -1]


@pytest.mark.long
def test_go_to_drives_there_and_draws_the_drop_and_the_way(wayfield, tmp_path):
    facts = wayfield("semantic", "--go-to", "chair", "-o", tmp_path, "--json").facts
    assert (facts["status"], facts["contacts"], facts["warnings"]) == ("arrived", 0, [])
    colours = {c: n for n, c in Image.open(tmp_path / "overview.png").getcolors(1 << 20)}
    assert min(colours[RED], colours[BLUE], colours[class_colour(0)]) > 1000
    assert "the classes are" in wayfield("semantic", "--go-to", "piano", "-o", tmp_path).refusal
