"""When a message was sent, which alone orders the messages of two topics."""

import time
from collections.abc import Mapping
from typing import Any

from rclpy.subscription import Subscription

from wayfield.ros.intake import _GIVES_INFO, Intake


class TimedIntake(Intake):
    """Stands in front of a subscription that `WayfieldNode.subscribe` made.

    `sent_at` is of the latest message, in nanoseconds of its publisher's system clock. Where rclpy
    does not tell, it is the time of reading.
    """

    def __init__(self, subscription: Subscription) -> None:
        self.sent_at = 0
        self._pass_on = subscription.callback
        super().__init__(subscription, lambda data: self.receive(data, {}), lambda _: None)

    def receive(self, data: bytes, info: Mapping[str, Any]) -> None:
        self.sent_at = info.get("source_timestamp") or time.time_ns()
        self._pass_on(*((data, info) if _GIVES_INFO else (data,)))
