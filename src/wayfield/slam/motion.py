"""A motion with its uncertainty."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D

Matrix = NDArray[np.float64]


def variances(metres: float, radians: float) -> Matrix:
    """The covariance of x, y and yaw with these standard deviations."""
    return np.array(((metres**2, 0.0, 0.0), (0.0, metres**2, 0.0), (0.0, 0.0, radians**2)))


def inverted(matrix: Matrix) -> Matrix:
    """From a covariance to an information, or back."""
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


class Motion(NamedTuple):
    """`covariance` is along the axes of the motion's end. `a @ b` is `a`, and then `b`."""

    pose: Pose2D = Pose2D()
    covariance: Matrix = variances(0.0, 0.0)

    def __matmul__(self, other: "Motion") -> "Motion":
        moved = carried(self.covariance, other.pose.inverse())
        return Motion(self.pose @ other.pose, moved + other.covariance)

    def inverse(self) -> "Motion":
        return Motion(self.pose.inverse(), carried(self.covariance, self.pose))

    @property
    def spread(self) -> float:
        """The standard deviation of the position, in metres."""
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])


def carried(covariance: Matrix, pose: Pose2D) -> Matrix:
    """A covariance along the axes of `pose`, along those of its parent."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    adjoint = np.array(((cos, -sin, pose.y), (sin, cos, -pose.x), (0.0, 0.0, 1.0)))
    return np.asarray(adjoint @ covariance @ adjoint.T)
