"""Messages that came before their pose."""

from collections import deque
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from wayfield.errors import PoseError, WayfieldError
from wayfield.ros.runtime.failures import memory_named
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.tf.poses import Poses
from wayfield.timing import Stopwatch

T = TypeVar("T")

# Seconds by which a pose may arrive after its message before the node reports waiting.
_USUAL_WAIT = 0.5


class PoseQueue(Generic[T]):
    """Hands items to `handle` in order, and holds those for which it raises `PoseError`.

    `handle` must look up its poses before it changes anything. An item is dropped, with the cause,
    when the queue is full or it has waited `timeout` seconds; with `keep_newest`, the last one
    waits for as long as it takes.
    """

    def __init__(
        self,
        node: WayfieldNode[Any],
        poses: Poses,
        what: str,
        handle: Callable[[T], None],
        *,
        capacity: int = 50,
        timeout: float = 2.0,
        keep_newest: bool = False,
    ) -> None:
        self.waiting_for = ""
        self._node, self._what, self._handle = node, what, handle
        self._capacity, self._timeout, self._keep_newest = capacity, timeout, keep_newest
        self._items: deque[tuple[T, Stopwatch]] = deque()
        poses.listeners.append(self._drain)
        node.create_timer(min(timeout / 2, 1.0), self._drain)

    def put(self, item: T) -> None:
        waited = Stopwatch()
        waited.restart(self._node.now())
        self._items.append((item, waited))
        self._drain()

    def clear(self) -> None:
        self._items.clear()

    def _drain(self) -> None:
        while self._items:
            item, waited = self._items[0]
            try:
                with memory_named():
                    self._handle(item)
            except PoseError as error:
                age = waited.elapsed(self._node.now())
                kept = self._keep_newest and len(self._items) == 1
                if kept or (age <= self._timeout and len(self._items) <= self._capacity):
                    self.waiting_for = f"a pose ({error})" if age > _USUAL_WAIT else ""
                    return
                self._node.diagnostics.dropped(self._what, error)
            except WayfieldError as error:
                self._node.diagnostics.dropped(self._what, error)
            self._items.popleft()
        self.waiting_for = ""
