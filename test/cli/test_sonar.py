from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from support.bag_files import KINDS, BagFile
from support.sonar import aris_file, driver_bag, echo, oculus_ping, projected_image
from wayfield.bringup.shared import unknown_parameters
from wayfield.cli.sonar import NODE_ONLY, Options
from wayfield.settings import flatten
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
    params.write_text("/**/sonar_voxel_mapper: {ros__parameters: {hit_window: 0}}")
    assert "hit_window must be" in wayfield("sonar", "--params-file", params, *out).refusal
    assert "no bag" in wayfield("sonar", params, *out).refusal
    assert "No such file" in wayfield("sonar", tmp_path / "missing", *out).refusal
    assert "--sensor-mount" in wayfield("sonar", sonar_bag(tmp_path), *out).refusal
    assert "not a Wayfield voxel map" in wayfield("sonar", "--map-path", params, *out).refusal
    assert "at most 2" in wayfield("sonar", "--vertical-aperture", 20, *out).refusal
    assert not out[1].exists()


def test_a_misspelt_parameter_gets_the_nodes_warning_and_the_nodes_own_get_none(wayfield, tmp_path):
    params = tmp_path / "p.yaml"
    values = "hit_windw: 3, publish_rate: 2.0, pose_source: topic, depth_band: [0.0, 1.0]"
    params.write_text(f"/auv/sonar_voxel_mapper: {{ros__parameters: {{{values}}}}}")
    run = wayfield("sonar", one_ping_bag(tmp_path), "--params-file", params, "-o", tmp_path)
    assert run.status == 0
    assert run.err.splitlines() == [
        "wayfield: warning: unknown parameter 'hit_windw' is ignored; did you mean 'hit_window'?"
    ]


def test_the_command_knows_every_parameter_of_the_node():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from wayfield.ros.nodes.sonar_voxel_mapper import NODE

    known = [*(name for name, _, _ in flatten(Options())), *NODE_ONLY]
    assert not list(unknown_parameters([name for name, _, _ in flatten(NODE.DEFAULTS)], known))


@pytest.mark.parametrize(
    ("words", "detector"),
    [
        ((), "cfar"),
        (("--intensity-threshold", 35), "threshold"),
        (("--intensity-threshold", 35, "--detector", "cfar"), "cfar"),
    ],
)
def test_a_threshold_alone_chooses_that_detector(wayfield, tmp_path, words, detector):
    facts = wayfield("sonar", one_ping_bag(tmp_path), *words, "-o", tmp_path, "--json").facts
    assert facts["detector"] == detector


def test_a_bag_with_no_poses_is_mapped_from_the_mount_and_says_so(wayfield, tmp_path):
    bag = driver_bag()
    bag.records.append(("/ping", projected_image(bag, echo(beam=0))))
    words = ("sonar", bag.write(tmp_path), "--sensor-mount", 7, 0, 0, 0, 0, 0, "-o", tmp_path)
    assert "has no poses, so it is mapped from one fixed pose" in wayfield(*words).out
    facts = wayfield(*words, "--json").facts
    assert facts["fixed_pose"]
    middle = read_ply(facts["cloud"])[:, :3].mean(axis=0)
    assert middle == pytest.approx((7 + 5.95 * np.cos(0.3), 5.95 * np.sin(0.3), 0), abs=0.06)


def test_a_log_spoils_no_surveys_disk_map(wayfield, tmp_path):
    path, log = tmp_path / "m.voxels", tmp_path / "log.aris"
    log.write_bytes(aris_file([echo(beams=48)]))
    assert wayfield("sonar", one_ping_bag(tmp_path), "--map-path", path, "-o", tmp_path).status == 0
    assert "frame is 'map'" in wayfield("sonar", log, "--map-path", path, "-o", tmp_path).refusal


def test_far_pings_get_coarser_voxels_unless_the_resolution_was_chosen(wayfield, tmp_path):
    log = tmp_path / "far.raw"
    log.write_bytes(oculus_ping(echo(beam=0), bin_size=2.0))
    words = ("sonar", log, "-o", tmp_path)
    assert "too far for finer voxels than 0.1 m" in wayfield(*words).out
    assert "coarser resolution" in wayfield(*words, "--resolution", 0.05).refusal


def test_a_drawn_ping_has_its_detections_and_its_voxels_on_the_echos_side(wayfield, tmp_path):
    log = tmp_path / "log.raw"
    log.write_bytes(oculus_ping(echo(beam=-1)) + oculus_ping(echo(beam=0)))
    for number, side in ((1, 1), (2, -1)):
        words = ("--draw-ping", number, "--pings", number, "-o", tmp_path, "--json")
        with Image.open(wayfield("sonar", log, *words).facts["ping_picture"]) as picture:
            red, _, blue = np.asarray(picture, int).T
        orange, cyan = (np.nonzero(more > 100)[0] / len(red) for more in (red - blue, blue - red))
        assert (side * (orange - 0.25) > 0.05).all()
        assert len(orange)
        assert (side * (cyan - 0.75) > 0.05).any()
    assert "nothing is drawn" in wayfield("sonar", log, "--draw-ping", 3, "-o", tmp_path).out


def test_an_octomap_is_the_same_from_memory_and_from_a_disk_map(wayfield, tmp_path):
    path, words = tmp_path / "m.voxels", ("--octomap", "--json", "-o")
    made = wayfield("sonar", one_ping_bag(tmp_path), "--map-path", path, *words, tmp_path / "a")
    again = wayfield("sonar", path, *words, tmp_path / "b")
    tree = Path(made.facts["octomap"]).read_bytes()
    assert tree == Path(again.facts["octomap"]).read_bytes()
    assert len(tree) > 1000


def real_voxels(wayfield, folder, path, *words):
    """By the shipped settings: each voxel's range and bearing."""
    facts = wayfield("sonar", path, *words, "-o", folder, "--json").facts
    assert (facts["fixed_pose"], facts["dropped"]) == (True, 0)
    points = read_ply(facts["cloud"])[:, :3]
    return np.linalg.norm(points, axis=1), np.arctan2(points[:, 1], points[:, 0])


def test_a_real_aris_file_has_its_voxels_on_each_streak(wayfield, tmp_path, data):
    """The labels are 15 levels above the water, in the mean of all frames, and 5 beams wide."""
    path = data / "sonar/sample.aris"
    frames = np.fromfile(path, "u1", offset=1024).reshape(6, -1)[:, 1024:].reshape(6, 2000, 48)
    mean = ndimage.uniform_filter1d(frames.mean(axis=0), 9, axis=0)
    bright = ndimage.binary_dilation(mean - ndimage.median_filter(mean, (201, 1)) > 15, [[1]] * 5)
    labels, count = ndimage.label(bright, np.ones((3, 3)))
    labels[:1150] = labels[1750:] = 0
    streaks = [n for n in range(1, count + 1) if (labels == n).any(axis=0).sum() >= 5]
    assert len(streaks) == 3

    ranges, bearings = real_voxels(wayfield, tmp_path, path)
    rows = ((ranges - 3.2976) / 0.0100515).astype(int).clip(0, 1999)
    columns = np.rint((np.degrees(bearings) / 7.339 + 1) * 23.5).astype(int).clip(0, 47)
    near = ndimage.binary_dilation(np.isin(labels, streaks), np.ones((11, 3)))
    assert near[rows, columns].mean() > 0.8
    assert all(len(set(columns[labels[rows, columns] == n])) >= 5 for n in streaks)


def test_a_real_oculus_log_has_its_voxels_on_the_band(wayfield, tmp_path, data):
    ranges, bearings = real_voxels(wayfield, tmp_path, data / "sonar/oculus_three_pings.raw")
    assert np.mean((ranges > 0.7 - 0.05) & (ranges < 1.2)) > 0.9
    assert np.degrees(np.ptp(bearings)) > 55


def test_a_real_ping360_table_has_its_voxels_on_the_tanks_walls(wayfield, tmp_path, data):
    path = data / "sonar/ping360_sweep.csv"
    assert "does not state its range" in wayfield("sonar", path, "-o", tmp_path).out
    ranges, bearings = real_voxels(wayfield, tmp_path, path, "--max-range", 2.028)
    x, y = ranges * np.cos(bearings), ranges * np.sin(bearings)
    assert np.median(x[np.abs(y) < 0.1]) == pytest.approx(1.5, abs=0.08)
    assert x[np.abs(y) < 0.1].min() > 1.3
    for side in (y > 0, y < 0):
        wall = side & (x < 1.3) & (np.abs(y) < 0.4)
        assert np.ptp(x[wall]) > 0.7
        assert np.std(y[wall]) < 0.05


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_the_threshold_maps_the_ideal_survey_to_nine_tenths(wayfield, tmp_path, seed):
    words = ("--ideal", "--detector", "threshold", "--seed", seed)
    facts = wayfield("sonar", *words, "-o", tmp_path, "--json").facts
    assert min(facts["precision"], facts["recall"]) > 0.9


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_the_shipped_settings_map_the_realistic_survey_to_four_fifths(wayfield, tmp_path, seed):
    facts = wayfield("sonar", "--seed", seed, "-o", tmp_path, "--json").facts
    assert min(facts["precision"], facts["recall"]) > 0.8
