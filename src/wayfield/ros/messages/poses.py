"""Poses and odometry as messages, and back."""

from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from wayfield.geometry import Pose2D, Transform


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
