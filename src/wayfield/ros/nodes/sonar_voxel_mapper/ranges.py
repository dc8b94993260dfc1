"""Which range setting held when a ping was sent."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float32

from wayfield.errors import PoseError
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics import qos
from wayfield.timing import Stopwatch

_TOPIC = "sonar/range"
# Seconds for which the first pings wait for a latched range.
_PATIENCE = 0.9
# Far more range messages than come while a ping waits for its pose.
_REMEMBERED = 1000


class SonarRanges:
    """Subscribes to `sonar/range`. `check` returns a range that can be used, or raises."""

    def __init__(
        self, node: WayfieldNode[Any], initial: float, check: Callable[[float], float]
    ) -> None:
        self._node, self._initial, self._check = node, initial, check
        self._history: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED)
        self._since_latched: Stopwatch | None = None
        self._subscribe(qos.SENSOR_IN)

    def note(self, sent_at: int, max_range: float) -> None:
        self._history.appendleft((sent_at, max_range))

    def at(self, sent_at: int) -> float:
        """Raises `PoseError`, so that the ping waits, while a latched range is on its way."""
        asked = self._since_latched
        if asked and not self._history and asked.elapsed(self._node.now()) < _PATIENCE:
            raise PoseError(f"{_TOPIC}, which has not come yet")
        return next((value for since, value in self._history if since <= sent_at), self._initial)

    def look_for_latched(self) -> None:
        """Ask for a latched range only once one is offered, since other publishers would warn."""
        if self._since_latched:
            return
        for publisher in self._node.get_publishers_info_by_topic(_TOPIC):
            offer = publisher.qos_profile
            if offer.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                self._since_latched = Stopwatch()
                self._subscribe(
                    QoSProfile(depth=1, durability=offer.durability, reliability=offer.reliability)
                )
                return

    def _subscribe(self, profile: QoSProfile) -> None:
        def on_range(message: Float32) -> None:
            self.note(receiver.sent_at, self._check(message.data))

        # Batched, so that all ranges are read before the next image.
        receiver = self._node.subscribe(Float32, _TOPIC, on_range, profile, batched=True)
