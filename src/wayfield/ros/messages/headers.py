"""Stamps and headers, and the fast way to fill an array field."""

import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from numpy.typing import NDArray
from std_msgs.msg import Header

from wayfield.formats.messages.headers import LAST_MOMENT


def packed(code: str, values: NDArray[Any]) -> "array.array[Any]":
    """An array field's value. rclpy checks anything else element by element, 100 times slower."""
    field = array.array(code)
    field.frombytes(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return field


def time_message(stamp: float) -> Time:
    """The nearest time that a stamp can hold."""
    sec, nanosec = divmod(round(min(max(stamp, 0), LAST_MOMENT) * 1e9), 1_000_000_000)
    return Time(sec=sec, nanosec=nanosec)


def header(frame: str, stamp: float | Time) -> Header:
    return Header(frame_id=frame, stamp=stamp if isinstance(stamp, Time) else time_message(stamp))
