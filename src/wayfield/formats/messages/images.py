"""The pixels of a `sensor_msgs/Image`, whether rclpy or rosbags made the message."""

import re
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError

MAX_PIXELS = 50_000_000

# OpenCV's names for the types of a pixel, as in `16UC1`.
PIXEL_TYPES = {
    "8U": "u1", "8S": "i1", "16U": "u2", "16S": "i2", "32S": "i4", "32F": "f4", "64F": "f8",
}  # fmt: skip
_ALIASES = {"MONO8": "8U", "MONO16": "16U"}


class ImageMessage(Protocol):
    """The fields that are read."""

    @property
    def height(self) -> int: ...
    @property
    def width(self) -> int: ...
    @property
    def encoding(self) -> str: ...
    @property
    def is_bigendian(self) -> int: ...
    @property
    def step(self) -> int: ...
    @property
    def data(self) -> Any: ...


def decode_image(message: ImageMessage) -> NDArray[Any]:
    """A one-channel image as a contiguous `[row, column]` array in this machine's byte order.

    It shares the message's memory where it can, so treat it as read-only. A colour encoding, a
    `step` or a buffer that does not fit the size, or more than `MAX_PIXELS`, raise `InputError`.
    """
    pixel = _pixel_type(message.encoding).newbyteorder(">" if message.is_bigendian else "<")
    width, height, step = int(message.width), int(message.height), int(message.step)
    check_image_size(width, height)
    row_bytes = width * pixel.itemsize
    if step < row_bytes:
        raise InputError(
            f"its step is {step}, but a row of {width} {message.encoding} pixels "
            f"takes {row_bytes} bytes"
        )
    data = np.frombuffer(message.data, dtype=np.uint8)
    # The last row may go without its padding. Spare bytes mean that a field is wrong.
    if not (height - 1) * step + row_bytes <= len(data) <= height * step:
        raise InputError(
            f"its data holds {len(data):,} bytes, but {height} rows with a step of {step} "
            f"take {height * step:,}"
        )
    pixels = np.ndarray((height, width), pixel, data.data, strides=(step, pixel.itemsize))
    return np.require(pixels, np.dtype(pixel.char), ["C_CONTIGUOUS", "ALIGNED"])


def check_image_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"an image of {width} × {height} pixels is empty")
    if width * height > MAX_PIXELS:
        raise InputError(
            f"an image of {width:,} × {height:,} pixels is over the limit of {MAX_PIXELS:,}"
        )


def _pixel_type(encoding: str) -> "np.dtype[Any]":
    name = re.sub("C1?$", "", encoding.strip().upper())
    code = PIXEL_TYPES.get(_ALIASES.get(name, name))
    if code is None:
        known = ", ".join(f"{kind}C1" for kind in PIXEL_TYPES)
        raise InputError(
            f"its encoding is {encoding[:40]!r}, but one channel is needed: mono8, mono16, {known}"
        )
    return np.dtype(code)
