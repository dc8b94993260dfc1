"""Grid topics: latched, heard from any kind of publisher, and with a heartbeat while live.

A live map is published only when it changes, so silence says nothing about its source. The source
therefore beats on `<topic>/heartbeat`. A saved map has no heartbeat, and is never stale.
Nav2 sends the changed parts of a grid on `<topic>_updates`.

The nodes of one process share their grids, which go through DDS only once another asks for them.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.clock import Clock, ClockType
from rclpy.serialization import serialize_message
from rclpy.subscription import SubscriptionEventCallbacks
from std_msgs.msg import Empty, Header

from wayfield.grid import Grid
from wayfield.ros.messages.grids import as_received, grid_message, patched, to_grid
from wayfield.ros.messages.headers import header
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.runtime.receiver import decoded
from wayfield.ros.topics import qos
from wayfield.ros.topics.in_process import InProcessTopic
from wayfield.timing import Stopwatch

HEARTBEAT_PERIOD = 0.5
# Seconds for which the first subscriber from another process may wait for a grid.
_LOOK_PERIOD = 0.2


def _heartbeat_topic(node: WayfieldNode[Any], topic: str) -> str:
    return f"{node.resolve_topic_name(topic)}/heartbeat"


class GridPublisher:
    """Publishes a latched grid. A `live` one beats by itself for as long as its node runs."""

    def __init__(self, node: WayfieldNode[Any], topic: str, *, live: bool) -> None:
        self._node, self._topic = node, topic
        self._grids = node.create_publisher(OccupancyGrid, topic, qos.LATCHED)
        self._beats = node.create_publisher(Empty, _heartbeat_topic(node, topic), qos.NEWEST)
        self._in_process = InProcessTopic.of(node, topic)
        self._unsent: tuple[Grid, Header] | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._looking = node.create_timer(
            _LOOK_PERIOD, node.guarded(topic, self._send), clock=steady
        )
        if live:
            node.create_timer(HEARTBEAT_PERIOD, self.beat)

    def publish(self, grid: Grid, head: Header) -> None:
        """The grid's cells must not change afterwards."""
        if self._in_process.subscribers:
            self._in_process.publish(as_received(grid), head)
        self._unsent = grid, head
        self._send()
        self._node.diagnostics.count(self._topic)

    def beat(self) -> None:
        self._beats.publish(Empty())

    def _send(self) -> None:
        """Once one grid is latched, all are sent, or a late subscriber would get an old one."""
        ours = 2 * self._in_process.subscribers
        if not ours or self._grids.get_subscription_count() > ours:
            self._looking.cancel()
        if self._unsent is not None and self._looking.is_canceled():
            message, self._unsent = grid_message(*self._unsent), None
            if ours:
                self._in_process.on_dds.append(message := serialize_message(message))
            self._grids.publish(message)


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
        self._in_process = InProcessTopic.of(node, topic)
        self._in_process.subscribe(node, node.guarded(topic, self._take))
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
        if self._in_process.is_echo(data):
            return
        if data in self._unpaired[1 - side]:
            self._unpaired[1 - side].remove(data)
            return
        self._unpaired[side].append(data)
        message = decoded(data, OccupancyGrid)
        self._take(to_grid(message), message.header)

    def _take(self, grid: Grid, head: Header) -> None:
        self._node.diagnostics.count(self._topic)
        # A grid long after the last beat is from another source, which may be a saved map.
        self.is_live = self.is_live and not self.is_stale(10 * HEARTBEAT_PERIOD)
        self._pass_on(grid, header(head.frame_id.lstrip("/"), head.stamp))

    def _patch(self, update: Any) -> None:
        if self._last is not None:
            grid, head = self._last
            self._pass_on(patched(grid, update), header(head.frame_id, update.header.stamp))

    def _pass_on(self, grid: Grid, head: Header) -> None:
        self._last = grid, head
        self._silence.restart(self._node.now())
        self._on_grid(grid, head)
