"""Grid topics: latched, heard from any kind of publisher, and with a heartbeat while live.

A live map is published only when it changes, so silence says nothing about its source. The source
therefore beats on `<topic>/heartbeat`. A saved map has no heartbeat, and is never stale.
Nav2 sends the changed parts of a grid on `<topic>_updates`.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.subscription import SubscriptionEventCallbacks
from std_msgs.msg import Empty, Header

from wayfield.formats.messages.headers import frame_of
from wayfield.grid import Grid
from wayfield.ros.messages.grids import grid_message, patched, to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded
from wayfield.ros.topics import qos
from wayfield.timing import Stopwatch

HEARTBEAT_PERIOD = 0.5


def _heartbeat_topic(node: WayfieldNode[Any], topic: str) -> str:
    return f"{node.resolve_topic_name(topic)}/heartbeat"


class GridPublisher:
    """Publishes a latched grid. A `live` one beats by itself for as long as its node runs."""

    def __init__(self, node: WayfieldNode[Any], topic: str, *, live: bool) -> None:
        self._node, self._topic = node, topic
        self._grids = node.create_publisher(OccupancyGrid, topic, qos.LATCHED)
        self._beats = node.create_publisher(Empty, _heartbeat_topic(node, topic), qos.NEWEST)
        if live:
            node.create_timer(HEARTBEAT_PERIOD, self.beat)

    def publish(self, grid: Grid, head: Header) -> None:
        self._grids.publish(grid_message(grid, head))
        self._node.diagnostics.count(self._topic)

    def beat(self) -> None:
        self._beats.publish(Empty())


class GridSubscriber:
    """Hears latched and volatile publishers alike, and each grid once.

    No single subscription matches both kinds and still gets a latched grid, so there are two. A
    latched publisher reaches both, and the second copy is known by its bytes.
    """

    def __init__(
        self,
        node: WayfieldNode[Any],
        topic: str,
        on_grid: Callable[[Grid, Header], None],
        on_heartbeat: Callable[[], None] = lambda: None,
    ) -> None:
        self._node, self._topic = node, topic
        self._on_grid, self._on_heartbeat = on_grid, on_heartbeat
        self._unpaired: tuple[deque[bytes], deque[bytes]] = (deque(maxlen=2), deque(maxlen=2))
        self.is_live = False
        self._last: tuple[Grid, Header] | None = None
        self._silence = Stopwatch()
        for side, profile in enumerate((qos.LATCHED, qos.NEWEST)):
            receive = node.guarded(topic, partial(self._receive, side))
            # By default the latched one would warn that a volatile publisher goes unheard.
            events = SubscriptionEventCallbacks(use_default_callbacks=profile is not qos.LATCHED)
            node.create_subscription(
                OccupancyGrid, topic, receive, profile, raw=True, event_callbacks=events
            )
        beats = _heartbeat_topic(node, topic)
        node.create_subscription(Empty, beats, self._beat, qos.NEWEST, raw=True)
        if find_spec("map_msgs"):
            from map_msgs.msg import OccupancyGridUpdate

            updates = f"{node.resolve_topic_name(topic)}_updates"
            node.subscribe(OccupancyGridUpdate, updates, self._patch, qos.SENSOR_OUT)

    def is_stale(self, timeout: float) -> bool:
        """Whether a live source has been silent for `timeout` seconds."""
        return self.is_live and self.is_silent(timeout)

    def is_silent(self, timeout: float) -> bool:
        """The same for any source, which may well be a saved map."""
        return self._silence.elapsed(self._node.now()) > timeout

    def _beat(self, _: bytes) -> None:
        self.is_live = True
        self._silence.restart(self._node.now())
        self._on_heartbeat()

    def _receive(self, side: int, data: bytes) -> None:
        if data in self._unpaired[1 - side]:
            self._unpaired[1 - side].remove(data)
            return
        self._unpaired[side].append(data)
        self._node.diagnostics.count(self._topic)
        message = decoded(data, OccupancyGrid)
        grid = to_grid(message)
        # A grid long after the last beat is from another source, which may be a saved map.
        self.is_live = self.is_live and not self.is_stale(10 * HEARTBEAT_PERIOD)
        message.header.frame_id = frame_of(message)
        self._pass_on(grid, message.header)

    def _patch(self, update: Any) -> None:
        if self._last is not None:
            grid, head = self._last
            self._pass_on(patched(grid, update), header(head.frame_id, update.header.stamp))

    def _pass_on(self, grid: Grid, head: Header) -> None:
        self._last = grid, head
        self._silence.restart(self._node.now())
        self._on_grid(grid, head)
