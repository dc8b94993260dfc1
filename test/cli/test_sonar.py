from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.bag_files import KINDS, BagFile
from wayfield.voxels import DiskBackend


def sonar_bag(folder, kind="sqlite3"):
    """From x = 100, an echo halfway down each image, at range settings of 4 and then 8 m."""
    bag, pixels = BagFile(kind), np.zeros((200, 32), np.uint8)
    pixels[100:102] = 255
    for stamp in (0, 10):
        bag.odometry(stamp, x=100 + stamp / 1000)
    for stamp in range(1, 8):
        if stamp in (1, 4):
            bag.records.append(("/sonar/range", bag.new("std_msgs/Float32", 4.0 + 4 * (stamp > 1))))
        head = bag.header("sonar", 99 if stamp == 7 else stamp)
        image = bag.new("sensor_msgs/Image", head, 200, 32, "mono8", 0, 32, pixels.ravel())
        bag.records.append(("/sonar/image", image))
    return bag.write(folder)


def read_ply(path):
    return np.frombuffer(Path(path).read_bytes().partition(b"end_header\n")[2], "<f4").reshape(
        -1, 4
    )


MOUNT = ("--sensor-mount", 0, 0, -1, 0, 0, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bag_is_mapped_by_its_poses_and_its_range_settings(wayfield, tmp_path, kind):
    bag = sonar_bag(tmp_path, kind)
    for pings, distance in ((3, 2.02), (0, 4.04)):
        facts = wayfield("sonar", bag, *MOUNT, "--pings", pings, "-o", tmp_path, "--json").facts
        ranges = np.linalg.norm(read_ply(facts["cloud"])[:, :3] - (100, 0, -1), axis=1)
        assert np.median(ranges) == pytest.approx(distance, abs=0.03)
    assert (facts["pings"], facts["dropped"], facts["voxels"]) == (6, 1, len(ranges))
    assert "after the newest pose" in facts["dropped_because"]


def test_a_survey_onto_disk_can_be_inspected_and_exported_again(wayfield, tmp_path):
    path = tmp_path / "survey.voxels"
    made = wayfield(
        "sonar", "--pings", 12, "--map-path", path, "-o", tmp_path / "a", "--json"
    ).facts
    again = wayfield("sonar", path, "-o", tmp_path / "b", "--json").facts
    assert made["precision"] > 0.8
    assert Path(made["cloud"]).read_bytes() == Path(again["cloud"]).read_bytes()
    with Image.open(made["picture"]) as picture:
        assert len(picture.getcolors(10**6)) > 500
    assert wayfield("info", path, "--json").facts["occupied_voxels"] >= made["voxels"] > 10_000


def test_a_simulated_survey_leaves_a_map_that_holds_tiles_alone(wayfield, tmp_path):
    path = tmp_path / "m.voxels"
    DiskBackend(path).close()
    words = ("sonar", "--pings", 1, "--map-path", path, "-o", tmp_path)
    assert wayfield(*words, "--json").facts["pings"] == 1
    before = path.read_bytes()
    assert f"wayfield sonar {path}" in wayfield(*words).refusal
    assert path.read_bytes() == before


def one_ping_bag(folder, *later):
    """An echo at half the range. `odom` is at x = 20 in `map`, and `dvl` 3 m ahead of the robot."""
    bag, pixels = BagFile(), np.zeros((200, 32), np.uint8)
    pixels[100] = 255
    bag.tf("map", "odom", 1, x=20)
    bag.tf("odom", "base_link", 1)
    bag.tf("base_link", "dvl", 1, x=3)
    head = bag.header("base_link", 1)
    image = bag.new("sensor_msgs/Image", head, 200, 32, "mono8", 0, 32, pixels.ravel())
    bag.records.append(("/sonar/image", image))
    bag.records += [("/sonar/range", bag.new("std_msgs/Float32", value)) for value in later]
    return bag.write(folder)


def farthest_x(facts):
    return pytest.approx(read_ply(facts["cloud"])[:, 0].max(), abs=0.1)


def test_a_bag_chooses_its_frame_and_resumes_only_a_map_in_that_frame(wayfield, tmp_path):
    path = tmp_path / "m.voxels"
    words = ("sonar", one_ping_bag(tmp_path), "--map-path", path, "-o", tmp_path)
    facts = wayfield(*words, "--json").facts
    assert (facts["frame_id"], facts["resumed"], farthest_x(facts)) == ("map", False, 25)
    assert "in the frame 'map'\nresumed the disk map" in wayfield(*words).out
    assert "frame is 'map', not 'odom'" in wayfield(*words, "--frame-id", "odom").refusal
    assert wayfield("sonar", path, "-o", tmp_path, "--json").facts["frame_id"] == "map"


def test_a_ping_before_the_first_range_message_takes_that_range(wayfield, tmp_path):
    facts = wayfield("sonar", one_ping_bag(tmp_path, 4.0, 8.0), "-o", tmp_path, "--json").facts
    assert farthest_x(facts) == 22


def test_a_parameter_file_mounts_the_sonar_on_its_base_frame(wayfield, tmp_path):
    params = tmp_path / "p.yaml"
    values = "frame_id: odom, base_frame: dvl, sensor_mount: [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]"
    params.write_text(f"/**: {{ros__parameters: {{{values}, adaptive_enabled: false}}}}")
    words = ("sonar", one_ping_bag(tmp_path), "--params-file", params, "-o", tmp_path, "--json")
    assert farthest_x(wayfield(*words).facts) == 3 + 1 + 5


def test_bad_input_gets_one_line(wayfield, tmp_path):
    out, params = ("-o", tmp_path / "out"), tmp_path / "p.yaml"
    params.write_text("/**/sonar_voxel_mapper: {ros__parameters: {hit_windw: 3}}")
    assert "did you mean 'hit_window'" in wayfield("sonar", "--params-file", params, *out).refusal
    assert "no bag" in wayfield("sonar", params, *out).refusal
    assert "No such file" in wayfield("sonar", tmp_path / "missing", *out).refusal
    assert "--sensor-mount" in wayfield("sonar", sonar_bag(tmp_path), *out).refusal
    assert "not a Wayfield voxel map" in wayfield("sonar", "--map-path", params, *out).refusal
    assert "at most 2" in wayfield("sonar", "--vertical-aperture", 20, *out).refusal
    assert not out[1].exists()


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_the_shipped_settings_map_the_survey_to_nine_tenths(wayfield, tmp_path, seed):
    facts = wayfield("sonar", "--seed", seed, "-o", tmp_path, "--json").facts
    assert min(facts["precision"], facts["recall"]) > 0.9
