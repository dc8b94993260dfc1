"""Whether the robot has arrived: by the follower's word, or, with no follower, by standing."""

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus

from wayfield.control.follower import Activity
from wayfield.control.motion import Speedometer
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.ros.messages.follower_status import FollowerStatus
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.timing import Stopwatch

# Seconds: a follower that is silent for this long is gone, and rest is measured over that long.
_FOLLOWER_TIMEOUT, _REST = 2.0, 0.25


class Arrival:
    """Subscribes to `follower_status`, and calls `on_arrival` as soon as that says `arrived`."""

    def __init__(self, node: WayfieldNode[Any], on_arrival: Callable[[], None]) -> None:
        self._node, self._on_arrival = node, on_arrival
        self._status: FollowerStatus | None = None
        self._silence, self._speedometer, self._at_rest = Stopwatch(), Speedometer(), False
        node.subscribe(DiagnosticStatus, "follower_status", self._receive, qos.NEWEST)

    @property
    def follower(self) -> FollowerStatus | None:
        """The follower's last report, unless there is no follower."""
        silent = self._silence.elapsed(self._node.now()) > _FOLLOWER_TIMEOUT
        return None if silent else self._status

    def has_arrived(self, end: Pose2D, frame: str, is_near: bool, odometry: Pose2D) -> bool:
        """Call it regularly while the robot follows a path to `end`."""
        now = self._node.now()
        if not 0 <= now - self._speedometer.stamp < _REST:
            measured = self._speedometer.add(now, odometry)
            self._at_rest = bool(measured) and self._speedometer.velocity.is_still
        if (report := self.follower) is None:
            return is_near and self._at_rest and odometry.distance_to(self._speedometer.pose) < 0.01
        return (
            (report.status, report.frame) == (Activity.ARRIVED.value, frame)
            and report.end.distance_to(end) < 1e-6
            and abs(wrap_angle(report.end.yaw - end.yaw)) < 1e-6
        )

    def _receive(self, message: DiagnosticStatus) -> None:
        before, self._status = self._status, FollowerStatus.from_message(message)
        self._silence.restart(self._node.now())
        if self._status != before and self._status.status == Activity.ARRIVED.value:
            self._on_arrival()
