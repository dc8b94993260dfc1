import numpy as np
import pytest
from PIL import Image

from support.worlds import filled, paint, points_of, room
from wayfield.formats import load_map, save_map


def test_it_crosses_the_map_of_the_intel_log(wayfield, data, tmp_path):
    path, picture = tmp_path / "intel.yaml", tmp_path / "plan.png"
    assert wayfield("map", data / "carmen/intel-corrected.log.gz", "-o", path).status == 0
    facts = wayfield(
        "plan", path, "--start", -5, -17, "--goal", 13, 0, "-o", picture, "--json"
    ).facts
    points, walls = np.array(facts["path"]), points_of(load_map(path), 100)
    line = np.linspace(points[:-1], points[1:], 20).reshape(-1, 2)
    assert points[[0, -1]].tolist() == [[-5, -17], [13, 0]]
    assert facts["clearance_m"] == pytest.approx(
        min(np.hypot(*(walls - p).T).min() for p in line), abs=0.005
    )
    assert facts["clearance_m"] > 0.2
    with Image.open(picture) as image:
        assert image.width > 700


def test_the_robots_radius_decides_whether_a_door_is_open(wayfield, tmp_path):
    save_map(room(6, 3, (3, 0, 3.1, 2.4)), path := tmp_path / "door.yaml")
    words = "plan", path, "--start", 1, 1, "--goal", 5, 1, "--robot-radius"
    assert "Found a path" in wayfield(*words, 0.2).out
    assert f"{path}: no path" in wayfield(*words, 0.35).refusal
    assert "robot_radius" in wayfield(*words, -1).refusal


def test_a_map_without_obstacles_has_no_clearance_and_an_edge(wayfield, tmp_path):
    save_map(filled(4, 5), path := tmp_path / "open.yaml")
    facts = wayfield("plan", path, "--start", 0.5, 0.5, "--goal", 3.5, 4.5, "--json").facts
    assert (facts["length_m"], facts["clearance_m"]) == (pytest.approx(5), None)
    assert "outside the map" in wayfield("plan", path, "--start", 1, 1, "--goal", 9, 1).refusal


def test_it_offers_the_other_reading_of_grey(wayfield, tmp_path):
    save_map(paint(room(6, 2), -1, 2, 0, 4, 2), path := tmp_path / "map.yaml")
    path.write_text(path.read_text().replace("0.196", "0.25"))
    ends = ("--start", 1, 1, "--goal", 5, 1)
    assert "no path" in wayfield("plan", path, *ends, "--free-threshold", 0.196).refusal
