import json
import math

import numpy as np
import pytest
from PIL import Image

from support.worlds import room
from wayfield.formats import load_map, save_map


@pytest.fixture
def world(tmp_path):
    save_map(room(7, 4, (3, 0, 3.1, 3)), path := tmp_path / "two rooms.yaml")
    return path


@pytest.mark.parametrize("options", [["--no-ros"], []], ids=["direct", "over DDS"])
def test_it_leaves_a_map_a_trajectory_a_report_and_pictures(wayfield, world, tmp_path, options):
    if not options:
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    out = tmp_path / "out"
    facts = wayfield("explore", world, "--start", 1, 1, "-o", out, "--json", *options).facts
    assert facts == json.loads((out / "report.json").read_text())
    assert (facts["complete"], facts["contacts"]) == (True, 0)
    grid = load_map(out / "map.yaml")
    assert grid.values_at([(1, 1), (6, 0.5), (3.03, 1), (7.03, 2)]).tolist() == [0, 0, 100, 100]

    assert (out / "trajectory.csv").read_text().startswith("t,x,y,yaw\n")
    rows = np.loadtxt(out / "trajectory.csv", delimiter=",", skiprows=1)
    assert math.dist(rows[-1, 1:3], (1, 1)) == pytest.approx(facts["home_error_m"], abs=0.002)
    assert np.hypot(*np.diff(rows[:, 1:3], axis=0).T).sum() == pytest.approx(
        facts["distance_m"], rel=0.01
    )
    with Image.open(out / "explore.png") as picture, Image.open(out / "explore.gif") as animation:
        assert picture.width > 1000
        assert animation.n_frames > 20


def test_the_same_seed_gives_the_same_run(wayfield, world, tmp_path):
    def trajectory(seed):
        assert wayfield("explore", world, "--no-ros", "--seed", seed, "-o", tmp_path).status == 0
        return (tmp_path / "trajectory.csv").read_bytes()

    assert trajectory(1) == trajectory(1) != trajectory(2)


def test_a_real_house_is_mapped_without_a_touch(wayfield, data, tmp_path):
    house = data / "rosmaps/aws_small_house/map.yaml"
    facts = wayfield(
        "explore", house, "--start", -5.62, -4.52, "--no-ros", "-o", tmp_path, "--json"
    ).facts
    assert facts["coverage"] >= 0.99
    assert facts["contacts"] == 0
    assert facts["home_error_m"] <= 0.3


def test_a_run_that_is_cut_short_fails_and_keeps_its_map(wayfield, tmp_path):
    outcome = wayfield("explore", "--no-ros", "--time-limit", 3, "-o", tmp_path)
    assert (outcome.status, outcome.out.startswith("Stopped before the end")) == (1, True)
    assert load_map(tmp_path / "map.yaml").values_at((0, 0)) == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--start", 3.05, 1], "does not fit"),
        (["--start", 30, 1], "the world spans (-0.20, -0.20) to (7.20, 4.20)"),
        (["--start", "nan", 1], "finite"),
        (["--robot-radius", -1], "robot_radius"),
        (["--time-limit", 0], "time-limit"),
        (["-o", "/dev/null/out"], "/dev/null/out"),
    ],
)
def test_bad_input_gets_one_line(wayfield, world, tmp_path, words, cause):
    assert cause in wayfield("explore", world, "--no-ros", "-o", tmp_path, *words).refusal


def test_it_never_overwrites_its_own_world(wayfield, tmp_path):
    save_map(room(3, 3), path := tmp_path / "map.yaml")
    assert "the world itself" in wayfield("explore", path, "--no-ros", "-o", tmp_path).refusal
    assert load_map(path) == room(3, 3)
