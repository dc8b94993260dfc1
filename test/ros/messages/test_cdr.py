"""Bytes are read and written as rclpy itself reads and writes them."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.cdr import read_path, read_pose
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.paths import decoded_path, to_trajectory, trajectory_bytes
from wayfield.ros.messages.poses import decoded_pose, odometry_message, pose_message

FRAMES = ["é" * (length // 2) + "m" * (length % 2) for length in range(10)]
ROWS = np.array([(1.5, 1, 2, 0.3), (2.25, -3, 4, -2), (1.7e9, 5, 6, 3)])
POSE = Transform.from_euler(1, 2, 3, 0.1, 0.2, 0.3)


def path_of(rows, frame, frames=None):
    poses = [
        PoseStamped(header=header(own, stamp), pose=pose_message(Pose2D(*pose)))
        for (stamp, *pose), own in zip(rows.tolist(), frames or [frame] * len(rows), strict=True)
    ]
    return Path(header=header(frame, 7.5), poses=poses)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_pose_is_read_from_each_type_whatever_its_padding(frame):
    head, with_covariance = header(f"/{frame}", 3.25), PoseWithCovarianceStamped()
    with_covariance.header, with_covariance.pose.pose = head, pose_message(POSE)
    for message in (
        PoseStamped(header=head, pose=pose_message(POSE)),
        with_covariance,
        *(odometry_message(POSE, head, child) for child in FRAMES),
    ):
        assert read_pose(serialize_message(message), type(message)) == (frame, 3.25, POSE)


def test_odometry_that_is_cut_short_is_refused():
    data = serialize_message(odometry_message(POSE, header("odom", 1.0), "base_link"))
    for size in range(0, len(data) - 8, 7):
        with pytest.raises(InputError, match="no whole Odometry"):
            decoded_pose(data[:size], Odometry)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("count", range(4))
def test_a_path_is_written_and_read_whatever_its_padding(frame, count):
    rows = ROWS[:count]
    written = deserialize_message(trajectory_bytes(rows, frame, 7.5), Path)
    assert [one.header for one in (written, *written.poses)] == [
        header(frame, stamp) for stamp in (7.5, *rows[:, 0])
    ]
    for one, (_, x, y, yaw) in zip(written.poses, rows, strict=True):
        p, q = one.pose.position, one.pose.orientation
        assert (p.x, p.y, p.z, q.x, q.y) == (x, y, 0, 0, 0)
        assert 2 * math.atan2(q.z, q.w) == pytest.approx(yaw)

    data = serialize_message(path_of(rows, frame))
    assert (read_path(data, 3) is None) == (count == 0)
    assert decoded_path(data)[:2] == (frame, 7.5)
    np.testing.assert_allclose(to_trajectory(decoded_path(data)), rows, rtol=1e-12)


def test_a_path_whose_poses_name_different_frames_is_left_to_rclpy():
    data = serialize_message(path_of(ROWS, "map", ["map", "", "a_long_name"]))
    assert read_path(data, 3) is None
    np.testing.assert_allclose(to_trajectory(decoded_path(data)), ROWS, rtol=1e-12)


def test_a_path_that_is_cut_short_is_refused():
    data = serialize_message(path_of(ROWS, "map"))
    for size in range(0, len(data) - 8, 3):
        with pytest.raises(InputError, match="no whole Path"):
            decoded_path(data[:size])
