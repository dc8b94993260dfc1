import bz2
import math

import numpy as np
import pytest
from PIL import Image

from benchmarks.trajectories import read_tum, relation_errors
from support.bag_files import BagFile
from support.slam import FURNISHED
from wayfield.formats import load_map
from wayfield.formats.outputs.session import read_session
from wayfield.geometry import Pose2D
from wayfield.sim import World

TRUTH = [Pose2D(1 + 0.1 * step, 3, 0.01 * step) for step in range(60)]
FROM_START = np.array([TRUTH[0].inverse() @ pose for pose in TRUTH])


def drifting(step):
    return Pose2D(yaw=0.005 * step) @ Pose2D(*FROM_START[step])


def log_of(folder, odometry=drifting):
    angles, lines = np.radians(np.arange(-90, 91)), []
    for step, truth in enumerate(TRUTH):
        ranges = " ".join(f"{one:.3f}" for one in World(FURNISHED).cast(truth, angles, 30))
        wheels = "{} {} {}".format(*odometry(step))
        lines.append(f"FLASER 181 {ranges} {wheels} {wheels} {100 + step / 5} host 0\n")
    (folder / "run.clf.bz2").write_bytes(bz2.compress("".join(lines).encode()))
    return folder / "run.clf.bz2"


@pytest.fixture
def slam(wayfield, tmp_path):
    files = "-o", tmp_path / "map.yaml", "--trajectory", tmp_path / "poses.tum"
    return lambda recording, *words: wayfield("slam", recording, *files, "--json", *words)


def test_it_writes_the_map_a_pose_for_each_scan_the_picture_and_the_session(slam, tmp_path):
    more = "--picture", tmp_path / "map.png", "--session", tmp_path / "map.session"
    outcome = slam(log_of(tmp_path), *more)
    stamps, poses = read_tum(tmp_path / "poses.tum")
    assert (outcome.facts["scans"], outcome.facts["odometry"], outcome.err) == (60, True, "")
    assert stamps == pytest.approx(100 + np.arange(60) / 5)
    assert poses == pytest.approx(FROM_START, abs=0.02)
    assert load_map(tmp_path / "map.yaml").values_at([(8.8, 0), (9.2, 0)]).tolist() == [0, -1]
    assert Image.open(tmp_path / "map.png").format == "PNG"
    assert len(read_session(tmp_path / "map.session").graph.submaps) == outcome.facts["nodes"]


def test_a_log_whose_poses_never_change_has_no_odometry_and_it_says_so(slam, tmp_path):
    outcome = slam(log_of(tmp_path, lambda _: Pose2D()))
    assert "it has no odometry, so the scans alone are used" in outcome.err
    assert read_tum(tmp_path / "poses.tum")[1] == pytest.approx(FROM_START, abs=0.03)


def test_a_bag_of_nothing_but_scans_is_mapped(slam, tmp_path):
    bag, angles = BagFile(), np.linspace(-math.pi, math.pi, 360, endpoint=False)
    for step, truth in enumerate(TRUTH):
        bag.scan(10 + step / 5, World(FURNISHED).cast(truth, angles, 12))
    assert slam(bag.write(tmp_path)).facts["odometry"] is False
    assert read_tum(tmp_path / "poses.tum")[1] == pytest.approx(FROM_START, abs=0.03)


def test_a_jump_in_odometry_is_warned_of_with_its_place(slam, tmp_path):
    outcome = slam(log_of(tmp_path, lambda step: Pose2D(9.0 * (step >= 30)) @ drifting(step)))
    assert "odometry jumped, and the scans were believed instead (once, at scan 31)" in outcome.err
    assert read_tum(tmp_path / "poses.tum")[1] == pytest.approx(FROM_START, abs=0.03)


@pytest.mark.parametrize(
    ("option", "name", "cause"),
    [
        ("--picture", "run.clf.bz2", "must be different files"),
        ("--session", "notes.txt", "it is no SLAM session"),
        ("--picture", "notes.txt/map.png", "notes.txt"),
    ],
)
def test_a_bad_output_is_refused_before_anything_is_written(slam, tmp_path, option, name, cause):
    (tmp_path / "notes.txt").write_text("mine")
    assert cause in slam(log_of(tmp_path), option, tmp_path / name).refusal
    assert {path.name for path in tmp_path.iterdir()} == {"notes.txt", "run.clf.bz2"}


def test_a_real_log_is_mapped_more_exactly_than_by_the_best_peer(slam, data, tmp_path):
    assert slam(data / "slam/mit-csail.clf.bz2").facts["scans"] == 1988
    trajectory = read_tum(tmp_path / "poses.tum")
    metres, degrees = relation_errors(*trajectory, data / "slam/mit-csail.relations")
    assert metres.mean() < 0.030
    assert degrees.mean() < 0.40
    assert metres.max() < 0.5
