"""From a subscription's bytes to a message, with a word about each that is damaged or missed.

Left to rclpy, bytes that do not decode vanish without a count, and so does the oldest message of
a full queue. So subscriptions take bytes, and watch the publisher's sequence numbers.
"""

import struct
import time
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from wayfield.errors import InputError
from wayfield.ros.runtime import rclpy_internals

MAX_PATH_POSES = 100_000


def decoded(data: bytes, kind: type) -> Any:
    try:
        if kind is Path:
            _check_pose_count(data)
        return deserialize_message(data, kind)
    except (RuntimeError, struct.error):
        raise InputError(f"its {len(data):,} bytes are no whole {kind.__name__}") from None


@lru_cache(maxsize=64)
def decoded_once(data: bytes, kind: type) -> Any:
    """For a small message that every node of a process gets, and none changes."""
    return decoded(data, kind)


def _check_pose_count(path: bytes) -> None:
    """Before decoding, which makes several Python objects of each pose.

    In CDR the count follows 4 bytes that give the byte order, the stamp, and the padded frame.
    """
    number = struct.Struct("<I" if path[1:2] == b"\1" else ">I")
    (length,) = number.unpack_from(path, 12)
    (count,) = number.unpack_from(path, 16 + length + -length % 4)
    if count > MAX_PATH_POSES:
        raise InputError(f"it has {count:,} poses; the limit is {MAX_PATH_POSES:,}")


class Receiver:
    """Takes over a subscription: `on_data` gets its bytes, and `on_missed` the size of each gap.

    `sent_at` is of the latest message, in nanoseconds of its publisher's system clock; it alone
    orders the messages of two topics. Where rclpy does not tell, it is the time of reading.
    """

    def __init__(
        self,
        subscription: Subscription,
        on_data: Callable[[bytes], None],
        on_missed: Callable[[int], None],
    ) -> None:
        self.subscription = subscription
        self.sent_at = 0
        self._on_data, self._on_missed = on_data, on_missed
        self._number: int | None = None
        # A queue of one asks for the newest alone, so it misses nothing.
        self._wants_all = subscription.qos_profile.depth > 1
        rclpy_internals.deliver_bytes(subscription, self.receive)

    def receive(self, data: bytes, info: Mapping[str, Any]) -> None:
        last, number = self._number, info.get("publication_sequence_number")
        self._number, self.sent_at = number, info.get("source_timestamp") or time.time_ns()
        if self._wants_all and last and number and number > last + 1:
            # Each publisher counts for itself, and rclpy does not say which one spoke.
            if self.subscription.get_publisher_count() == 1:
                self._on_missed(number - last - 1)
            else:
                self._number = None
        self._on_data(data)
