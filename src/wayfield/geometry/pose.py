"""A position and heading in the plane."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import as_points

# Metres from the origin. UTM northings reach 1e7, so anything beyond this is a broken sensor.
MAX_COORDINATE = 1e8
# Half the time of a named tuple's own constructor, which counts at dozens of poses for each scan.
_new = tuple.__new__


def wrap_angle(angle: float) -> float:
    """The same direction within -π to π."""
    return math.remainder(angle, math.tau)


class Pose2D(NamedTuple):
    """Metres and radians, counter-clockwise from +x. `a @ b` is `b` given in the frame of `a`."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def __matmul__(self, other: "Pose2D") -> "Pose2D":
        (x, y, yaw), (ahead, left, turn) = self, other
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y = x + cos * ahead - sin * left, y + sin * ahead + cos * left
        return _new(Pose2D, (x, y, math.remainder(yaw + turn, math.tau)))

    def inverse(self) -> "Pose2D":
        x, y, yaw = self
        cos, sin = math.cos(yaw), math.sin(yaw)
        return _new(Pose2D, (-cos * x - sin * y, sin * x - cos * y, -yaw))

    def apply(self, points: ArrayLike) -> NDArray[np.float64]:
        """Carry points of shape (..., 2) from this pose's frame into its parent's."""
        # As complex numbers, which NumPy turns and shifts several times faster than pairs.
        plane = np.ascontiguousarray(as_points(points, 2)).view(np.complex128)
        moved = plane * cmath.rect(1.0, self.yaw) + complex(self.x, self.y)
        return moved.view(np.float64)

    def distance_to(self, other: "Pose2D") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)


def differ(a: Pose2D, b: Pose2D, metres: float, radians: float | None = None) -> bool:
    """By more than so many metres, or radians. One number serves for both."""
    if math.hypot(a.x - b.x, a.y - b.y) > metres:
        return True
    return abs(math.remainder(a.yaw - b.yaw, math.tau)) > (metres if radians is None else radians)


def shift(a: Pose2D, b: Pose2D) -> float:
    """How far apart two poses would put a wall that is 5 m away."""
    return a.distance_to(b) + 5 * abs(wrap_angle(a.yaw - b.yaw))
