"""Topics that are read in batches, since waking rclpy's executor costs a millisecond each time.

Poses and `/clock` come fast, and matter only when something else happens. So they wait in their
DDS queues, and are read just before any other callback and whenever the executor is idle.
"""

from rclpy.callback_groups import CallbackGroup
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription

from wayfield.ros.runtime.receiver import Receiver


class _NeverReady(CallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: object) -> bool:
        return False


class BatchedTopics:
    """Takes subscriptions away from the executor, and runs their callbacks on `read`."""

    def __init__(self) -> None:
        self._group = _NeverReady()
        self._receivers: list[tuple[Receiver, int]] = []
        self._reading = False

    def add(self, receiver: Receiver) -> None:
        subscription = receiver.subscription
        subscription.callback_group = self._group
        # An unread message would wake the executor through these, again and again.
        self.ignore_events(subscription)
        self._receivers.append((receiver, subscription.qos_profile.depth))

    def ignore_events(self, endpoint: Publisher | Subscription) -> None:
        """Stop waiting for news of a QoS mismatch, which is most of the cost of each wait."""
        for handler in endpoint.event_handlers:
            handler.callback_group = self._group

    def read(self) -> None:
        """At most one queue's depth of each, so that a flood cannot hold the node here."""
        if self._reading:
            return
        self._reading = True
        try:
            for receiver, depth in self._receivers:
                subscription = receiver.subscription
                for _ in range(depth):
                    with subscription.handle:
                        taken = subscription.handle.take_message(subscription.msg_type, True)
                    if taken is None:
                        break
                    receiver.receive(*taken)
        finally:
            self._reading = False
