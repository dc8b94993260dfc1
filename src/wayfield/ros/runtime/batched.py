"""Topics that are read in batches, since waking rclpy's executor costs a millisecond each time.

Poses and `/clock` come fast, and matter only when something else happens. So they wait in their
DDS queues, and are read just before any other callback and whenever the executor is idle.
"""

from wayfield.ros.runtime import rclpy_internals
from wayfield.ros.runtime.receiver import Receiver


class BatchedTopics:
    """Takes subscriptions away from the executor, and runs their callbacks on `read`."""

    def __init__(self) -> None:
        self._receivers: list[tuple[Receiver, int]] = []
        self._reading = False

    def add(self, receiver: Receiver) -> None:
        subscription = receiver.subscription
        rclpy_internals.hide_from_executor(subscription)
        self._receivers.append((receiver, subscription.qos_profile.depth))

    def read(self) -> None:
        """At most one queue's depth of each, so that a flood cannot hold the node here."""
        if self._reading:
            return
        self._reading = True
        try:
            for receiver, depth in self._receivers:
                for _ in range(depth):
                    if (taken := rclpy_internals.take(receiver.subscription)) is None:
                        break
                    receiver.receive(*taken)
        finally:
            self._reading = False
