import json

import pytest
from PIL import Image

from support.worlds import room
from wayfield.formats import load_map, save_map

WALLS = (3, 0, 3.1, 2), (0, 2.6, 0.6, 3)


@pytest.fixture
def go(wayfield, tmp_path):
    world = save_map(room(6, 3, *WALLS, (4, 1.2, 4.4, 1.6)), tmp_path / "world.yaml")[0]
    save_map(room(6, 3, *WALLS), tmp_path / "known.yaml")
    start = "--start", 1, 1, 0.5, "-o", tmp_path / "out", "--json"
    return lambda *words: wayfield("go", world, *start, *words)


@pytest.mark.parametrize("mode", [("--no-ros",), ("--no-ros", "--ideal"), ()])
@pytest.mark.parametrize("has_map", [True, False])
def test_it_drives_to_the_goal_in_the_worlds_coordinates(go, tmp_path, has_map, mode):
    if not mode:
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    known = ("--map", tmp_path / "known.yaml") * has_map
    facts = go("--goal", 5, 0.7, -1, *known, *mode).facts
    assert (facts["arrived"], facts["status"], facts["contacts"]) == (True, "arrived", 0)
    assert json.loads((tmp_path / "out/report.json").read_text()) == facts
    end = (tmp_path / "out/trajectory.csv").read_text().split()[-1].split(",")
    assert list(map(float, end[1:])) == pytest.approx([5, 0.7, -1], abs=0.15)
    assert load_map(tmp_path / "out/map.yaml").values_at([(2, 1), (5, 0.7)]).tolist() == [0, 0]
    assert Image.open(tmp_path / "out/go.gif").n_frames > 10


def test_a_goal_in_a_wall_is_a_failure_with_its_cause(go, tmp_path):
    outcome = go("--goal", 4.2, 1.4, "--map", tmp_path / "world.yaml", "--no-ros")
    facts = json.loads(outcome.out)
    assert (outcome.status, facts["arrived"], facts["status"]) == (1, False, "goal blocked")
    assert facts["duration_s"] < 35


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--goal", 5), "--goal takes two or three finite numbers"),
        (("--goal", 5, "nan"), "--goal takes two or three finite numbers"),
        (("--goal", 5, 1, "--max-speed", 0), "must be above 0"),
        (("--goal", 5, 1, "--map", "nowhere.yaml"), "nowhere.yaml"),
    ],
)
def test_bad_options_are_refused_by_name(go, words, cause):
    assert cause in go(*words, "--no-ros").refusal
