"""Depth in a `sensor_msgs/CompressedImage`, as image_transport's `compressedDepth` writes it.

Its `format` is like `16UC1; compressedDepth png`. Twelve bytes come before the PNG or RVL image:
an enumeration, and two floats with which 32FC1 depth was turned into 16 bits of inverse depth.
"""

import io
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.messages import _rvl
from wayfield.formats.messages.images import check_image_size, decode_image

_HEADER = struct.Struct("<4x2f")
_RVL_SIZE = struct.Struct("<2I")
# The signature and the start of the first chunk; then the size, the bits and the kind of colour.
_PNG_START, _PNG_HEAD = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", struct.Struct(">2I2B")


def decode_depth(message: Any) -> NDArray[Any]:
    """The pixels of an `Image` or a `CompressedImage`."""
    return decode_compressed(message) if hasattr(message, "format") else decode_image(message)


def decode_compressed(message: Any) -> NDArray[Any]:
    """uint16 as it was sent, or float32 metres with NaN for no reading."""
    encoding, _, transport = (part.strip() for part in message.format.partition(";"))
    codec = {"": "png", "compressedDepth": "png"}.get(transport, transport)
    codec = codec.removeprefix("compressedDepth ")
    if encoding not in ("16UC1", "mono16", "32FC1") or codec not in ("png", "rvl"):
        raise InputError(
            f"its format is {message.format[:60]!r}, but compressed depth must be 16UC1 or 32FC1, "
            "by the transport compressedDepth, as png or rvl"
        )
    data = bytes(message.data)
    if len(data) < _HEADER.size + _RVL_SIZE.size:
        raise InputError(f"its {len(data)} bytes hold no compressed image")
    pixels = (_png if codec == "png" else _rvl_pixels)(data[_HEADER.size :])
    if encoding != "32FC1":
        return pixels
    scale, offset = _HEADER.unpack_from(data)
    if not (0 < scale < np.inf and abs(offset) < np.inf):
        raise InputError(f"its depth quantisation is {scale:g} and {offset:g}")
    with np.errstate(divide="ignore", over="ignore"):
        metres = np.float32(scale) / (pixels.astype(np.float32) - np.float32(offset))
    metres[pixels == 0] = np.nan
    return metres


def _png(data: bytes) -> NDArray[np.uint16]:
    from PIL.PngImagePlugin import PngImageFile

    if not data.startswith(_PNG_START) or len(data) < len(_PNG_START) + _PNG_HEAD.size:
        raise InputError("its data is no PNG after the header of 12 bytes")
    width, height, bits, colour = _PNG_HEAD.unpack_from(data, len(_PNG_START))
    check_image_size(width, height)
    if (bits, colour) != (16, 0):
        raise InputError("its PNG is not 16-bit grey")
    try:
        image = PngImageFile(io.BytesIO(data))
        # Pillow would heed a second header too.
        if image.size == (width, height) and image.mode.startswith("I"):
            return np.asarray(image).astype(np.uint16)
    except MemoryError:
        raise
    except Exception:  # Pillow's decoder has many exceptions of its own.
        pass
    raise InputError("its PNG is truncated or damaged")


def _rvl_pixels(data: bytes) -> NDArray[np.uint16]:
    width, height = _RVL_SIZE.unpack_from(data)
    check_image_size(width, height)
    pixels = np.zeros((height, width), dtype=np.uint16)
    if not _rvl.decode(np.frombuffer(data, np.uint8)[_RVL_SIZE.size :], pixels.reshape(-1)):
        raise InputError("its RVL stream is truncated or damaged")
    return pixels
