"""Owning `map` → `odom`, for SLAM and the localiser, unless the robot has its own localiser."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import TransformStamped

from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.messages.poses import child_frame_of, transform_message
from wayfield.ros.runtime.failures import one_line
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded_once
from wayfield.ros.tf.correction import TOPIC
from wayfield.ros.tf.frame_tree import FrameTree
from wayfield.ros.tf.poses import Poses, has_tf2
from wayfield.ros.topics import qos
from wayfield.settings import Settings, setting

PERIOD = 0.05
# Seconds by which a correction is dated ahead, so that TF2 can place the newest odometry with it.
LEAD = 0.25
# Seconds for which a message of the process that this one replaces may still be under way.
_RESTART = 10.0
# TF2 ignores a second transform with the same stamp.
_TICK = 1e-5


@dataclass(frozen=True, kw_only=True)
class MapToOdomSettings(Settings):
    """Who relates the map to the odometry."""

    publish_map_to_odom: str = setting(
        "auto",
        "Whether to publish `map` → `odom`; `auto` stops as soon as another node does",
        choices=("auto", "always", "never"),
    )


class MapToOdom:
    """Repeats the correction last `set`, on `map_to_odom` and on TF, for as long as it is `owned`.

    It stands down for good when the poses are in `map_frame` already, or when another node relates
    that frame to the robot. Then `owned` turns false and `on_stand_down` is called, once; the node
    should take its pose in `map_frame` from `poses`. With `never`, `owned` is false from the start.
    """

    def __init__(
        self,
        node: WayfieldNode[Any],
        poses: Poses,
        map_frame: str,
        settings: MapToOdomSettings,
        on_stand_down: Callable[[], None] = lambda: None,
    ) -> None:
        self.owned = settings.publish_map_to_odom != "never"
        self._node, self._poses, self._map = node, poses, map_frame
        self._on_stand_down = on_stand_down
        self._correction: Transform | None = None
        self._stamp = self._started = 0.0
        self._sent: deque[tuple[float, ...]] = deque(maxlen=1000)
        self._theirs = FrameTree()
        self._publisher = node.create_publisher(TransformStamped, TOPIC, qos.SENSOR_OUT)
        node.diagnostics.values[TOPIC] = "published" if self.owned else "left to another node"
        if not self.owned:
            return
        self._tf = None
        if has_tf2():
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(node)
        if settings.publish_map_to_odom == "auto":
            self._listen()
        poses.listeners.append(self._check)
        node.every(PERIOD, TOPIC, self._send)
        self._note_start()

    def set(self, odom_in_map: Pose2D) -> None:
        """Send this correction now, and repeat it until the next."""
        self._correction = Transform.from_planar(odom_in_map)
        self._send()

    def withdraw(self) -> None:
        """Fall silent until the next `set`. A second later, no node has a pose in the map."""
        self._correction = None

    def _send(self) -> None:
        self._note_start()
        self._check()
        if not self.owned or self._correction is None:
            return
        stamp = self._node.now() + LEAD
        self._stamp = self._stamp + _TICK if 0 <= self._stamp - stamp < PERIOD else stamp
        message = transform_message(
            self._map, self._poses.odom_frame, self._stamp, self._correction
        )
        self._sent.append(_identity(message))
        self._publisher.publish(message)
        if self._tf is not None:
            self._tf.sendTransform(message)

    def _listen(self) -> None:
        self._node.subscribe(
            TransformStamped,
            TOPIC,
            lambda data: self._hear([decoded_once(data, TransformStamped)], static=False),
            qos.POSES_IN,
            batched=True,
            raw=True,
            counted=False,
        )
        if has_tf2():
            from wayfield.ros.tf.tf_topics import listen_to_tf

            on_moving, on_static = (partial(self._hear, static=kind) for kind in (False, True))
            listen_to_tf(self._node, on_moving, on_static, counted=False)

    def _hear(self, transforms: Iterable[TransformStamped], *, static: bool) -> None:
        for transform in transforms if self.owned else ():
            parent, child = frame_of(transform), child_frame_of(transform)
            if parent and child and (static or not self._is_ours(transform)):
                self._theirs.join(parent, child, static=static)
        self._check()

    def _is_ours(self, transform: TransformStamped) -> bool:
        """Rclpy does not tell who sent a message, so ours are known by their stamps and values."""
        if frame_of(transform) != self._map:
            return False
        self._note_start()
        sent_before_start = self._started - (seconds(transform.header.stamp) - LEAD)
        from_before = not self._started or 0 <= sent_before_start < _RESTART
        return from_before or _identity(transform) in reversed(self._sent)

    def _note_start(self) -> None:
        """Simulated time is 0 until the clock is first heard."""
        self._started = self._started or self._node.now()

    def _check(self) -> None:
        if not self.owned or not (reason := self._reason_to_stand_down()):
            return
        self.owned = False
        self._node.diagnostics.values[TOPIC] = "left to another node"
        self._node.get_logger().warning(
            one_line(f"{reason}, so this node stands down and publishes no map → odom")
        )
        self._on_stand_down()

    def _reason_to_stand_down(self) -> str:
        odom = self._poses.odom_frame
        if odom == self._map:
            return f"the robot's poses are already in '{odom}'"
        if parent := self._theirs.parent(odom):
            return f"another node publishes '{parent}' → '{odom}'"
        robot = {*self._theirs.lineage(self._poses.base_frame), odom}
        if robot.intersection(self._theirs.lineage(self._map)):
            return f"other nodes already relate '{self._map}' to the robot"
        return ""


def _identity(message: TransformStamped) -> tuple[float, ...]:
    stamp, place = message.header.stamp, message.transform.translation
    return stamp.sec, stamp.nanosec, place.x, place.y, message.transform.rotation.z
