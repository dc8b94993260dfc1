import math

import numpy as np
import pytest

from benchmarks.trajectories import errors, poses_at, read_tum
from support.localization import flat, hall
from support.worlds import filled
from wayfield.formats import save_map
from wayfield.geometry import Pose2D
from wayfield.sim import World

TRUTH = np.array([(1 + 0.1 * step, 1.5, 0.02 * step) for step in range(40)])


@pytest.fixture
def localize(wayfield, tmp_path):
    """Runs the command on a log of `TRUTH` in a world, whose odometry starts elsewhere."""

    def run(world, *words, grid=None, broken=None):
        angles, lines = np.radians(np.arange(-90, 91)), []
        for step, truth in enumerate(TRUTH):
            ranges = " ".join(f"{one:.3f}" for one in World(world).cast(Pose2D(*truth), angles, 30))
            wheels = "{} {} {}".format(*Pose2D(-7, 3, 2) @ Pose2D(*truth))
            ranges = "junk" if step == broken else ranges
            lines.append(f"FLASER 181 {ranges} {wheels} {wheels} {100 + step / 5} host 0\n")
        (tmp_path / "run.log").write_text("".join(lines))
        saved = save_map(grid or world, tmp_path / "map.yaml")[0]
        files = "--map", saved, "--trajectory", tmp_path / "out.tum"
        return wayfield("localize", tmp_path / "run.log", *files, "--json", *words)

    return run


def test_it_finds_the_robot_and_writes_a_pose_for_each_scan(localize, tmp_path):
    facts = localize(flat()).facts
    stamps, poses = read_tum(tmp_path / "out.tum")
    assert (facts["scans"], facts["status"], facts["times_lost"]) == (40, "tracking", 0)
    assert stamps == pytest.approx(100 + np.arange(40) / 5)
    assert poses == pytest.approx(TRUTH, abs=0.03)


def test_start_is_for_the_first_chosen_scan_and_a_broken_one_has_its_place(localize, tmp_path):
    assert localize(hall(), "--skip", 20).facts["status"] == "searching"
    assert len(read_tum(tmp_path / "out.tum")[0]) == 20
    chosen = "--skip", 20, "--count", 5, "--start", *TRUTH[20]
    assert localize(hall(), *chosen, broken=3).facts["tracking"] == 5
    assert read_tum(tmp_path / "out.tum")[1] == pytest.approx(TRUTH[20:25], abs=0.03)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--skip", 40), "no scan left after --skip 40"),
        (("--skip", -1), "--skip must be at least 0"),
        (("--count", 0), "--count at least 1"),
        (("--start", 0, math.nan, 0), "--start: the pose (0.0, nan, 0.0) is not finite"),
    ],
)
def test_bad_options_are_refused_by_name(localize, words, cause):
    assert cause in localize(hall(), *words).refusal


def test_a_map_without_walls_is_refused_by_name(localize):
    assert "map.yaml: the map has no walls" in localize(hall(), grid=filled(3, 3)).refusal


def test_a_real_log_is_followed_to_within_centimetres(wayfield, data, tmp_path):
    files = "--map", data / "localization/mit-csail.yaml", "--trajectory", tmp_path / "out.tum"
    assert wayfield("localize", data / "slam/mit-csail.clf.bz2", *files).status == 0
    times, truths = read_tum(data / "localization/mit-csail.tum")
    metres, degrees = errors(poses_at(*read_tum(tmp_path / "out.tum"), times), truths)
    assert np.median(metres) < 0.025
    assert np.median(degrees) < 0.25
    assert metres.max() < 0.5
