"""A Blueprint Oculus's ping: as the sonar sends it, and as `oculus_interfaces/Ping`."""

import math
import struct
from typing import Any

import numpy as np

from wayfield.errors import InputError
from wayfield.formats.messages.sonar_samples import read_samples
from wayfield.voxels.measurements import Ping

SIGNATURE, PING_RESULT = b"SO", 0x23
# The signature, the message's type and version, and the bytes that follow this header.
HEADER = struct.Struct("<2s4xHHI2x")
# The sample type, a bin's length, the bins and the beams, and the image's offset and size.
# The bearings come next.
_VERSION_1, _VERSION_2 = struct.Struct("<97xBdHHII4x"), struct.Struct("<161xBdHH16xII4x")
_GAIN_BYTES = 4


def parse_ping_result(data: bytes) -> Ping:
    """One whole "simple ping result" of either version, with its header."""
    layout = _VERSION_2 if data[8:10] == b"\2\0" else _VERSION_1
    if len(data) < layout.size:
        raise InputError(f"a ping of {len(data)} bytes is too short for its own header")
    sample_type, bin_size, bins, beams, offset, size = layout.unpack_from(data)
    if not layout.size + 2 * beams <= offset <= len(data) - size:
        raise InputError("a ping's image lies outside its message")
    bearings = np.frombuffer(data, "<i2", beams, layout.size)
    return _ping(data[offset : offset + size], bins, bin_size, sample_type + 1, bearings)


def decode_oculus_ping(message: Any) -> Ping:
    """`ping_data` is described as the image, but the driver sends the sonar's whole message."""
    data, size = bytes(message.ping_data), message.n_ranges * message.step
    if len(data) > size and data.startswith(SIGNATURE):
        return parse_ping_result(data)
    if len(message.bearings) != message.n_beams:
        raise InputError(f"it has {message.n_beams} beams, but {len(message.bearings)} bearings")
    return _ping(
        data, message.n_ranges, message.range_resolution, message.sample_size, message.bearings
    )


def _ping(image: bytes, bins: int, bin_size: float, sample_bytes: int, bearings: Any) -> Ping:
    """Bearings count hundredths of a degree to starboard.

    Each row may start with the gain that the sonar gave it. That gain is left in, since it keeps
    far echoes as bright as near ones.
    """
    if sample_bytes not in (1, 2, 4):
        raise InputError(f"its samples have {sample_bytes} bytes, but must have 1, 2 or 4")
    beams = len(bearings)
    gain = _GAIN_BYTES if len(image) > bins * beams * sample_bytes else 0
    samples = read_samples(image, bins, beams, np.dtype(f"<u{sample_bytes}"), gain)
    to_port = np.asarray(bearings, dtype=np.float64) * (-math.pi / 18_000)
    return Ping(
        samples,
        {"bearings": tuple(to_port.tolist()), "range_start": 0.0, "max_range": bins * bin_size},
    )
