"""Poses from one topic, for robots and machines without TF2."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from wayfield.errors import PoseError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import PoseHistory, Transform
from wayfield.ros.messages.poses import to_transform
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos

POSE_TYPES = {kind.__name__: kind for kind in (Odometry, PoseStamped, PoseWithCovarianceStamped)}


class TopicSource:
    """Relates the frame of `odom` and the robot's, and refuses any other by name."""

    def __init__(
        self, node: WayfieldNode[Any], pose_type: str, base_frame: str, notify: Callable[[], None]
    ) -> None:
        self._history = PoseHistory()
        self._topic = f"{node.resolve_topic_name('odom')} ({pose_type})"
        self._now, self._heard_at = node.now, 0.0
        self._frame = ""
        self._base = base_frame
        self._notify = notify
        node.subscribe(POSE_TYPES[pose_type], "odom", self._receive, qos.POSES_IN, batched=True)

    def lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        if not self._history:
            raise PoseError(f"nothing has arrived on {self._topic}")
        if {target, source} != {self._frame, self._base}:
            raise PoseError(
                f"{self._topic} relates only '{self._base}' and '{self._frame}'; "
                "set sensor_mount, base_frame or frame_id, or use TF2"
            )
        if stamp is None:
            stamp, pose = self._history.latest()
            # An unstamped pose ages from its arrival, or it would hold for ever.
            stamp = stamp or self._heard_at
        else:
            pose = self._history.at(stamp)
        return pose if source == self._base else pose.inverse(), stamp

    def _receive(self, message: Any) -> None:
        pose = to_transform(message.pose if isinstance(message, PoseStamped) else message.pose.pose)
        if frame_of(message) != self._frame:
            self._frame = frame_of(message)
            self._history.clear()
        self._history.add(seconds(message.header.stamp), pose)
        self._heard_at = self._now()
        self._notify()
