"""Lets simulated time run as fast as the nodes answer, and no faster."""

import math
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile

from wayfield.formats.messages.headers import seconds
from wayfield.ros.runtime.diagnostics import PERIOD
from wayfield.ros.runtime.node import WayfieldNode


class Pacer:
    """Calls `step` once the last step is answered, or else at `min_rate` steps a real second.

    A step is answered when a velocity command has come back, and every Wayfield node of the
    namespace has made its last report on `/diagnostics`, which shows that it keeps up with the
    clock. So an idle robot, or one with a dead node, runs in real time.
    """

    def __init__(
        self, node: WayfieldNode[Any], step: Callable[[], float], min_rate: float, max_rate: float
    ) -> None:
        self._step, self._shortest = step, 1 / max_rate
        self._prefix = node.get_namespace().rstrip("/")
        self._name = node.get_name()
        self._reports: dict[str, float] = {}
        self._now = self._stepped_at = 0.0
        self._commanded = False
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._patience = node.create_timer(1 / min_rate, self._advance, clock=steady)
        self._soonest = node.create_timer(self._shortest, self._advance_if_answered, clock=steady)
        self._soonest.cancel()
        node.subscribe(DiagnosticArray, "/diagnostics", self._on_report, QoSProfile(depth=50))

    def commanded(self) -> None:
        self._commanded = True
        self._advance_if_answered()

    def lags(self, name: str) -> bool:
        """Whether a node that has reported before is behind with its reports."""
        return self._now - self._reports.get(name, math.inf) > 1.25 * PERIOD

    def _on_report(self, report: DiagnosticArray) -> None:
        stamp = seconds(report.header.stamp)
        for status in report.status:
            namespace, _, name = status.name.rpartition("/")
            ours = status.hardware_id == "wayfield" and namespace == self._prefix
            if ours and name != self._name and 0 < stamp <= self._now + PERIOD:
                self._reports[name] = stamp
        self._advance_if_answered()

    def _advance_if_answered(self) -> None:
        if not self._commanded or any(map(self.lags, self._reports)):
            return
        if time.monotonic() - self._stepped_at < self._shortest:
            self._soonest.reset()
        else:
            self._advance()

    def _advance(self) -> None:
        self._commanded, self._stepped_at = False, time.monotonic()
        self._soonest.cancel()
        self._patience.reset()
        self._now = self._step()
