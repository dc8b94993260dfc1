"""Messages to Wayfield's own types and back. A malformed message raises `InputError`."""

import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from numpy.typing import NDArray
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.grid import Grid, Scan

# The latest time that a stamp can hold, in seconds.
LAST_MOMENT = 2**31 - 1


def packed(code: str, values: NDArray[Any]) -> "array.array[Any]":
    """An array field's value. rclpy checks anything else element by element, 100 times slower."""
    field = array.array(code)
    field.frombytes(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return field


def seconds(stamp: Time) -> float:
    moment = float(stamp.sec + stamp.nanosec * 1e-9)
    # Only surplus nanoseconds get here, and TF2 would wrap them round to the year 1901.
    if moment > LAST_MOMENT:
        raise InputError(f"its stamp lies beyond {LAST_MOMENT:,} s")
    return moment


def time_message(stamp: float) -> Time:
    """The nearest time that a stamp can hold."""
    sec, nanosec = divmod(round(min(max(stamp, 0), LAST_MOMENT) * 1e9), 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def header(frame: str, stamp: float | Time) -> Header:
    return Header(frame_id=frame, stamp=stamp if isinstance(stamp, Time) else time_message(stamp))


def frame_of(message: Any) -> str:
    """The message's frame, without the leading slash of ROS 1."""
    return str(message.header.frame_id).lstrip("/")


def to_transform(pose: Pose) -> Transform:
    p, q = pose.position, pose.orientation
    return Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def pose_message(pose: Transform | Pose2D) -> Pose:
    transform = pose if isinstance(pose, Transform) else Transform.from_planar(pose)
    x, y, z = map(float, transform.translation)
    qx, qy, qz, qw = map(float, transform.rotation)
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))


def odometry_message(pose: Transform | Pose2D, head: Header, base_frame: str) -> Odometry:
    message = Odometry(header=head, child_frame_id=base_frame)
    message.pose.pose = pose_message(pose)
    return message


def to_scan(message: LaserScan) -> Scan:
    return Scan(
        np.frombuffer(message.ranges, dtype=np.float32),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        seconds(message.header.stamp),
        message.time_increment,
    )


def scan_message(scan: Scan, frame: str, scan_time: float) -> LaserScan:
    first, step = np.float32(scan.angle_min), np.float32(scan.angle_increment)
    return LaserScan(
        header=header(frame, scan.stamp),
        angle_min=float(first),
        angle_max=float(first + np.float32(len(scan.ranges) - 1) * step),
        angle_increment=float(step),
        time_increment=float(scan.time_increment),
        scan_time=float(scan_time),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=packed("f", scan.ranges),
    )


def to_grid(message: OccupancyGrid) -> Grid:
    """The grid shares the message's memory."""
    info = message.info
    if len(message.data) != info.width * info.height:
        raise InputError(
            f"its data holds {len(message.data)} cells, "
            f"but its size is {info.width} × {info.height}"
        )
    cells = np.frombuffer(message.data, dtype=np.int8).reshape(info.height, info.width)
    # The shortest decimal that gives this float32, so that 0.05 comes back as 0.05.
    resolution = float(str(np.float32(info.resolution)))
    return Grid(cells, resolution, to_transform(info.origin).planar())


def grid_message(grid: Grid, head: Header) -> OccupancyGrid:
    message = OccupancyGrid(header=head, data=packed("b", grid.cells))
    info = message.info
    info.map_load_time = head.stamp
    info.resolution, info.width, info.height = grid.resolution, grid.width, grid.height
    info.origin = pose_message(grid.origin)
    return message


def to_path(message: Path) -> tuple[NDArray[np.float64], float | None]:
    """The N × 2 points of a path, and the heading at its end if it has one."""
    positions = (entry.pose.position for entry in message.poses)
    points = np.array([(p.x, p.y) for p in positions], dtype=np.float64).reshape(-1, 2)
    if not (np.abs(points) <= MAX_COORDINATE).all():
        raise InputError(f"one of its positions is not finite or lies beyond {MAX_COORDINATE:g} m")
    return points, to_transform(message.poses[-1].pose).planar().yaw if len(points) else None


def path_message(points: NDArray[np.float64], final_yaw: float, head: Header) -> Path:
    """Each pose faces the next, and the last has `final_yaw`."""
    steps = np.diff(points, axis=0)
    halves = np.append(np.arctan2(steps[:, 1], steps[:, 0]), final_yaw)[: len(points)] / 2
    poses = [
        PoseStamped(
            header=head,
            pose=Pose(position=Point(x=x, y=y), orientation=Quaternion(z=z, w=w)),
        )
        for x, y, z, w in np.column_stack((points, np.sin(halves), np.cos(halves))).tolist()
    ]
    return Path(header=head, poses=poses)
