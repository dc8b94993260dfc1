import math

import numpy as np
import pytest
from scipy.spatial import KDTree

from support.bag_files import KINDS, BagFile
from support.map_files import CARMEN_LOG
from wayfield.formats import load_map
from wayfield.formats.recordings.scans import RecordingSettings, read_scans
from wayfield.grid.obstacles import Obstacles


def endpoints_and_poses(path, reach, **settings):
    points, poses = [], []
    for scan, first, last in read_scans(path, RecordingSettings(**settings)):
        start = np.array(first.planar())
        motion = np.array((last or first).planar()) - start
        motion[2] = math.remainder(motion[2], math.tau)
        beams = np.flatnonzero((scan.ranges > max(0.05, scan.range_min)) & (scan.ranges < reach))
        x, y, yaw = (start + np.outer(beams / (len(scan.ranges) - 1), motion)).T
        angles, ranges = yaw + scan.angle_min + beams * scan.angle_increment, scan.ranges[beams]
        points.append(np.column_stack((x + ranges * np.cos(angles), y + ranges * np.sin(angles))))
        poses.append(start[:2])
    return np.concatenate(points), np.array(poses)


def test_the_intel_log_becomes_a_map_that_explains_its_scans(wayfield, data, tmp_path):
    log, output = data / "carmen/intel-corrected.log.gz", tmp_path / "intel.yaml"
    facts = wayfield("map", log, "-o", output, "--json").facts
    grid, (endpoints, poses) = load_map(output), endpoints_and_poses(log, 20)
    assert (facts["scans"], facts["skipped"]) == (910, 0)
    assert np.mean(Obstacles(grid).distance(endpoints) <= 0.10) >= 0.97
    assert facts["occupied"] == np.count_nonzero(grid.cells == 100) <= 26_436
    assert (grid.values_at(poses) == 0).all()


@pytest.mark.parametrize(
    ("name", "scans"),
    [
        ("turtlebot4_macfirst_floor_take_2", 357),
        ("neato_wall_follower", 158),
        ("neato_wall_follower_ros1.bag", 147),
    ],
)
@pytest.mark.filterwarnings("ignore::wayfield.formats.MapWarning")
def test_real_bags_become_maps_with_no_options(wayfield, data, tmp_path, name, scans):
    facts = wayfield("map", data / "bags" / name, "-o", tmp_path / "a.yaml", "--json").facts
    assert (facts["scans"], facts["topic"], facts["frame"]) == (scans, "/scan", "odom")
    grid = load_map(tmp_path / "a.yaml")
    # The map's poses came from /tf. Wheels slip in these bags, so not every endpoint is a wall.
    endpoints, poses = endpoints_and_poses(data / "bags" / name, 20, odom_topic="/odom")
    distances, _ = KDTree(endpoints).query(Obstacles(grid).points)
    assert np.mean(distances <= 0.10) >= 0.97
    assert (grid.values_at(poses) == 0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_drive_through_a_square_room_maps_that_room(wayfield, tmp_path, kind):
    bag = BagFile(kind)
    bag.tf("base_link", "laser", 0, yaw=math.pi, topic="/tf_static")
    for step in range(10):
        x, yaw = step / 10, step / 5
        angles = yaw + np.arange(720) * math.tau / 720 + 1e-9
        cos, sin = np.cos(angles), np.sin(angles)
        bag.scan(step, np.minimum((np.sign(cos) * 2.02 - x) / cos, 2.02 / abs(sin)))
        bag.odometry(step, x=x, yaw=yaw)
    assert wayfield("map", bag.write(tmp_path), "-o", tmp_path / "a.gridmap").status == 0
    walls = Obstacles(load_map(tmp_path / "a.gridmap")).points
    assert np.abs(walls).max(axis=1) == pytest.approx(2.025, abs=1e-4)
    assert len(walls) >= 320


@pytest.mark.parametrize("x", ["nan", "1e9", "9e6"])
def test_one_wild_pose_costs_one_scan_and_a_warning(wayfield, tmp_path, x):
    (tmp_path / "a.log").write_text(CARMEN_LOG + CARMEN_LOG.replace("3.0 0.5", f"3.0 {x}"))
    outcome = wayfield("map", tmp_path / "a.log", "-o", tmp_path / "a.yaml", "--json")
    assert (outcome.facts["scans"], outcome.facts["skipped"]) == (3, 1)
    assert "left out 1 of 4 scans" in outcome.err


def test_bad_input_gets_one_line_and_writes_nothing(wayfield, tmp_path):
    log, output = tmp_path / "a.log", tmp_path / "a.yaml"
    assert f"{log}: No such file" in wayfield("map", log, "-o", output).refusal
    log.write_text(CARMEN_LOG)
    assert "must end in" in wayfield("map", log, "-o", log).refusal
    assert "resolution" in wayfield("map", log, "-o", output, "--resolution", "0").refusal
    assert "no usable range" in wayfield("map", log, "-o", output, "--no-return", "0.01").refusal
    assert list(tmp_path.iterdir()) == [log]
