import bz2
import gzip

import numpy as np
import pytest
import zstandard

from benchmarks.harness import UnavailableError
from benchmarks.jobs.formats import load_with_mrpt, mrpt_driver
from support.map_files import LONG_NAME, frame, mrpt_bytes
from wayfield.errors import FileError
from wayfield.formats import LoadSettings, MapWarning, load_map, save_map
from wayfield.geometry import Pose2D
from wayfield.grid import Grid

LOG_ODDS = np.int8([[0, 1, 127], [-1, -127, -128]])
CELLS = [[-1, 0, 0], [100, 100, 100]]
PACKERS = {"plain": bytes, "gzip": gzip.compress, "zstd": zstandard.compress}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "a.gridmap").write_bytes(content)
        return tmp_path / "a.gridmap"

    return write


@pytest.fixture(scope="module")
def by_real_mrpt():
    try:
        mrpt_driver()
    except UnavailableError as error:
        pytest.skip(str(error))
    return load_with_mrpt


@pytest.mark.parametrize(
    ("name", "width", "height", "resolution", "counts"),
    [
        ("mapa2.gridmap", 700, 1580, 0.05, [17_072, 811_797, 277_131]),
        ("robolab_final_map.gridmap", 1680, 800, 0.05, [14_455, 1_087_473, 242_072]),
        ("2006-MalagaCampus.gridmap.gz", 1888, 2738, 0.08, [27_656, 3_253_419, 1_888_269]),
        ("graphslam_basic.gridmap.gz", 1056, 816, 0.03, [60_455, 0, 801_241]),
    ],
)
def test_real_files_give_their_known_counts(data, name, width, height, resolution, counts):
    grid = load_map(data / "mrpt" / name)
    assert (grid.width, grid.height, grid.resolution) == (width, height, resolution)
    assert [np.count_nonzero(grid.cells == value) for value in (100, -1, 0)] == counts


@pytest.mark.parametrize("version", range(3, 8))
@pytest.mark.parametrize("name", [LONG_NAME, "COccupancyGridMap2D"])
@pytest.mark.parametrize("old", [False, True])
def test_log_odds_read_alike_in_every_version_name_frame_and_packing(file, version, name, old):
    wide = (LOG_ODDS.astype("<i2") << 8) | 0x7F
    for stored in (LOG_ODDS, wide):
        for pack in PACKERS.values():
            grid = load_map(file(pack(mrpt_bytes(stored, version, name, old))))
            assert grid == Grid(np.int8(CELLS), 0.05, Pose2D(-1, 2))


@pytest.mark.parametrize("version", range(3))
def test_the_oldest_versions_hold_the_probability_of_being_free(file, version):
    stored = np.uint8([[0, 100, 127, 128, 200, 255]])
    assert load_map(file(mrpt_bytes(stored, version))).cells.tolist() == [[100, 100, -1, -1, 0, 0]]


def test_probabilities_can_be_kept_or_thresholded(file):
    path = file(mrpt_bytes(np.int8([[-128, -16, -1, 0, 16, 127]])))
    assert load_map(path, LoadSettings(graded=True)).cells.tolist() == [[100, 73, 52, -1, 27, 0]]
    strict = LoadSettings(occupied_threshold=0.65, free_threshold=0.2)
    assert load_map(path, strict).cells.tolist() == [[100, 100, -1, -1, -1, 0]]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zstandard.compress])
def test_a_file_of_several_frames_and_padding_is_one_map(file, pack):
    whole = mrpt_bytes(LOG_ODDS)
    path = file(pack(whole[:65]) + pack(whole[65:]) + bytes(512))
    assert load_map(path).cells.tolist() == CELLS


@pytest.mark.parametrize("packing", PACKERS)
def test_a_file_cut_at_any_byte_is_called_truncated(file, packing):
    whole = PACKERS[packing](mrpt_bytes(LOG_ODDS))
    for length in range(8, len(whole)):
        with pytest.raises(FileError, match="truncated"):
            load_map(file(whole[:length]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (frame("mrpt::maps::CSimpleMap", 1, bytes(40)), "mrpt::maps::CSimpleMap, not a COcc"),
        (frame("CMultiMetricMap", 9, bytes(40), old=True), "CMultiMetricMap, not a COcc"),
        (mrpt_bytes(LOG_ODDS, version=8), "version is 8"),
        (mrpt_bytes(LOG_ODDS.astype("<i4")), "32 bits"),
        (mrpt_bytes(LOG_ODDS, size=(0, 2)), "empty"),
        (mrpt_bytes(LOG_ODDS)[:-1] + b"\0", "does not end where"),
        (gzip.compress(mrpt_bytes(LOG_ODDS), mtime=0)[:-8] + bytes(8), "gzip data is damaged"),
    ],
)
def test_what_is_no_grid_map_is_named(file, content, cause):
    with pytest.raises(FileError, match=cause):
        load_map(file(content))


def test_a_written_file_is_gzipped_version_6_of_the_known_length(tmp_path):
    save_map(Grid(np.int8([[-1, 0, 100], [73, 50, 27]]), 0.05), tmp_path / "a.gridmap")
    content = gzip.decompress((tmp_path / "a.gridmap").read_bytes())
    assert (len(content), content[32]) == (62 + 6 + 528, 6)
    assert np.frombuffer(content[62:68], np.int8).tolist() == [0, 127, -127, -16, -1, 16]


def test_an_origin_off_the_lattice_moves_onto_it_with_a_warning(tmp_path):
    with pytest.warns(MapWarning, match=r"moved by 0\.02 m"):
        save_map(Grid(np.int8(CELLS), 0.05, Pose2D(1.02, -2.0)), tmp_path / "a.gridmap")
    assert load_map(tmp_path / "a.gridmap") == Grid(np.int8(CELLS), 0.05, Pose2D(1.0, -2.0))


def test_a_map_too_far_out_for_32_bits_is_refused(tmp_path):
    with pytest.raises(FileError, match="too far"):
        save_map(Grid(np.int8(CELLS), 0.05, Pose2D(5e5, 4e6)), tmp_path / "a.gridmap")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("resolution", "corner"), [(0.05, (-350, 7)), (0.03, (33, -1001)), (0.0504, (2_000_000, -3))]
)
def test_real_mrpt_finds_the_written_cells_in_the_same_places(
    by_real_mrpt, tmp_path, resolution, corner
):
    cells = np.random.default_rng(0).choice(np.int8([-1, 0, 100]), (37, 53))
    grid = Grid(cells, resolution, Pose2D(*np.multiply(corner, resolution)))
    save_map(grid, tmp_path / "a.gridmap")
    theirs = by_real_mrpt(tmp_path / "a.gridmap")
    assert np.array_equal(theirs.cells, cells)
    assert theirs.corners() == pytest.approx(grid.corners(), rel=2e-7, abs=1e-5)


@pytest.mark.parametrize("version", range(7))
@pytest.mark.parametrize("old", [False, True])
def test_real_mrpt_reads_old_versions_as_wayfield_does(by_real_mrpt, file, version, old):
    narrow = LOG_ODDS if version >= 3 else np.uint8([[0, 100, 127, 128, 200, 255]])
    for stored in [narrow, narrow.astype("<i2") << 8][: 1 + (version >= 2)]:
        path = file(mrpt_bytes(stored, version, old=old))
        assert np.array_equal(by_real_mrpt(path).cells, load_map(path).cells)
