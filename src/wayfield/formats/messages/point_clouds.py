"""The points of a `sensor_msgs/PointCloud2`, whether rclpy or rosbags made the message."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.voxels.rays import MAX_CLOUD_POINTS

# By `PointField.datatype`.
_FLOATS = {7: "f4", 8: "f8"}


def decode_points(message: Any) -> NDArray[np.float64]:
    """Rows of x, y and z, with NaN where the message has it. Other fields are ignored."""
    height, width, step = int(message.height), int(message.width), int(message.point_step)
    if height * width > MAX_CLOUD_POINTS:
        raise InputError(
            f"a cloud of {height * width:,} points is over the limit of {MAX_CLOUD_POINTS:,}"
        )
    points = np.empty((height * width, 3))
    if not len(points):
        return points
    # Some drivers leave row_step at 0.
    data, row_step = np.frombuffer(message.data, np.uint8), max(int(message.row_step), width * step)
    if len(data) < (needed := (height - 1) * row_step + width * step):
        raise InputError(
            f"its data holds {len(data):,} bytes, but {height} × {width} points take {needed:,}"
        )
    fields = {field.name: field for field in message.fields}
    for column, name in enumerate("xyz"):
        if name not in fields or fields[name].datatype not in _FLOATS:
            raise InputError(f"it has no field {name} of float32 or float64")
        kind = np.dtype("<>"[bool(message.is_bigendian)] + _FLOATS[fields[name].datatype])
        if fields[name].offset + kind.itemsize > step:
            raise InputError(f"its field {name} lies outside its point_step of {step}")
        values = np.ndarray((height, width), kind, data.data, fields[name].offset, (row_step, step))
        with np.errstate(invalid="ignore"):
            points[:, column] = values.ravel()
    return points
