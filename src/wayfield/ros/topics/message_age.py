"""Whether the last message of a topic is recent enough to drive on."""

from typing import Any

from wayfield.errors import InputError
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.timing import Stopwatch


class MessageAge:
    """A message's age counts from its stamp, so one that was held up on the way is old at once.

    A stamp of 0, or one in the future, counts from the arrival.
    """

    def __init__(self, node: WayfieldNode[Any], topic: str) -> None:
        self._node, self._topic = node, node.resolve_topic_name(topic)
        self._delay: float | None = None
        self._since = Stopwatch()

    def heard(self, stamp: float) -> None:
        now = self._node.now()
        self._delay = max(now - stamp, 0.0) if stamp else 0.0
        self._since.restart(now)

    def is_fresh(self, timeout: float) -> bool:
        age = self._since.elapsed(self._node.now())
        return self._delay is not None and self._delay + age <= timeout

    def require(self, timeout: float) -> None:
        """Raise an `InputError` whose words complete "waiting for"."""
        if self._delay is None:
            raise InputError(f"a first usable message on {self._topic}")
        if self._delay > timeout:
            raise InputError(
                f"a fresh message on {self._topic}: the last was {self._delay:.1f} s old on "
                "arrival (are the clocks the same?)"
            )
        if not self.is_fresh(timeout):
            raise InputError(f"a fresh message on {self._topic}: none for {timeout:g} s")
