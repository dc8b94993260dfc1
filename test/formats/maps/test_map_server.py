import shutil

import numpy as np
import pytest
import yaml
from PIL import Image

from support.map_files import PIXEL_CELLS, PIXELS, SAVED_AS, YAML, write_map
from wayfield.errors import FileError
from wayfield.formats import LoadSettings, MapWarning, load_map, save_map
from wayfield.formats.maps.images import READS_TEXT_IMAGES
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

EXPECTED = Grid(np.int8(PIXEL_CELLS), 0.05, Pose2D(-1.5, 2.25))

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*depot.yaml.* 8,894 unknown")


@pytest.mark.parametrize(
    ("folder", "occupied", "free", "other"),
    [
        ("aws_small_house", 3_442, 63_021, 183_537),
        ("nav2_tb3_sandbox", 870, 7_903, 138_683),
        ("nav2_depot", 5_947, 179_481, 0),
        ("nav2_warehouse", 30_951, 1_422_292, 230_801),
        ("willow", 544, 109_207, 234_377),
        ("stata_basement", 18_384, 310_278, 1_920_338),
        ("nav2_100by100_20", 824_415, 3_175_585, 0),
        pytest.param(
            *("columbia", 109_212, 43_024, 14),
            marks=pytest.mark.xfail(
                not READS_TEXT_IMAGES,
                reason="a text PGM needs Pillow 9.2",
                raises=FileError,
                strict=True,
            ),
        ),
    ],
)
def test_real_maps_give_their_known_counts(data, folder, occupied, free, other):
    cells = load_map(next((data / "rosmaps" / folder).glob("*.yaml"))).cells
    assert [np.count_nonzero(cells == v) for v in (100, 0, -1)] == [occupied, free, other]


def test_map_servers_own_test_map_gives_its_expected_grid(data):
    folder = data / "rosmaps" / "ros1_testmap"
    cells = np.loadtxt(folder / "expected_grid.csv", delimiter=",", dtype=np.int8)
    assert load_map(folder / "testmap.yaml") == Grid(cells, 0.1, Pose2D(2, 3, 1))


@pytest.mark.parametrize(
    ("name", "image", "free", "occupied"),
    [
        ("dlux_scale/map.yaml", "map.png", 0.196, 0.65),
        ("nav2_depot_speed/depot_speed.yaml", "depot_speed.pgm", 0, 1),
    ],
)
def test_real_scale_maps_are_linear_between_their_thresholds(data, name, image, free, occupied):
    path = data / "rosmaps" / name
    with Image.open(path.with_name(image)) as picture:
        p = 1 - np.asarray(picture.convert("RGB")).mean(axis=2)[::-1] / 255
    assert np.abs(load_map(path).cells - np.interp(p, (free, occupied), (0, 100))).max() <= 0.5001


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_map_reads_the_same_however_its_yaml_was_saved(tmp_path, way):
    path = write_map(tmp_path / "año 2").with_name("Planta baja.YAML")
    path.write_bytes(SAVED_AS[way](YAML))
    assert load_map(path) == EXPECTED


@pytest.mark.parametrize("image", ["a.png", "a.bmp", "a.tiff", "a.gif", "plano ñ.PGM", "010.png"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_any_lossless_image_will_do(tmp_path, image, mode):
    picture = Image.fromarray(np.uint8(PIXELS)).convert(mode)
    assert load_map(write_map(tmp_path, pixels=picture, image=image)) == EXPECTED


def test_sixteen_bit_greys_are_scaled_and_not_clipped(tmp_path):
    picture = Image.fromarray(np.uint16(PIXELS) * 257)
    assert load_map(write_map(tmp_path, pixels=picture, image="a.png")) == EXPECTED


@pytest.mark.parametrize(
    ("change", "pixels", "cells"),
    [
        ("negate: 1", [0, 128, 255], [0, -1, 100]),
        ("negate: true", [0, 128, 255], [0, -1, 100]),
        ("negate: False", [0, 128, 255], [100, -1, 0]),
        ("mode: Scale", [0, 147, 205, 255], [100, 50, 0, 0]),
        ("mode: raw", [0, 42, 100, 101, 255], [0, 42, 100, -1, -1]),
        ("", [(255, 0, 0), (0, 255, 0), (255, 255, 0)], [100, -1, 0]),
        # The greys that GraphicsMagick, and so map_server, makes of these.
        ("mode: raw", [(255, 0, 0), (0, 0, 255), (10, 100, 50)], [76, 29, 67]),
        ("mode: raw", [(42, 42, 42, 255), (42, 42, 42, 0)], [42, 42]),
        ("mode: scale", [(0, 0, 0, 255), (0, 0, 0, 254), (255, 255, 255, 0)], [100, -1, -1]),
    ],
)
def test_modes_negation_colour_and_transparency(tmp_path, change, pixels, cells):
    path = write_map(tmp_path, YAML.replace("negate: 0", change), [pixels], "a.png")
    assert load_map(path).cells.tolist() == [cells]


def test_a_value_on_a_threshold_belongs_to_that_threshold(tmp_path):
    text = YAML.replace("0.65", "0.6").replace("0.196", "0.2")
    path = write_map(tmp_path, text, [[102, 103, 203, 204]])
    assert load_map(path).cells.tolist() == [[100, -1, -1, 0]]


def test_a_free_thresh_that_swallows_unknown_is_followed_with_a_warning(tmp_path):
    path = write_map(tmp_path, YAML.replace("0.196", "0.25"), [[0, 205, 254]])
    with pytest.warns(MapWarning, match="1 unknown .* read as free"):
        assert load_map(path).cells.tolist() == [[100, 0, 0]]
    assert load_map(path, LoadSettings(free_threshold=0.196)).cells.tolist() == [[100, -1, 0]]


def test_that_threshold_is_harmless_without_grey_pixels(tmp_path):
    path = write_map(tmp_path, YAML.replace("0.196", "0.25"), [[0, 254]])
    assert load_map(path).cells.tolist() == [[100, 0]]


@pytest.mark.parametrize("saved_as", ["{old}/map.pgm", "C:\\maps\\map.pgm", "MAP.PGM", "map.pgm"])
def test_a_moved_folder_loads(tmp_path, saved_as):
    old = tmp_path / "old"
    write_map(old).write_text(YAML.replace("map.pgm", saved_as.format(old=old)))
    shutil.move(old, tmp_path / "new")
    assert load_map(tmp_path / "new" / "map.yaml") == EXPECTED


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_map(tmp_path)
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "a.yaml").write_text(YAML.replace("map.pgm", "~/map.pgm"))
    assert load_map("~/maps/a.yaml") == EXPECTED


def test_a_missing_image_is_named_by_the_path_that_was_tried(tmp_path):
    path = write_map(tmp_path)
    (tmp_path / "map.pgm").unlink()
    with pytest.raises(FileError, match=f"its image {tmp_path}/map.pgm: No such file"):
        load_map(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.0]", "-nan]", "the origin's yaw is -nan"),
        ("0.0]", ".nan]", "the origin's yaw must be a number, not '.nan'"),
        ("0.05", "0,05", "resolution has a decimal comma: write 0.05"),
        ("2.25", "2,25", "decimal comma"),
        ("0.05", "0", "the resolution must be"),
        ("0.05", "[1]", "resolution must be a single value"),
        ("0.65", "65", "must lie from 0 to 1"),
        ("negate: 0", "mode: binary", "mode must be one of"),
        ("negate: 0", "resolution: 0.1", "line 4 repeats the key of line 2"),
        ("resolution: 0.05\n", "", "'resolution' is missing"),
        ("0.0]", "0.0", "line 4 is not valid YAML"),
    ],
)
def test_a_fault_in_the_yaml_is_named(tmp_path, old, new, cause):
    with pytest.raises(FileError, match=cause):
        load_map(write_map(tmp_path, YAML.replace(old, new)))


def test_an_image_alone_asks_for_its_yaml(tmp_path):
    with pytest.raises(FileError, match="give the YAML file"):
        load_map(write_map(tmp_path).with_suffix(".pgm"))


@pytest.mark.parametrize(
    ("wrong", "right"),
    [("Negate", "negate"), ("negated", "negate"), ("MODE", "mode"), ("free-thresh", "free_thresh")],
)
def test_a_key_that_is_nearly_right_is_refused_by_name(tmp_path, wrong, right):
    text = (YAML + "mode: raw\nauthor: me\n").replace(right, wrong)
    with pytest.raises(FileError, match=f"the key '{wrong}', which must be written '{right}'"):
        load_map(write_map(tmp_path, text))


@pytest.mark.parametrize(
    "name", [" lab", "a\u00a0b", "lab ", "\ufeffa", "a\u2028b\x85\x7f", "a\ufffd", "地図 #1: 'a\\"]
)
def test_a_map_loads_under_any_name_that_it_was_saved_by(tmp_path, name):
    save_map(EXPECTED, tmp_path / f"{name}.yaml")
    assert load_map(tmp_path / f"{name}.yaml") == EXPECTED
    assert yaml.safe_load((tmp_path / f"{name}.yaml").read_text())["image"] == f"{name}.pgm"


def test_a_no_break_space_that_another_program_wrote_finds_its_image(tmp_path):
    assert load_map(write_map(tmp_path, image="a\u00a0b.pgm")) == EXPECTED
