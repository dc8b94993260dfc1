"""Poses, odometry and transforms as messages, and back."""

from functools import lru_cache

import numpy as np
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    PoseWithCovarianceStamped,
    Quaternion,
    TransformStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from numpy.typing import NDArray
from std_msgs.msg import Header

from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Pose2D, Transform
from wayfield.planning.route import Goal
from wayfield.ros.messages.cdr import StampedPose, read_pose
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.receiver import decoded


def to_transform(pose: Pose) -> Transform:
    p, q = pose.position, pose.orientation
    return Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


@lru_cache(maxsize=64)
def decoded_pose(data: bytes, kind: type) -> StampedPose:
    """From any type of message that holds one. The nodes of a process all ask for the same."""
    if pose := read_pose(data, kind):
        return pose
    message = decoded(data, kind)
    transform = to_transform(message.pose if kind is PoseStamped else message.pose.pose)
    return StampedPose(frame_of(message), seconds(message.header.stamp), transform)


def pose_message(pose: Transform | Pose2D) -> Pose:
    transform = pose if isinstance(pose, Transform) else Transform.from_planar(pose)
    x, y, z = map(float, transform.translation)
    qx, qy, qz, qw = map(float, transform.rotation)
    return Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(x=qx, y=qy, z=qz, w=qw))


def to_goal(message: PoseStamped, frame: str = "") -> Goal:
    """`frame` is for a pose that names none."""
    return Goal(to_transform(message.pose).planar(), frame_of(message) or frame)


def pose_with_covariance_message(
    pose: Pose2D, covariance: NDArray[np.float64], head: Header
) -> PoseWithCovarianceStamped:
    """`covariance` is of x, y and yaw along the frame's axes."""
    message, whole = PoseWithCovarianceStamped(header=head), np.zeros((6, 6))
    whole[np.ix_((0, 1, 5), (0, 1, 5))] = covariance
    message.pose.pose, message.pose.covariance = pose_message(pose), whole.ravel()
    return message


def odometry_message(pose: Transform | Pose2D, head: Header, base_frame: str) -> Odometry:
    message = Odometry(header=head, child_frame_id=base_frame)
    message.pose.pose = pose_message(pose)
    return message


def transform_message(parent: str, child: str, stamp: float, pose: Transform) -> TransformStamped:
    message = TransformStamped(header=header(parent, stamp), child_frame_id=child)
    source = pose_message(pose)
    position = source.position
    message.transform.translation = Vector3(x=position.x, y=position.y, z=position.z)
    message.transform.rotation = source.orientation
    return message


def from_transform_message(message: TransformStamped) -> Transform:
    p, q = message.transform.translation, message.transform.rotation
    return Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def child_frame_of(message: TransformStamped) -> str:
    """Without the leading slash of ROS 1."""
    return str(message.child_frame_id).lstrip("/")
