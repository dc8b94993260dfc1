import math
import os
import resource
from contextlib import contextmanager

import numpy as np
import pytest
import yaml
from PIL import Image

from support.map_files import write_map
from wayfield.errors import FileError
from wayfield.formats import load_map, save_map
from wayfield.formats.maps.saving import GRIDMAP_FORMATS, is_map_path
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

pytestmark = pytest.mark.filterwarnings("error")


def noise(side, values=(-1, 0, 100), origin=(-1.5, 2.25)):
    cells = np.random.default_rng(side).choice(np.int8(values), (side, side + 3))
    return Grid(cells, 0.05, Pose2D(*origin))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@contextmanager
def room_for(size):
    """The kernel refuses to let a file grow, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("name", "format"),
    [
        *((name, "") for name in ("a.yaml", "año #2: b.YML", "a.gridmap.gz", "a.gridmap.zst")),
        *(("A.GRIDMAP", format) for format in GRIDMAP_FORMATS),
    ],
)
def test_a_saved_map_comes_back_exactly(tmp_path, name, format):
    files = save_map(noise(300), tmp_path / "new" / name, format)
    assert sorted(files) == sorted((tmp_path / "new").iterdir())
    assert load_map(files[0]) == noise(300)


def test_yaml_keeps_graded_cells_a_yaw_and_every_digit(tmp_path):
    grid = noise(40, range(-1, 101), origin=(1e-7, 4_000_000.123456789, 1.56))
    save_map(grid, tmp_path / "a.yaml")
    assert load_map(tmp_path / "a.yaml") == grid
    assert yaml.safe_load((tmp_path / "a.yaml").read_text())["origin"] == list(grid.origin)


def test_yaml_has_the_greys_and_thresholds_that_ros_expects(tmp_path):
    save_map(Grid(np.int8([[100, -1, 0], [0, 0, 0]]), 0.05), tmp_path / "a.yaml")
    with Image.open(tmp_path / "a.pgm") as image:
        assert np.asarray(image).tolist() == [[254, 254, 254], [0, 205, 254]]
    assert yaml.safe_load((tmp_path / "a.yaml").read_text()) == {
        "image": "a.pgm",
        "mode": "trinary",
        "resolution": 0.05,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }


@pytest.mark.parametrize("format", GRIDMAP_FORMATS)
def test_a_format_without_a_yaw_keeps_the_obstacles_where_they_were(tmp_path, format):
    grid = noise(20, origin=(1, 2, math.pi / 5))
    save_map(grid, tmp_path / "a.gridmap", format)
    walls = grid.centres(np.argwhere(grid.cells == 100)[:, ::-1])
    assert (load_map(tmp_path / "a.gridmap").values_at(walls) == 100).all()


def test_a_picture_has_dark_obstacles_and_y_up(tmp_path):
    save_map(Grid(np.int8([[100], [0]]), 0.05), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        top, bottom = np.asarray(image.convert("L"))[:, 0]
    assert (top, bottom < 60) == (255, True)


def test_a_map_of_6000_by_6000_cells_is_saved_whole(tmp_path):
    grid = Grid(np.tile(noise(60).cells[:, :60], (100, 100)), 0.05)
    assert load_map(save_map(grid, tmp_path / "a.yaml")[0]) == grid


@pytest.mark.parametrize("name", ["a.yaml", "a.gridmap", "a.png"])
@pytest.mark.parametrize("room", [10, 2000])
def test_the_older_map_survives_a_full_disk(tmp_path, name, room):
    save_map(noise(5), tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(FileError, match="too large"), room_for(room):
        save_map(noise(300, origin=(0, 0)), tmp_path / name)
    assert contents(tmp_path) == before


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_the_older_map_survives_in_a_read_only_folder(tmp_path):
    save_map(noise(5), tmp_path / "a.yaml")
    tmp_path.chmod(0o500)
    with pytest.raises(FileError, match="Permission denied"):
        save_map(noise(6), tmp_path / "a.yaml")
    assert load_map(tmp_path / "a.yaml") == noise(5)


@pytest.mark.parametrize("name", ["", "maps", "notes.txt", "a.pgm", "a.gz", ".yaml"])
def test_a_name_that_is_no_maps_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert not is_map_path(name)
    with pytest.raises(FileError, match="name"):
        save_map(noise(2), name)
    assert not contents(tmp_path)


def test_a_save_overwrites_nothing_but_a_map(tmp_path):
    write_map(tmp_path, image="map.png")
    (tmp_path / "robot.yaml").write_text("a:\n  # image: b\n  origin: c\n  resolution: 0.1\n")
    save_map(noise(3), tmp_path / "floor.yaml")
    (tmp_path / "floor.yaml").rename(tmp_path / "renamed.yaml")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "link.gridmap").symlink_to("notes.txt")
    (tmp_path / "side.pgm").symlink_to("notes.txt")
    before = contents(tmp_path)
    for name, cause in {
        "robot.yaml": "YAML that is no map",
        "floor.yaml": "the image of renamed.yaml",
        "link.gridmap": "links to another kind",
        "side.yaml": "links to another kind",
        "map.png": "the image of map.yaml",
        "notes.txt/a.yaml": "exists|Not a directory",
    }.items():
        with pytest.raises(FileError, match=cause):
            save_map(noise(2), tmp_path / name)
    assert contents(tmp_path) == before


def test_a_link_to_a_map_is_saved_through(tmp_path):
    save_map(noise(2), tmp_path / "dated" / "monday.yaml")
    (tmp_path / "latest.yaml").symlink_to("dated/monday.yaml")
    assert load_map(tmp_path / "latest.yaml") == noise(2)
    save_map(noise(3), tmp_path / "latest.yaml")
    assert load_map(tmp_path / "dated" / "monday.yaml") == noise(3)
    assert load_map(tmp_path / "latest.yaml") == noise(3)
