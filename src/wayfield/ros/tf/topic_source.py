"""Poses from topics, for robots and machines without TF2."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry

from wayfield.errors import PoseError
from wayfield.geometry import PoseHistory, Transform
from wayfield.ros.messages.poses import decoded_pose
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded_once
from wayfield.ros.tf import correction
from wayfield.ros.topics import qos

POSE_TYPES = {kind.__name__: kind for kind in (Odometry, PoseStamped, PoseWithCovarianceStamped)}


class TopicSource:
    """Relates the robot's frame, that of `odom`, and the map's by the newest `map_to_odom`.

    It refuses any other frame by name.
    """

    def __init__(
        self,
        node: WayfieldNode[Any],
        pose_type: str,
        odom_frame: str,
        base_frame: str,
        notify: Callable[[], None],
    ) -> None:
        self.odom_frame = odom_frame
        self._history, self._correction = PoseHistory(), correction.Correction(node.now)
        self._topic = f"{node.resolve_topic_name('odom')} ({pose_type})"
        self._correction_topic = node.resolve_topic_name(correction.TOPIC)
        self._now, self._heard_at = node.now, 0.0
        self._base = base_frame
        self._notify = notify
        self._kind = POSE_TYPES[pose_type]
        node.subscribe(self._kind, "odom", self._receive, qos.POSES_IN, batched=True, raw=True)
        node.subscribe(
            TransformStamped,
            correction.TOPIC,
            self._correct,
            qos.NEWEST_SENSOR_IN,
            batched=True,
            raw=True,
        )

    def lookup(self, target: str, source: str, stamp: float | None) -> tuple[Transform, float]:
        if not self._history:
            raise PoseError(f"nothing has arrived on {self._topic}")
        target_pose, target_stamp = self._in_odom(target, stamp)
        source_pose, source_stamp = self._in_odom(source, stamp)
        pose = source_pose if target == self.odom_frame else target_pose.inverse() @ source_pose
        return pose, min(target_stamp, source_stamp, key=lambda moment: moment or float("inf"))

    def _in_odom(self, frame: str, stamp: float | None) -> tuple[Transform, float]:
        """The time is 0 for the frames that do not depend on the odometry."""
        if frame == self._base:
            if stamp is not None:
                return self._history.at(stamp), stamp
            stamp, pose = self._history.latest()
            # An unstamped pose ages from its arrival, or it would hold for ever.
            return pose, stamp or self._heard_at
        if frame == self.odom_frame:
            return Transform(), 0.0
        heard = self._correction
        if (frame, self.odom_frame) == (heard.map_frame, heard.odom_frame):
            return heard.newest().inverse(), 0.0
        correction_relates = (
            f"{self._correction_topic} '{heard.odom_frame}' and '{heard.map_frame}'"
            if heard.map_frame
            else f"nothing has arrived on {self._correction_topic}"
        )
        raise PoseError(
            f"{self._topic} relates only '{self._base}' and '{self.odom_frame}', and "
            f"{correction_relates}; set sensor_mount, base_frame or frame_id, or use TF2"
        )

    def _receive(self, data: bytes) -> None:
        frame, stamp, pose = decoded_pose(data, self._kind)
        if frame != self.odom_frame:
            self.odom_frame = frame
            self._history.clear()
        self._history.add(stamp, pose)
        self._heard_at = self._now()
        self._notify()

    def _correct(self, data: bytes) -> None:
        self._correction.receive(decoded_once(data, TransformStamped))
        self._notify()
