"""A path as a `nav_msgs/Path`, and back."""

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from numpy.typing import NDArray
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.ros.messages.poses import to_transform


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
