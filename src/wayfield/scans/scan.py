"""One sweep of a planar lidar."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError

MAX_BEAMS = 100_000


@checked
@dataclass(frozen=True, eq=False)
class Scan:
    """Ranges in metres, as in `sensor_msgs/LaserScan`: +inf is no return, NaN is invalid.

    Beam i points along `angle_min + i * angle_increment` and was taken at
    `stamp + i * time_increment`. Either increment may be negative. `scan_time` is the time from
    one scan to the next, or 0 if that is not known. A range of 0 is invalid, unless
    `zero_is_no_return`.
    """

    ranges: NDArray[np.float32]
    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = math.inf
    stamp: float = 0.0
    time_increment: float = 0.0
    scan_time: float = 0.0
    zero_is_no_return: bool = False

    def __post_init__(self) -> None:
        ranges = np.atleast_1d(np.asarray(self.ranges))
        if ranges.size == 0:
            raise InputError("the scan is empty")
        if ranges.ndim != 1 or ranges.size > MAX_BEAMS:
            raise InputError(
                f"a scan is one row of at most {MAX_BEAMS:,} beams, not {ranges.shape}"
            )
        for name in ("angle_min", "angle_increment"):
            if not abs(getattr(self, name)) <= 1e3:
                raise InputError(f"the scan's {name} is {getattr(self, name)}")
        for name in ("stamp", "time_increment"):
            if not math.isfinite(getattr(self, name)):
                raise InputError(f"the scan's {name} is {getattr(self, name)}")
        if self.angle_increment == 0 and ranges.size > 1:
            raise InputError("the scan's angle_increment is 0")
        if not self.range_min < self.range_max:
            raise InputError(
                f"the scan's range_min ({self.range_min:g}) is not below "
                f"its range_max ({self.range_max:g})"
            )
        if ranges.dtype != np.float32 or not ranges.flags.c_contiguous:
            with np.errstate(over="ignore"):
                ranges = np.ascontiguousarray(ranges, dtype=np.float32)
        object.__setattr__(self, "ranges", ranges)

    @property
    def last_stamp(self) -> float:
        """When the last beam of the array was taken."""
        return self.stamp + (len(self.ranges) - 1) * self.time_increment

    @property
    def is_whole_turn(self) -> bool:
        """Whether the last beam is a neighbour of the first."""
        return (len(self.ranges) + 1) * abs(self.angle_increment) >= math.tau

    def returns(self) -> NDArray[np.bool_]:
        """For each beam, whether it has a valid return."""
        ranges = self.ranges
        valid = (ranges > 0) & (ranges >= self.range_min) & (ranges <= self.range_max)
        return np.asarray(valid & np.isfinite(ranges))

    def points(self) -> NDArray[np.float64]:
        """The valid returns as N × 2 points in the sensor's frame."""
        ranges, beams = self.ranges, np.flatnonzero(self.returns())
        angles = self.angle_min + beams * self.angle_increment
        return np.column_stack((ranges[beams] * np.cos(angles), ranges[beams] * np.sin(angles)))
