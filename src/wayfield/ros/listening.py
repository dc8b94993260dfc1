"""Listens to a running robot for `wayfield check`. It publishes nothing that could move it."""

import time
from dataclasses import dataclass
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from wayfield.bringup.checkup import Arrival, Observations, Topic
from wayfield.errors import PoseError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.formats.messages.scans import to_scan
from wayfield.geometry import Transform
from wayfield.ros.messages.poses import child_frame_of
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.process import Process
from wayfield.ros.tf.poses import Poses, PoseSettings, has_tf2
from wayfield.ros.topics import qos
from wayfield.settings import Settings

# Seconds that DDS may take to find the robot, and the scans that are kept.
_DISCOVERY, _SCANS = 6.0, 50


@dataclass(frozen=True, kw_only=True)
class _NoSettings(Settings):
    pass


class Listener(WayfieldNode[_NoSettings]):
    """Fills `heard` for as long as it is spun."""

    DEFAULTS = _NoSettings()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        scan, odom, command = map(self.resolve_topic_name, ("scan", "odom", "cmd_vel"))
        self.heard = Observations(Topic(scan), Topic(odom), command, has_tf2=has_tf2())
        self._simulated_time, self._odometry_child = 0.0, ""
        self._early: list[tuple[Topic, int]] = []
        self._tf = Poses(self, PoseSettings(pose_source="tf")) if has_tf2() else None
        self.subscribe(LaserScan, "scan", self._on_scan, qos.SENSOR_IN)
        self.subscribe(Odometry, "odom", self._on_odometry, qos.SENSOR_IN)
        self.subscribe(Clock, "clock", self._on_clock, qos.NEWEST_SENSOR_IN)

    def conclude(self) -> Observations:
        heard = self.heard
        self._describe(heard.scan, "LaserScan")
        self._describe(heard.odom, "Odometry")
        ends = self.get_subscriptions_info_by_topic(heard.command_topic)
        heard.command_types = sorted({end.topic_type.rpartition("/")[2] for end in ends})
        latched = DurabilityPolicy.TRANSIENT_LOCAL
        heard.commands_must_be_latched = any(end.qos_profile.durability == latched for end in ends)
        odom = heard.odom.frame or "odom"
        if self._odometry_child and not self._on_tf(odom, heard.base_frame):
            heard.base_frame = self._odometry_child
        heard.odometry_on_tf = self._on_tf(odom, heard.base_frame) is not None
        heard.has_localiser = odom != "map" and self._on_tf("map", odom) is not None
        heard.mount = self._on_tf(heard.base_frame, heard.scan.frame)
        return heard

    def _on_tf(self, parent: str, child: str) -> Transform | None:
        try:
            return self._tf.between(parent, child) if self._tf and child else None
        except PoseError:
            return None

    def _describe(self, topic: Topic, kind: str) -> None:
        ends = self.get_publishers_info_by_topic(topic.name)
        topic.types = [end.topic_type.rpartition("/")[2] for end in ends]
        best_effort = ReliabilityPolicy.BEST_EFFORT
        topic.is_best_effort = any(end.qos_profile.reliability == best_effort for end in ends)
        topic.others = [
            name
            for name, types in self.get_topic_names_and_types()
            if name != topic.name and types[0].endswith(f"/{kind}") and self.count_publishers(name)
        ]

    def _on_clock(self, message: Clock) -> None:
        if not self.heard.is_time_simulated:
            self.heard.scan.arrivals.clear()
            self.heard.odom.arrivals.clear()
        self._simulated_time, self.heard.is_time_simulated = seconds(message.clock), True
        # A message may overtake the tick that it was stamped with.
        for topic, index in self._early:
            stamp = topic.arrivals[index].stamp
            topic.arrivals[index] = Arrival(stamp, min(stamp, self._simulated_time))
        self._early.clear()

    def _on_scan(self, message: LaserScan) -> None:
        self.heard.scans = [*self.heard.scans, to_scan(message)][-_SCANS:]
        self._note(self.heard.scan, message)

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry_child = child_frame_of(message)
        self._note(self.heard.odom, message)

    def _note(self, topic: Topic, message: Any) -> None:
        """Of several lidars on one topic, the first counts."""
        topic.frame = topic.frame or frame_of(message)
        if frame_of(message) == topic.frame:
            now = self._simulated_time if self.heard.is_time_simulated else time.time()
            topic.arrivals.append(Arrival(seconds(message.header.stamp), now))
            if self.heard.is_time_simulated and topic.arrivals[-1].stamp > now:
                self._early.append((topic, len(topic.arrivals) - 1))


def listen(namespace: str, duration: float, remappings: dict[str, str]) -> Observations:
    """For `duration` seconds after the first scan."""
    rules = {"__node": "wayfield_check", "__ns": namespace, "/tf": "tf", "/tf_static": "tf_static"}
    words = [word for a, b in (rules | remappings).items() for word in ("-r", f"{a}:={b}")]
    with Process(["--ros-args", "--log-level", "error", *words]) as process:
        node, began = process.add_node("check", Listener), time.monotonic()
        process.spin(until=lambda: bool(node.heard.scans) or time.monotonic() > began + _DISCOVERY)
        end = time.monotonic() + duration
        process.spin(until=lambda: time.monotonic() > end)
        return node.conclude()
