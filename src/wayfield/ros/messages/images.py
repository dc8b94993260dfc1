"""An array as a `sensor_msgs/Image`. `wayfield.formats.images` goes the other way."""

from typing import Any

from numpy.typing import NDArray
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from wayfield.errors import InputError
from wayfield.formats.messages.images import PIXEL_TYPES
from wayfield.ros.messages.headers import packed

# By the pixel's type and the axes after row and column. Every viewer shows `mono8`.
_ENCODINGS: dict[tuple[str, tuple[int, ...]], str] = {
    **{(code, ()): f"{kind}C1" for kind, code in PIXEL_TYPES.items()},
    ("u1", ()): "mono8",
    ("u1", (3,)): "rgb8",
}


def image_message(array: NDArray[Any], head: Header) -> Image:
    """`[row, column]` becomes `mono8`, `16UC1`, `32FC1` and so on; `[row, column, 3]` `rgb8`."""
    encoding = _ENCODINGS.get((array.dtype.str[1:], array.shape[2:]))
    if encoding is None or array.ndim < 2 or not array.size:
        raise InputError(f"no image encoding holds {array.dtype} of shape {array.shape}")
    return Image(
        header=head,
        height=array.shape[0],
        width=array.shape[1],
        encoding=encoding,
        step=array[0].nbytes,
        data=packed("B", array.astype(array.dtype.newbyteorder("<"), copy=False)),
    )
