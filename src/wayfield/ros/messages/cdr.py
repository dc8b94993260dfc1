"""Poses and paths straight from their bytes, and paths straight into them.

rclpy makes seven Python objects of each pose, which costs more than planning a path. These read
the usual layout of little-endian CDR; for any other bytes they return None, and rclpy decides.
"""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.formats.messages.headers import LAST_MOMENT
from wayfield.geometry import Transform

Floats = NDArray[np.float64]

# These four bytes come first, and alignment counts from their end.
_LITTLE_ENDIAN = b"\0\1\0\0"
_HEADER, _COUNT, _POSE = struct.Struct("<iII"), struct.Struct("<I"), struct.Struct("<7d")
# Whether a second frame's name comes before the pose, and the bytes that follow it.
_LAYOUTS = {
    "Odometry": (True, 8 * (36 + 6 + 36)),
    "PoseWithCovarianceStamped": (False, 8 * 36),
    "PoseStamped": (False, 0),
}


class StampedPose(NamedTuple):
    """A pose in `frame`."""

    frame: str
    stamp: float
    pose: Transform


class StampedPath(NamedTuple):
    """Each pose is a row of x, y, z and a quaternion, and has one of `stamps`."""

    frame: str
    stamp: float
    stamps: Floats
    poses: Floats


def read_pose(data: bytes, kind: type) -> StampedPose | None:
    has_child, rest = _LAYOUTS[kind.__name__]
    try:
        frame, stamp, at = _read_header(data, 4)
        at = _aligned(_read_string(data, _aligned(at, 4))[1] if has_child else at, 8)
    except (ValueError, struct.error):
        return None
    if data[:2] != _LITTLE_ENDIAN[:2] or len(data) < at + _POSE.size + rest:
        return None
    values = _POSE.unpack_from(data, at)
    return StampedPose(frame, stamp, Transform(values[:3], values[3:]))


def read_path(data: bytes, most: int) -> StampedPath | None:
    """A path of 1 to `most` poses whose frames' names are all of one length."""
    try:
        frame, stamp, at = _read_header(data, 4)
        (count,) = _COUNT.unpack_from(data, at := _aligned(at, 4))
        _, first_stamp, end = _read_header(data, at := at + 4)
        first = _POSE.unpack_from(data, _aligned(end, 8))
        # Only the first pose can have other padding.
        layout = _pose_layout(length := end - at - _HEADER.size)
        if data[:2] != _LITTLE_ENDIAN[:2] or not 1 <= count <= most:
            return None
        rest = np.frombuffer(data, layout, count - 1, _aligned(end, 8) + _POSE.size)
    except (ValueError, struct.error):
        return None
    stamps = np.append(first_stamp, rest["sec"] + rest["nanosec"] * 1e-9)
    if (rest["length"] != length).any():
        return None
    return StampedPath(frame, stamp, stamps, np.vstack((first, rest["pose"])))


def path_bytes(path: StampedPath) -> bytes:
    """Every pose names the path's frame."""
    name = path.frame.encode() + b"\0"
    rows = np.zeros(1 + len(path.poses), _pose_layout(len(name)))
    moments = np.clip(np.append(path.stamp, path.stamps), 0, LAST_MOMENT)
    rows["sec"], rows["nanosec"] = np.divmod(np.rint(moments * 1e9).astype(np.int64), 10**9)
    rows["length"], rows["frame"], rows["pose"][1:] = len(name), name, path.poses
    size = _HEADER.size + len(name)
    data = _padded(_LITTLE_ENDIAN + rows[0].tobytes()[:size], 4) + _COUNT.pack(len(path.poses))
    if len(path.poses):
        data = _padded(data + rows[1].tobytes()[:size], 8) + rows[1]["pose"].tobytes()
    return data + rows[2:].tobytes()


def _pose_layout(length: int) -> "np.dtype[np.void]":
    """A PoseStamped that starts on a multiple of 8, whose frame's name has `length` bytes."""
    header = [("sec", "<i4"), ("nanosec", "<u4"), ("length", "<u4")]
    room = length + -(_HEADER.size + length) % 8
    return np.dtype([*header, ("frame", f"S{room}"), ("pose", "<f8", 7)])


def _read_header(data: bytes, at: int) -> tuple[str, float, int]:
    sec, nanosec, _ = _HEADER.unpack_from(data, at)
    if (stamp := sec + nanosec * 1e-9) > LAST_MOMENT:
        raise ValueError
    frame, end = _read_string(data, at + 8)
    return frame.lstrip("/"), stamp, end


def _read_string(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _COUNT.unpack_from(data, at)[0]
    if data.index(0, at + 4) != end - 1:
        raise ValueError
    return data[at + 4 : end - 1].decode(), end


def _aligned(at: int, size: int) -> int:
    return at + (4 - at) % size


def _padded(data: bytes, size: int) -> bytes:
    return data.ljust(_aligned(len(data), size), b"\0")
