"""Large images, heard reliably for as long as their publishers allow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks
from sensor_msgs.msg import CompressedImage, Image

from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import Receiver
from wayfield.ros.topics import qos
from wayfield.settings import Settings, setting

_RELIABLE = QoSProfile(depth=qos.IMAGE_IN.depth)
_LOOK_PERIOD = 0.25


@dataclass(frozen=True, kw_only=True)
class ImageSettings(Settings):
    """How a node hears its images."""

    reliable_images: bool = setting(
        True, "Use reliable QoS for images if their publisher does; false suits a weak link"
    )


class ImageSubscriber:
    """Falls back to best effort when a publisher offers no more.

    An image travels in fragments, and best effort loses it with any one of them. With Fast DDS's
    default buffers that is about every second 640 × 480 depth image, even on one machine.

    With `or_compressed`, a topic whose publishers send `CompressedImage` is heard as that.
    """

    def __init__(
        self,
        node: WayfieldNode[Any],
        topic: str,
        callback: Callable[[Any], None],
        reliable: bool,
        *,
        kind: type = Image,
        or_compressed: bool = False,
    ) -> None:
        self._node, self._topic = node, topic
        self._callback, self._or_compressed = callback, or_compressed
        self._kind, self._reliable = kind, reliable
        self._intake = self._subscribe(_RELIABLE if reliable else qos.IMAGE_IN)
        if reliable or or_compressed:
            self._timer = node.create_timer(_LOOK_PERIOD, self._look_at_publishers)

    @property
    def is_offered(self) -> bool:
        return bool(self._node.count_publishers(self._intake.subscription.topic_name))

    @property
    def sent_at(self) -> int:
        """When the latest image was sent, in nanoseconds."""
        return self._intake.sent_at

    def _subscribe(self, profile: QoSProfile) -> Receiver:
        # A mismatch is mended here, so rclpy need not warn of it.
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self._node.subscribe(
            self._kind, self._topic, self._callback, profile, event_callbacks=events
        )

    def _look_at_publishers(self) -> None:
        # Given the name as it was asked for, since this call remaps it.
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        offers = {publisher.qos_profile.reliability for publisher in publishers}
        kind, reliable = self._kind, self._reliable and ReliabilityPolicy.BEST_EFFORT not in offers
        if self._or_compressed and publishers:
            is_compressed = all(p.topic_type.endswith("/CompressedImage") for p in publishers)
            kind = CompressedImage if is_compressed else Image
        if (kind, reliable) != (self._kind, self._reliable):
            self._kind, self._reliable = kind, reliable
            self._node.destroy_subscription(self._intake.subscription)
            self._intake = self._subscribe(_RELIABLE if reliable else qos.IMAGE_IN)
        if not (reliable or self._or_compressed):
            self._timer.cancel()
