"""A latched topic within one process, whose nodes share each value and copy nothing."""

from collections import deque
from collections.abc import Callable
from typing import Any

from wayfield.ros.runtime.node import WayfieldNode


class InProcessTopic:
    """Subscribers get the newest value in a callback of their own, and must not change it.

    `on_dds` holds the last values that were also published, by which their echoes are known.
    """

    def __init__(self) -> None:
        self.on_dds: deque[bytes] = deque(maxlen=2)
        self._newest: tuple[Any, ...] | None = None
        self._wakers: list[Any] = []

    @classmethod
    def of(cls, node: WayfieldNode[Any], topic: str) -> "InProcessTopic":
        """Topics are kept on the nodes' context, and so end with it."""
        topics: dict[str, InProcessTopic] = node.context.__dict__.setdefault("wayfield_topics", {})
        return topics.setdefault(node.resolve_topic_name(topic), cls())

    @property
    def subscribers(self) -> int:
        return len(self._wakers)

    def subscribe(self, node: WayfieldNode[Any], callback: Callable[..., None]) -> None:
        self._wakers.append(node.create_guard_condition(lambda: callback(*self._newest or ())))
        if self._newest is not None:
            self._wakers[-1].trigger()

    def publish(self, *value: Any) -> None:
        self._newest = value
        for waker in self._wakers:
            waker.trigger()

    def is_echo(self, data: bytes) -> bool:
        """DDS may have padded it."""
        return any(data.startswith(sent) for sent in self.on_dds)
