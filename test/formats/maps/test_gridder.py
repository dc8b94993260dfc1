import numpy as np
import pytest

from support.map_files import GRIDDER_TEXT, SAVED_AS, legacy_bytes
from wayfield.errors import FileError
from wayfield.formats import LoadSettings, load_map, save_map
from wayfield.formats.maps.gridder import read_gridder_text
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

EXPECTED = Grid(np.int8([[0, 0, 100], [100, -1, 0]]), 0.05, Pose2D(-1.5, 2.25))


def loaded(folder, content):
    (folder / "plano año 2.GRIDMAP").write_bytes(content)
    return load_map(folder / "plano año 2.GRIDMAP")


def test_the_legacy_format_has_millimetre_cells_and_a_metre_origin(tmp_path):
    assert loaded(tmp_path, legacy_bytes([[0, 0.1, 0.51], [1, 0.5, 0.05]])) == EXPECTED


def test_all_between_free_and_occupied_is_unknown(tmp_path):
    just_over = np.nextafter(np.float32(0.1), np.float32(1))
    grid = loaded(tmp_path, legacy_bytes([[just_over, 0.3, 0.5, -1, np.nan]]))
    assert grid.cells.tolist() == [[-1] * 5]


@pytest.mark.parametrize(("size", "cause"), [((3, 3), "truncated"), ((2, 2), "more than")])
def test_a_legacy_file_of_the_wrong_length_is_refused(tmp_path, size, cause):
    with pytest.raises(FileError, match=cause):
        loaded(tmp_path, legacy_bytes(np.zeros((2, 3)), size))


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_text_map_reads_the_same_however_it_was_saved(tmp_path, way):
    assert loaded(tmp_path, SAVED_AS[way](GRIDDER_TEXT)) == EXPECTED


def test_a_text_map_reads_the_same_wherever_its_stream_is_cut():
    text = SAVED_AS["comments"](GRIDDER_TEXT).decode()
    for size in range(1, 40):
        pieces = (text[at : at + size] for at in range(0, len(text), size))
        assert read_gridder_text(pieces, LoadSettings()) == EXPECTED


def test_a_text_map_defaults_to_100_mm_at_the_origin(tmp_path):
    assert loaded(tmp_path, b"width: 2\nheight: 1\ndata: |\n0 1") == Grid(np.int8([[0, 100]]), 0.1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.51", "0,51", "decimal comma: write 0.51"),
        ("2.25", "2,25", "origin_y has a decimal comma"),
        (" 0.05\n", "\n", "holds 5 values for its 3 × 2 cells"),
        (" 0.05\n", " 0.05 1\n", "more values"),
        ("height: 2\n", "", "needs a height"),
        ("width: 3", "width: 2.5", "whole number"),
        ("resolution: 50", "resolution: 0.05", "millimetres"),
        ("data: |", "", "no line 'data"),
    ],
)
def test_a_fault_in_a_text_map_is_named(tmp_path, old, new, cause):
    with pytest.raises(FileError, match=cause):
        loaded(tmp_path, GRIDDER_TEXT.replace(old, new).encode())


def test_a_comment_does_not_make_a_text_map_look_like_yaml(tmp_path):
    save_map(grid := Grid([[0, 100]], 0.05), path := tmp_path / "a.gridmap", "gridder-text")
    path.write_text("# origin: the bottom left corner\n" + path.read_text())
    assert load_map(path) == grid


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("resolutoin: 50", "'resolutoin:', which must be written 'resolution:'"),
        ("resolution = 50", "'resolution =', which must be written 'resolution:'"),
        ("resolution 50", "'resolution', which must be written 'resolution:'"),
        ("origin-x: 2", "'origin-x:', which must be written 'origin_x:'"),
        ("originY: 2", "'originY:', which must be written 'origin_y:'"),
        ('"origin_x": 2', "must be written 'origin_x:'"),
        ("width: 2", "width twice"),
    ],
)
def test_a_key_that_is_nearly_right_or_given_twice_is_refused_by_name(tmp_path, line, cause):
    (tmp_path / "a").write_text(f"name: lab\nwidth: 1\nheight: 1\n{line}\ndata: |\n 0\n")
    with pytest.raises(FileError, match=cause):
        load_map(tmp_path / "a")
