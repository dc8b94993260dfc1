"""A path as a `nav_msgs/Path` or as its bytes, and back."""

import numpy as np
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Transform
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.ros.messages.cdr import Floats, StampedPath, path_bytes, read_path
from wayfield.ros.runtime.receiver import MAX_PATH_POSES, decoded


def decoded_path(data: bytes) -> StampedPath:
    return read_path(data, MAX_PATH_POSES) or _stamped(decoded(data, Path))


def to_path(message: Path | StampedPath) -> tuple[Floats, float | None]:
    """The N × 2 points of a path, and the heading at its end if it has one."""
    poses = (message if isinstance(message, StampedPath) else _stamped(message)).poses
    points = poses[:, :2].copy()
    if not (np.abs(points) <= MAX_COORDINATE).all():
        raise InputError(f"one of its positions is not finite or lies beyond {MAX_COORDINATE:g} m")
    if not len(points):
        return points, None
    x, y, z, *rotation = poses[-1].tolist()
    return points, Transform((x, y, z), tuple(rotation)).planar().yaw


def to_trajectory(path: StampedPath) -> Floats:
    """A row of stamp, x, y and yaw for each pose."""
    x, y, z, w = path.poses[:, 3:].T
    if not (np.abs(path.poses) <= MAX_COORDINATE).all() or not path.poses[:, 3:].any(axis=1).all():
        raise InputError("one of its poses is not finite, absurdly far away or has no rotation")
    yaws = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.column_stack((path.stamps, path.poses[:, :2], yaws))


def trajectory_bytes(rows: Floats, frame: str, stamp: float) -> bytes:
    """From rows of stamp, x, y and yaw. A publisher takes bytes as it takes a message."""
    poses = np.zeros((len(rows), 7))
    poses[:, :2] = rows[:, 1:3]
    poses[:, 5], poses[:, 6] = np.sin(rows[:, 3] / 2), np.cos(rows[:, 3] / 2)
    return path_bytes(StampedPath(frame, stamp, rows[:, 0], poses))


def plan_bytes(points: Floats, final_yaw: float, frame: str, stamp: float) -> bytes:
    """Each pose faces the next, and the last has `final_yaw`."""
    steps = np.diff(points, axis=0)
    yaws = np.append(np.arctan2(steps[:, 1], steps[:, 0]), final_yaw)[: len(points)]
    rows = np.column_stack((np.full(len(points), stamp), points, yaws))
    return trajectory_bytes(rows, frame, stamp)


def path_message(points: Floats, final_yaw: float, head: Header) -> Path:
    """The same plan as a message."""
    data = plan_bytes(points, final_yaw, head.frame_id, seconds(head.stamp))
    return deserialize_message(data, Path)


def _stamped(message: Path) -> StampedPath:
    stamps = [one.header.stamp.sec + one.header.stamp.nanosec * 1e-9 for one in message.poses]
    parts = ((one.pose.position, one.pose.orientation) for one in message.poses)
    poses = np.reshape([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in parts], (-1, 7))
    return StampedPath(frame_of(message), seconds(message.header.stamp), np.array(stamps), poses)
