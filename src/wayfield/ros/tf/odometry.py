"""Announces the robot's pose: on `odom`, and on TF where TF2 is installed."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry

from wayfield.geometry import Transform
from wayfield.ros.messages.headers import header
from wayfield.ros.messages.poses import odometry_message, transform_message
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.poses import has_tf2
from wayfield.ros.topics import qos


class OdometryPublisher:
    """Publishes `base_frame` in `frame`, and any fixed frames around them."""

    def __init__(
        self, node: WayfieldNode[Any], frame: str, base_frame: str, *, publish_tf: bool = True
    ) -> None:
        self._node, self._frame, self._base = node, frame, base_frame
        self._odometry = node.create_publisher(Odometry, "odom", qos.SENSOR_OUT)
        self._fixed: dict[str, TransformStamped] = {}
        self._tf = self._static_tf = None
        if publish_tf and has_tf2():
            from tf2_ros import StaticTransformBroadcaster, TransformBroadcaster

            self._tf, self._static_tf = TransformBroadcaster(node), StaticTransformBroadcaster(node)

    def publish(
        self, stamp: float, pose: Transform, speed: float = 0.0, turn_rate: float = 0.0
    ) -> None:
        message = odometry_message(pose, header(self._frame, stamp), self._base)
        message.twist.twist.linear.x, message.twist.twist.angular.z = float(speed), float(turn_rate)
        self._odometry.publish(message)
        if self._tf is not None:
            self._tf.sendTransform(transform_message(self._frame, self._base, stamp, pose))

    def publish_fixed(self, parent: str, child: str, pose: Transform) -> None:
        if self._static_tf is not None:
            self._fixed[child] = transform_message(parent, child, 0.0, pose)
            self._static_tf.sendTransform(list(self._fixed.values()))
