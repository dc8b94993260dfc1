"""The messages that the voxel mapper takes, whether rclpy or rosbags made them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.formats.messages.images import decode_image
from wayfield.formats.messages.oculus import decode_oculus_ping
from wayfield.formats.messages.point_clouds import decode_points
from wayfield.formats.messages.sonar_samples import read_samples
from wayfield.geometry import Transform
from wayfield.voxels.detection import MAX_SAMPLES, check_size
from wayfield.voxels.measurements import Cloud, Measurement, Ping

# A Ping360's beam is this wide, whatever its step.
PING360_BEAM_WIDTH = math.radians(2)
# By `SonarImageData.dtype`.
_SAMPLE_TYPES = ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8")
# A sonar with x ahead and z up, in a frame with z ahead and x up.
_Z_AHEAD = Transform((0, 0, 0), (math.sqrt(0.5), 0, math.sqrt(0.5), 0))
# How far a beam may leave the plane of its fan, in radians.
_OFF_PLANE = 0.02


def decode_projected_image(message: Any) -> Ping:
    """A `marine_acoustic_msgs/ProjectedSonarImage`, whose rows are range bins."""
    data, bins, beams = message.image, len(message.ranges), len(message.beam_directions)
    check_size(bins, beams)
    if data.beam_count not in (0, beams):
        raise InputError(f"its beam_count is {data.beam_count}, but it has {beams} beam_directions")
    if data.dtype >= len(_SAMPLE_TYPES):
        raise InputError(f"its dtype is {data.dtype}, but must be from 0 to 9")
    sample = np.dtype("<>"[bool(data.is_bigendian)] + _SAMPLE_TYPES[data.dtype])
    image, geometry = _evenly_spaced(read_samples(data.data, bins, beams, sample), message.ranges)
    axes, geometry["bearings"] = _bearings(message.beam_directions)
    heights, widths = message.ping_info.tx_beamwidths, message.ping_info.rx_beamwidths
    if len(heights) and heights[0] > 0:
        geometry["vertical_aperture"] = float(heights[0])
    if beams == 1 and len(widths) and widths[0] > 0:
        geometry["horizontal_fov"] = float(widths[0])
    return Ping(image, geometry, axes)


def decode_sonar_echo(message: Any) -> Ping:
    """One beam of a Ping360, at the angle that its driver's own LaserScan would give it."""
    angle = float(message.angle)
    if not math.isfinite(angle):
        raise InputError(f"its angle is {angle}")
    # The ROS 1 driver sends whole gradians, although its message says radians.
    if hasattr(message.header, "seq") and angle.is_integer():
        angle *= math.pi / 200
    geometry = {
        "bearings": (math.remainder(angle, math.tau),),
        "horizontal_fov": PING360_BEAM_WIDTH,
        "range_start": 0.0,
        "max_range": float(message.range),
    }
    samples = read_samples(message.intensities, len(message.intensities), 1, np.dtype("u1"))
    return Ping(samples, geometry)


class Input(NamedTuple):
    """A message type, named as in a bag, and its reader."""

    type_name: str
    decode: Callable[[Any], Measurement]


# By the values of the parameter `input`. Of a bag's topics, the earliest type here is preferred.
INPUTS = {
    "ProjectedSonarImage": Input(
        "marine_acoustic_msgs/msg/ProjectedSonarImage", decode_projected_image
    ),
    "OculusPing": Input("oculus_interfaces/msg/Ping", decode_oculus_ping),
    "SonarEcho": Input("ping360_sonar_msgs/msg/SonarEcho", decode_sonar_echo),
    "Image": Input("sensor_msgs/msg/Image", lambda message: Ping(decode_image(message))),
    "PointCloud2": Input(
        "sensor_msgs/msg/PointCloud2", lambda message: Cloud(decode_points(message))
    ),
}


def _bearings(directions: Any) -> tuple[Transform, tuple[float, ...]]:
    """The message asks for z ahead and x up. Some simulators send x ahead and z up."""
    vectors = np.array([(beam.x, beam.y, beam.z) for beam in directions], dtype=np.float64)
    with np.errstate(all="ignore"):
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    x, y, z = vectors.T
    for axes, ahead, left, up in ((_Z_AHEAD, z, -y, x), (Transform(), x, y, z)):
        if (np.abs(up) < _OFF_PLANE).all() and (np.hypot(ahead, left) > 0.5).all():
            bearings = np.unwrap(np.arctan2(left, ahead))
            bearings -= math.tau * round(bearings.mean() / math.tau)
            return axes, tuple(bearings.tolist())
    raise InputError("its beam_directions must be one flat fan, in the yz or the xy plane")


def _evenly_spaced(image: NDArray[Any], ranges: Any) -> tuple[NDArray[Any], dict[str, Any]]:
    """`ranges` are the rows' centres. Uneven rows are repeated to fill bins of the shortest."""
    with np.errstate(invalid="ignore"):
        centres = np.asarray(ranges, dtype=np.float64)
    if len(centres) < 2 or not np.isfinite(centres).all() or (np.diff(centres) <= 0).any():
        raise InputError("its ranges must be two or more finite numbers that rise all the way")
    steps = np.diff(centres)
    start, end = max(centres[0] - steps[0] / 2, 0.0), centres[-1] + steps[-1] / 2
    if np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() > steps.min() / 4:
        most = min(8 * len(centres), MAX_SAMPLES // image.shape[1])
        bins = int(np.clip((end - start) / steps.min(), len(centres), most))
        even = start + (np.arange(bins) + 0.5) * (end - start) / bins
        image = image[np.searchsorted(centres[:-1] + steps / 2, even)]
    return image, {"range_start": float(start), "max_range": float(end)}
