"""The valid transforms on `/tf` and `/tf_static`. Imported only where `tf2_ros` is installed."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from wayfield.formats.messages.headers import frame_of
from wayfield.ros.messages.poses import child_frame_of
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded_once

OnTransforms = Callable[[Iterator[TransformStamped]], None]

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# TF2's own, for a quaternion's squared length.
_UNIT_TOLERANCE = 0.01


def listen_to_tf(
    node: WayfieldNode[Any],
    on_moving: OnTransforms,
    on_static: OnTransforms,
    *,
    counted: bool = True,
) -> None:
    """Subscribe as `TransformListener` does. The nodes of a process share each transform."""

    def valid(message: TFMessage, topic: str) -> Iterator[TransformStamped]:
        """TF2 would refuse the others too, but with an error in the log for every one."""
        for transform in message.transforms:
            if not (fault := _fault(transform)):
                yield transform
            elif counted:
                frames = f"'{child_frame_of(transform)}' in '{frame_of(transform)}'"
                node.diagnostics.dropped(topic, f"{frames} {fault}")

    node.subscribe(
        TFMessage,
        "/tf",
        lambda data: on_moving(valid(decoded_once(data, TFMessage), "/tf")),
        QoSProfile(depth=500),
        batched=True,
        raw=True,
        counted=counted,
    )
    node.subscribe(
        TFMessage,
        "/tf_static",
        lambda message: on_static(valid(message, "/tf_static")),
        _STATIC,
        counted=counted,
    )


def _fault(transform: TransformStamped) -> str:
    parent, child = frame_of(transform), child_frame_of(transform)
    p, q = transform.transform.translation, transform.transform.rotation
    if not parent or not child or parent == child:
        return "does not join two frames"
    if not math.isfinite(p.x + p.y + p.z):
        return "has a translation that is not finite"
    if not abs(q.x * q.x + q.y * q.y + q.z * q.z + q.w * q.w - 1) < _UNIT_TOLERANCE:
        return "has a rotation that is no unit quaternion"
    return ""
