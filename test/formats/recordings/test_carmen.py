import bz2
import gzip
import math

import numpy as np
import pytest
import zstandard

from support.map_files import CARMEN_LOG, SAVED_AS
from wayfield.errors import FileError
from wayfield.formats import MapWarning
from wayfield.formats.recordings.carmen import read_carmen
from wayfield.formats.recordings.scans import RecordingSettings, read_scans

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "día 1.LOG"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return list(read_carmen(path, **options))

    return read


def flaser(ranges):
    return f"FLASER {len(ranges)} {' '.join(map(str, ranges))} 0 0 0 0 0 0 1 host 1\n"


@pytest.mark.parametrize(
    ("name", "scans", "beams", "endpoint_cells"),
    [
        ("intel", 910, 180, 26_436),
        ("freiburg-079", 4_791, 360, 51_516),
        ("csail", 406, 361, 30_450),
        ("infinite-corridor", 1_941, 180, 125_221),
    ],
)
def test_real_logs_give_their_known_endpoints(data, name, scans, beams, endpoint_cells):
    records = list(read_carmen(data / "carmen" / f"{name}-corrected.log.gz"))
    ranges = np.array([scan.ranges for scan, _ in records])
    assert ranges.shape == (scans, beams)
    assert np.nanmax(ranges) < 51
    cells = set()
    for scan, pose in records:
        kept = scan.ranges[np.isfinite(scan.ranges) & (scan.ranges > 0)]
        points = pose.planar().apply(scan.points()[(kept > 0.05) & (kept < 20)])
        cells.update((np.floor(points / 0.05) @ (1, 1j)).tolist())
    assert len(cells) == endpoint_cells


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, zstandard.compress])
def test_a_log_reads_the_same_however_it_was_saved(read, way, pack):
    (first, pose), (second, _) = read(pack(SAVED_AS[way](CARMEN_LOG)))
    np.testing.assert_array_equal(first.ranges, np.float32([1.5, 2.25, np.nan, 0.05, 3]))
    assert pose.planar() == pytest.approx((0.5, -1.25, 0.25))
    assert (first.stamp, second.stamp) == (10.5, 11.5)


@pytest.mark.parametrize(("beams", "degrees"), [(180, 1), (181, 1), (360, 0.5), (361, 0.5)])
def test_beams_start_on_the_right_and_are_a_round_step_apart(read, beams, degrees):
    [(scan, _)] = read(flaser([1] * beams))
    assert scan.angle_min == pytest.approx(-math.pi / 2)
    assert scan.angle_increment == pytest.approx(math.radians(degrees))


def test_the_logs_own_parameters_give_a_narrow_fan_and_a_short_range(read):
    header = "PARAM laser_front_laser_resolution 0.25 h 0\nPARAM robot_front_laser_max 8 h 0\n"
    [(scan, _)] = read(header + flaser([7.9] * 400 + [8.18]))
    assert math.degrees(scan.angle_min) == pytest.approx(-50)
    assert np.flatnonzero(np.isnan(scan.ranges)).tolist() == [400]


def test_no_return_is_found_or_given(read):
    log = flaser([30, 51.06, 60, 81.91])
    assert np.isnan(read(log)[0][0].ranges).tolist() == [False, True, False, True]
    assert np.isnan(read(log, no_return=55)[0][0].ranges).tolist() == [False, False, True, True]


@pytest.mark.parametrize("remissions", ["0 ", "3 7 7 7 ", ""])
def test_the_newer_line_brings_its_own_geometry_and_its_twin_is_not_repeated(read, remissions):
    rest = "1 2 0.5 0.9 2 0.5 0 0 0 0" + " 1e6" * bool(remissions)
    line = f"ROBOTLASER1 0 -1.0 2.0 1.0 30 0.01 0 3 4 30 6 {remissions}{rest} 12.5 host 0.1\n"
    [(scan, pose)] = read(line + flaser([4, 30, 6]))
    np.testing.assert_array_equal(scan.ranges, [4, np.nan, 6])
    assert (scan.angle_min, scan.angle_increment, scan.stamp) == (-1, 1, 12.5)
    assert pose.planar() == pytest.approx((1, 2, 0.5))


def test_a_log_whose_recorder_died_in_mid_line_keeps_its_whole_scans(tmp_path):
    (tmp_path / "a.log").write_text(CARMEN_LOG[:-35])
    with pytest.warns(MapWarning, match="1 of 2 scans.* line 5 is truncated"):
        assert len(list(read_scans(tmp_path / "a.log"))) == 1


@pytest.mark.parametrize("copies", [1, 500])
def test_a_log_with_decimal_commas_throughout_is_refused_by_that_cause(tmp_path, copies):
    (tmp_path / "a.log").write_text(CARMEN_LOG.replace(".", ",") * copies)
    with pytest.raises(FileError, match="decimal comma"):
        list(read_scans(tmp_path / "a.log"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.25", "2,25", "line 4: a range has a decimal comma"),
        ("3.0 0.5", "3.0 nan", "line 4: the pose is nan"),
        ("5 1.25", "4 1.25", "line 5: it holds more than the 4 ranges"),
        ("5 1.25", "6 1.25", "line 5: it holds fewer than the 6 ranges"),
        ("5 1.25", "5000000000 1.25", "line 5: the count of ranges must be"),
        ("FLASER", "SONAR", "no bag, and no CARMEN log"),
    ],
)
def test_a_fault_is_named_with_its_line(read, old, new, cause):
    with pytest.raises(FileError, match=cause):
        read(CARMEN_LOG.replace(old, new))


def test_lines_are_counted_across_a_long_log(read):
    with pytest.raises(FileError, match="line 5004: "):
        read(CARMEN_LOG * 1000 + CARMEN_LOG.replace("2.25", "x"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zstandard.compress])
def test_packed_logs_that_are_cut_or_endless_are_refused(read, pack):
    with pytest.raises(FileError, match="truncated"):
        read(pack(CARMEN_LOG.encode() * 5000)[:-3])
    for filler in (b"\0", b"\n", b"PARAM laser\n"):
        with pytest.raises(FileError, match="no CARMEN log"):
            read(pack(filler * 2**20) * 2048)


@pytest.mark.parametrize(
    "poses",
    [
        pytest.param("{x} 2.1 1.5708 {x} 2 1.5708", id="the log's own mount is 0.1 m ahead"),
        pytest.param("{x} 2 1.5708 0 0 0", id="only the laser's poses are there"),
    ],
)
def test_a_given_mount_takes_the_place_of_the_logs_own(tmp_path, poses):
    lines = [f"FLASER 3 1 2 3 {poses.format(x=x)} {x} host {x}\n" for x in range(3)]
    (tmp_path / "a.log").write_text("".join(lines))
    records = read_scans(tmp_path / "a.log", RecordingSettings(sensor_mount=(0.3, 0, 0, 0, 0, 1)))
    found = [pose.planar() for _, pose, _ in records]
    assert found == [pytest.approx((x, 2.3, 2.5708), abs=1e-4) for x in range(3)]
