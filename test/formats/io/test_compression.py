"""Any compression that one reader takes, all take."""

import bz2
import gzip
import lzma
import sys

import lz4.frame
import numpy as np
import pytest
import zstandard

from support.bag_files import KINDS, drive
from support.sonar import aris_file, echo, oculus_ping, ping360_table
from wayfield import zstd
from wayfield.errors import FileError
from wayfield.formats import MapWarning, load_map, read_scans, save_map
from wayfield.formats.io.compression import unpacked_bytes
from wayfield.formats.io.text import read_yaml
from wayfield.formats.sonar_logs.reading import read_sonar_log
from wayfield.grid import Grid
from wayfield.voxels import DiskBackend, read_occupied_voxels
from wayfield.voxels.measurements import Ping

pytestmark = pytest.mark.filterwarnings("error::wayfield.formats.MapWarning")

PACKERS = [gzip.compress, bz2.compress, lzma.compress, lz4.frame.compress, zstandard.compress]
GRID = Grid(np.int8([[0, 100, -1]]), 0.05)


@pytest.fixture(params=PACKERS, ids=["gzip", "bzip2", "xz", "lz4", "zstd"])
def pack(request):
    return request.param


def log(first, count):
    ranges = np.random.default_rng(first).uniform(1, 9, (count, 180)).round(2)
    lines = (
        f"FLASER 180 {' '.join(map(str, row))} {x} 0 0 {x} 0 0 {x} host {x}\n"
        for x, row in enumerate(ranges, first)
    )
    return "".join(lines).encode()


def test_a_map_its_image_and_a_parameter_file(tmp_path, pack):
    for file in save_map(GRID, tmp_path / "map.yaml"):
        file.write_bytes(pack(file.read_bytes()))
    assert load_map(tmp_path / "map.yaml") == GRID
    assert read_yaml(tmp_path / "map.yaml")["resolution"] == 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_a_bag(tmp_path, pack, kind):
    path = drive(kind).write(tmp_path)
    (tmp_path / "packed").write_bytes(pack((next(path.glob("run*"), path)).read_bytes()))
    places = [pose.planar().x for _, pose, _ in read_scans(tmp_path / "packed")]
    assert places == pytest.approx([0.7, 1.7, 2.7])


def test_a_sonars_log(tmp_path, pack):
    image = echo(beams=48)
    for content in (
        aris_file([image]),
        oculus_ping(image),
        ping360_table(image, range(48)).encode(),
    ):
        (tmp_path / "log").write_bytes(pack(content))
        (ping,) = read_sonar_log(tmp_path / "log")
        np.testing.assert_array_equal(ping.image, image)


def test_a_disk_map_can_be_described_and_exported(wayfield, tmp_path, pack):
    with DiskBackend(tmp_path / "map") as voxels:
        voxels.batch_update_iwlo([(1, 2, 3), (4, 5, 6)], [200, 200], [True, True])
    (tmp_path / "packed").write_bytes(pack((tmp_path / "map").read_bytes()))
    assert wayfield("info", tmp_path / "packed", "--json").facts["occupied_voxels"] == 2
    assert wayfield("sonar", tmp_path / "packed", "-o", tmp_path, "--json").facts["voxels"] == 2


def test_a_laser_log_that_is_cut_gives_what_came_before(tmp_path, pack):
    (tmp_path / "log").write_bytes(pack(log(0, 300)) + pack(log(300, 5))[:12])
    with pytest.warns(MapWarning, match="truncated.*all before that was read"):
        places = [pose.planar().x for _, pose, _ in read_scans(tmp_path / "log")]
    assert places == list(range(300))


def test_a_laser_log_that_is_damaged_says_how_much_is_lost(tmp_path, pack):
    (tmp_path / "log").write_bytes(pack(log(0, 30)) + b"rubbish" * 100_000)
    with pytest.warns(
        MapWarning, match=r"damaged.*its last [67]\d\d,\d+ of 7\d\d,\d+ bytes are lost"
    ):
        assert len(list(read_scans(tmp_path / "log"))) == 30


def test_a_laser_log_that_ends_in_zeros_keeps_its_scans(tmp_path):
    (tmp_path / "log").write_bytes(log(0, 3) + bytes(5_000_000))
    with pytest.warns(MapWarning, match="line 4.* bytes are lost"):
        assert len(list(read_scans(tmp_path / "log"))) == 3


def test_a_sonars_log_that_is_cut_gives_what_came_before(tmp_path, pack):
    ping = oculus_ping(echo())
    (tmp_path / "log").write_bytes(pack(ping * 3) + pack(ping)[:12])
    with pytest.warns(MapWarning, match="truncated"):
        assert sum(isinstance(ping, Ping) for ping in read_sonar_log(tmp_path / "log")) == 3


def test_a_map_that_is_cut_is_refused_since_part_of_a_map_is_no_map(tmp_path, pack):
    (file,) = save_map(GRID, tmp_path / "a.gridmap", "mrpt-plain")
    file.write_bytes(pack(file.read_bytes())[:-9])
    with pytest.raises(FileError, match="truncated"):
        load_map(file)


def test_no_more_is_unpacked_than_the_limit(pack):
    assert unpacked_bytes(pack(bytes(1 << 20)) * 4096, 1000) == (bytes(1000), False)
    assert unpacked_bytes(pack(bytes(1000)), 1000) == (bytes(1000), True)


def test_zstd_works_with_only_the_library_that_rosbags_brings(tmp_path, monkeypatch):
    def write(name):
        with DiskBackend(tmp_path / name) as voxels:
            voxels.batch_update_iwlo([(1, 2, 3)], [200], [True])
        save_map(GRID, tmp_path / f"{name}.gridmap.zst")

    def read(name):
        grid = load_map(tmp_path / f"{name}.gridmap.zst")
        return grid, len(next(read_occupied_voxels(tmp_path / name)))

    pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    write("one")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "zstandard", None)
        assert zstd.library() is not zstandard
        write("other")
        assert read("one") == (GRID, 1)
    assert read("other") == (GRID, 1)
