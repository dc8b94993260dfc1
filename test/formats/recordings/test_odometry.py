import math

import numpy as np
import pytest

from wayfield.formats import RecordingSettings, read_scans
from wayfield.formats.recordings.odometry import read_with_odometry
from wayfield.formats.recordings.scans import Tally


def read(path, **settings):
    return list(read_with_odometry(path, RecordingSettings(**settings), Tally()))


@pytest.fixture
def log(tmp_path):
    """A robot that drives along +y, with its laser 0.2 m ahead."""
    lines = [f"FLASER 2 1 1 5 {y + 0.2} 1.570796 5 {y} 1.570796 {y} host {y}\n" for y in range(3)]
    (tmp_path / "log").write_text("".join(lines))
    return tmp_path / "log"


def test_a_logs_odometry_is_the_robots_and_its_mount_the_lasers_offset(log):
    scan, odometry = read(log)[2]
    assert odometry == pytest.approx((5, 2, math.pi / 2), abs=1e-5)
    assert scan.mount.planar() == pytest.approx((0.2, 0, 0), abs=1e-5)
    np.testing.assert_allclose(scan.points(), [(0.2, -1), (1.2, 0)], atol=1e-5)


def test_a_given_mount_replaces_the_logs(log):
    scan, odometry = read(log, sensor_mount=(-0.1, 0, 0, 0, 0, math.pi))[1]
    assert odometry == pytest.approx((5, 1, math.pi / 2), abs=1e-5)
    np.testing.assert_allclose(scan.points(), [(-0.1, 1), (-1.1, 0)], atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_bags_scans_land_where_its_own_poses_put_them(data):
    bag = data / "bags/turtlebot4_macfirst_floor_take_2"
    ours = {scan.scan.stamp: (scan, odometry) for scan, odometry in read(bag)}
    assert len(ours) == 357
    for scan, first, last in list(read_scans(bag))[10:-10:40]:
        mounted, odometry = ours[scan.stamp]
        assert mounted.mount.planar() == pytest.approx((0.003936, 0, math.pi / 2), abs=1e-5)
        for found, expected in zip(mounted.placed(odometry)[1:], (first, last), strict=True):
            # This odometry also tilts by half a degree, which a pose in the plane leaves out.
            assert [*(found or first).planar()] == pytest.approx([*expected.planar()], abs=4e-3)
