"""What a node is waiting for, its rates, and what it dropped: on `/diagnostics` and in the log."""

import time
from collections import Counter
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from wayfield.ros.runtime.failures import one_line

PERIOD = 1.0
# Seconds between two warnings about one thing.
THROTTLE = 5.0


def key_values(values: Mapping[str, object]) -> list[KeyValue]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]


class Diagnostics:
    """Set `waiting_for` and `values` freely; they go out once a second of ROS time."""

    def __init__(self, node: Node) -> None:
        self.waiting_for = ""
        self.values: dict[str, object] = {}
        self._node = node
        self._counts: Counter[str] = Counter()
        self._drops: Counter[str] = Counter()
        self._causes: dict[str, str] = {}
        self._warned: dict[str, float] = {}
        self._trouble = ""
        self._waiting_since = self._reported = time.monotonic()
        self._counted_from = node.get_clock().now()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_timer(PERIOD, self._report)
        if node.get_parameter("use_sim_time").value:
            node.create_timer(
                PERIOD, self._watch_clock, clock=Clock(clock_type=ClockType.STEADY_TIME)
            )

    def count(self, what: str) -> None:
        """Note one more of something whose rate is reported."""
        self._counts[what] += 1

    def dropped(self, what: str, cause: object, count: int = 1) -> None:
        """Count discarded input, and warn about it."""
        self._drops[what] += count
        self._causes[what] = cause = one_line(cause)
        # The start of a cause tells its kind; the rest holds figures that differ every time.
        kind = "".join(filter(str.isalpha, cause))[:24]
        self.warn(f"{what} {kind}", f"dropped {what}: {cause}")

    def warn(self, subject: str, message: str) -> None:
        """Show a warning in the next report, and log it unless `subject` was logged just now."""
        self._trouble = message = one_line(message)
        now = time.monotonic()
        self._warned = {key: at for key, at in self._warned.items() if now - at < THROTTLE}
        if subject not in self._warned and len(self._warned) < 16:
            self._warned[subject] = now
            self._node.get_logger().warning(message)

    def _watch_clock(self) -> None:
        if time.monotonic() - self._reported > 2 * PERIOD:
            self._publish("/clock, since use_sim_time is true")

    def _report(self) -> None:
        self._reported = time.monotonic()
        self._publish(self.waiting_for)

    def _publish(self, waiting_for: str) -> None:
        if not waiting_for:
            self._waiting_since = time.monotonic()
        elif time.monotonic() - self._waiting_since > 1.5 * PERIOD:
            self.warn("waiting", f"waiting for {waiting_for}")
        message = one_line(f"waiting for {waiting_for}") if waiting_for else self._trouble
        self._trouble = ""

        now = self._node.get_clock().now()
        span = max((now.nanoseconds - self._counted_from.nanoseconds) * 1e-9, PERIOD / 2)
        values = self.values | {
            f"{what} rate": f"{n / span:.1f}" for what, n in self._counts.items()
        }
        for what, count in self._drops.items():
            values |= {f"{what} dropped": count, f"{what} dropped because": self._causes[what]}
        self._counts, self._counted_from = Counter(dict.fromkeys(self._counts, 0)), now

        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if message else DiagnosticStatus.OK,
            name=f"{self._node.get_namespace().rstrip('/')}/{self._node.get_name()}",
            message=message or "ok",
            hardware_id="wayfield",
            values=key_values(values),
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = now.to_msg()
        self._publisher.publish(report)
