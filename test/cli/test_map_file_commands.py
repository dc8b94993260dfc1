"""`info`, `convert` and `generate`."""

import math

import pytest

from support.bag_files import drive
from support.map_files import PIXEL_CELLS, YAML, write_map
from wayfield.formats import load_map
from wayfield.voxels import DiskBackend


def test_info_gives_a_maps_geometry_and_counts(wayfield, tmp_path):
    path = write_map(tmp_path)
    assert wayfield("info", path, "--json").facts == {
        "format": "map_server, trinary",
        "compression": None,
        "width": 3,
        "height": 2,
        "resolution": 0.05,
        "origin": [-1.5, 2.25, 0],
        "occupied": 2,
        "free": 3,
        "unknown": 1,
        "graded": 0,
    }
    assert "2 occupied, 3 free, 1 unknown" in wayfield("info", path).out


def test_info_offers_the_other_reading_of_a_doubtful_threshold(wayfield, tmp_path):
    path = write_map(tmp_path, YAML.replace("0.196", "0.25"))
    assert wayfield("info", path, "--free-threshold", 0.196, "--json").facts["unknown"] == 1


def test_info_lists_a_bags_topics(wayfield, tmp_path):
    topics = wayfield("info", drive("mcap").write(tmp_path), "--json").facts["topics"]
    assert topics["/scan"] == {"type": "sensor_msgs/msg/LaserScan", "count": 3}


def test_info_tells_a_sonar_disk_map_from_a_bag_although_both_are_sqlite(wayfield, tmp_path):
    DiskBackend(tmp_path / "a.db3", resolution=0.2).close()
    facts = wayfield("info", tmp_path / "a.db3", "--json").facts
    assert (facts["resolution"], facts["occupied_voxels"]) == (0.2, 0)


@pytest.mark.parametrize("name", ["gone", "a" * 300, "notes.txt", "."])
def test_what_is_no_map_gets_one_line_with_its_name(wayfield, tmp_path, name):
    (tmp_path / "notes.txt").write_text("hello")
    assert str(tmp_path / name) in wayfield("info", tmp_path / name).refusal
    assert str(tmp_path / name) in wayfield("convert", tmp_path / name, tmp_path / "a.png").refusal


def test_convert_turns_and_then_shifts(wayfield, tmp_path):
    output = tmp_path / "b.gridmap"
    motion = ("--rotation", math.pi / 2, "--offset", -1, 0.5)
    assert wayfield("convert", write_map(tmp_path), output, *motion).status == 0
    grid = load_map(output)
    assert grid.cells.tolist() == [[100, 0], [-1, 0], [0, 100]]
    assert grid.origin == pytest.approx((-2.35 - 1, -1.5 + 0.5, 0))


def test_convert_between_yaml_files_keeps_a_yaw_and_every_cell(wayfield, tmp_path):
    wayfield("convert", write_map(tmp_path, YAML.replace("0.0]", "1.56]")), tmp_path / "b.yaml")
    grid = load_map(tmp_path / "b.yaml")
    assert (grid.cells.tolist(), grid.origin.yaw) == (PIXEL_CELLS, 1.56)


def test_convert_never_overwrites_the_image_of_its_input(wayfield, tmp_path):
    path = write_map(tmp_path, image="b.pgm")
    assert "the image of" in wayfield("convert", path, tmp_path / "b.yaml", "--rotation", 1).refusal
    assert load_map(path).cells.tolist() == PIXEL_CELLS


def test_convert_refuses_a_turn_that_is_no_number(wayfield, tmp_path):
    outcome = wayfield("convert", write_map(tmp_path), tmp_path / "b.yaml", "--rotation", "nan")
    assert "not finite" in outcome.refusal


def test_generate_writes_each_size_alike_in_every_format(wayfield, tmp_path):
    files = wayfield("generate", "-o", tmp_path, "--json").facts["files"]
    assert sorted(files) == sorted(map(str, tmp_path.iterdir()))
    for name, width in (("small", 200), ("medium", 500), ("large", 2000)):
        expected = load_map(tmp_path / f"{name}.yaml")
        others = [load_map(path) for path in tmp_path.glob(f"{name}-*.gridmap")]
        assert (expected.width, len(others)) == (width, 5)
        for grid in others:
            assert (grid.cells == expected.cells).all()
            assert grid.corners() == pytest.approx(expected.corners(), abs=1e-5)


def test_generate_writes_one_map_of_a_given_size(wayfield, tmp_path):
    path = tmp_path / "a.gridmap"
    wayfield("generate", "-o", path, "--size", 12, 9, "--format", "gridder-text")
    assert path.read_text().startswith("width: 240\nheight: 180\nresolution: 50\n")
    assert "sides must be" in wayfield("generate", "-o", path, "--size", 1, "inf").refusal
    assert "no folder" in wayfield("generate", "-o", tmp_path / "a.jpg").refusal
