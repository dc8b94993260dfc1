"""The frame and the stamp of a message, whether rclpy or rosbags made it."""

from typing import Any

from wayfield.errors import InputError

# The latest time that a stamp can hold, in seconds.
LAST_MOMENT = 2**31 - 1


def seconds(stamp: Any) -> float:
    moment = float(stamp.sec + stamp.nanosec * 1e-9)
    # Only surplus nanoseconds get here, and TF2 would wrap them round to the year 1901.
    if moment > LAST_MOMENT:
        raise InputError(f"its stamp lies beyond {LAST_MOMENT:,} s")
    return moment


def frame_of(message: Any) -> str:
    """The message's frame, without the leading slash of ROS 1."""
    return str(message.header.frame_id).lstrip("/")
