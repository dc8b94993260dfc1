"""Poses from TF2. Imported only where `tf2_ros` is installed."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, ExtrapolationException, TransformException

from wayfield.errors import PoseError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Transform
from wayfield.geometry.history import CLOCK_JUMP, SAME_MOMENT
from wayfield.ros.runtime.node import WayfieldNode

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# TF2's own, for a quaternion's squared length.
_UNIT_TOLERANCE = 0.01


class Tf2Source:
    """Fills a TF2 buffer as `TransformListener` does, and also tells of each new transform."""

    def __init__(self, node: WayfieldNode[Any], notify: Callable[[], None]) -> None:
        self._buffer = Buffer()
        self._node, self._notify = node, notify
        self._newest: dict[str, float] = {}
        node.subscribe(TFMessage, "/tf", self._receive, QoSProfile(depth=500), batched=True)
        node.subscribe(TFMessage, "/tf_static", self._receive_static, _STATIC)

    def lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        try:
            if stamp is not None and stamp > 0:
                return self._at(target, source, stamp)
            return self._find(target, source, 0.0)
        except TransformException as error:
            raise PoseError(" ".join(str(error).split())) from None

    def _at(self, target: str, source: str, stamp: float) -> tuple[Transform, float]:
        try:
            return self._find(target, source, stamp)
        except ExtrapolationException:
            pose, newest = self._find(target, source, 0.0)
            if abs(stamp - newest) <= SAME_MOMENT:
                return pose, newest
            side = "after" if stamp > newest else "before"
            raise PoseError(
                f"the stamp is {abs(stamp - newest):.3f} s {side} the newest transform"
            ) from None

    def _find(self, target: str, source: str, stamp: float) -> tuple[Transform, float]:
        found = self._buffer.lookup_transform_core(
            target, source, Time(nanoseconds=round(stamp * 1e9))
        )
        p, q = found.transform.translation, found.transform.rotation
        return Transform((p.x, p.y, p.z), (q.x, q.y, q.z, q.w)), seconds(found.header.stamp)

    def _receive(self, message: TFMessage) -> None:
        for transform in self._sound(message, "/tf"):
            # An unstamped one would pass for static, and never grow old.
            if not seconds(transform.header.stamp):
                transform.header.stamp = self._node.get_clock().now().to_msg()
            stamp = seconds(transform.header.stamp)
            # TF2 ignores data from the past, so a looping bag would never be heard again.
            if stamp < self._newest.get(transform.child_frame_id, stamp) - CLOCK_JUMP:
                self._buffer.clear()
                self._newest.clear()
            self._newest[transform.child_frame_id] = stamp
            self._buffer.set_transform(transform, "/tf")
        self._notify()

    def _receive_static(self, message: TFMessage) -> None:
        for transform in self._sound(message, "/tf_static"):
            self._buffer.set_transform_static(transform, "/tf_static")
        self._notify()

    def _sound(self, message: TFMessage, topic: str) -> Iterator[TransformStamped]:
        """TF2 would refuse the others too, but with an error in the log for every one."""
        for transform in message.transforms:
            parent, child = frame_of(transform), transform.child_frame_id.lstrip("/")
            p, q = transform.transform.translation, transform.transform.rotation
            if not parent or not child or parent == child:
                fault = "does not join two frames"
            elif not math.isfinite(p.x + p.y + p.z):
                fault = "has a translation that is not finite"
            elif not abs(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w - 1) < _UNIT_TOLERANCE:
                fault = "has a rotation that is no unit quaternion"
            else:
                yield transform
                continue
            self._node.diagnostics.dropped(topic, f"'{child}' in '{parent}' {fault}")
