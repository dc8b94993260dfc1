"""A rigid transform in space. Single poses are plain floats, which is faster than NumPy."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import as_points, blame_argument, checked
from wayfield.errors import InputError
from wayfield.geometry.pose import MAX_COORDINATE, Pose2D

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@dataclass(frozen=True, slots=True)
class Transform:
    """Where a child frame lies in its parent: a translation and a quaternion (x, y, z, w).

    The quaternion is normalised. NaN, a zero quaternion or an absurd position raise `InputError`.
    `a @ b` is `b` given in the frame of `a`.
    """

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def __post_init__(self) -> None:
        try:
            (x, y, z), (qx, qy, qz, qw) = self.translation, self.rotation
            distance, norm = math.hypot(x, y, z), math.hypot(qx, qy, qz, qw)
        except (TypeError, ValueError):
            blame_argument(self.__init__, self.translation, self.rotation)  # type: ignore[misc]
            raise
        if not distance <= MAX_COORDINATE:
            raise InputError(
                f"the position {self.translation} is not finite or lies beyond {MAX_COORDINATE:g} m"
            )
        if not 1e-6 < norm < math.inf:
            raise InputError(f"the quaternion {self.rotation} is zero or not finite")
        if abs(norm - 1.0) > 1e-12:
            object.__setattr__(self, "rotation", tuple(part / norm for part in self.rotation))

    @classmethod
    @checked
    def from_euler(
        cls,
        x: float = 0.0,
        y: float = 0.0,
        z: float = 0.0,
        roll: float = 0.0,
        pitch: float = 0.0,
        yaw: float = 0.0,
    ) -> "Transform":
        """Roll, pitch and yaw turn about the fixed x, y and z axes in that order, as in URDF."""
        if not math.isfinite(roll + pitch + yaw):
            raise InputError(f"the angles {(roll, pitch, yaw)} are not finite")
        about_x = (math.sin(roll / 2), 0.0, 0.0, math.cos(roll / 2))
        about_y = (0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2))
        about_z = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
        return cls((x, y, z), _multiply(about_z, _multiply(about_y, about_x)))

    @classmethod
    @checked
    def from_planar(cls, pose: Pose2D) -> "Transform":
        return cls.from_euler(pose.x, pose.y, yaw=pose.yaw)

    def planar(self) -> Pose2D:
        """The position and the heading of the x axis, seen from above."""
        x, y, z, w = self.rotation
        yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        return Pose2D(self.translation[0], self.translation[1], yaw)

    def rotation_matrix(self) -> NDArray[np.float64]:
        axes = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
        return np.array([_rotate(self.rotation, axis) for axis in axes]).T.copy()

    def apply(self, points: ArrayLike) -> NDArray[np.float64]:
        """Carry points of shape (..., 3) from the child frame into the parent."""
        turned = as_points(points, 3) @ self.rotation_matrix().T
        return np.asarray(turned + self.translation, dtype=np.float64)

    def __matmul__(self, other: "Transform") -> "Transform":
        x, y, z = self.translation
        dx, dy, dz = _rotate(self.rotation, other.translation)
        return Transform((x + dx, y + dy, z + dz), _multiply(self.rotation, other.rotation))

    def inverse(self) -> "Transform":
        qx, qy, qz, qw = self.rotation
        back = (-qx, -qy, -qz, qw)
        x, y, z = _rotate(back, self.translation)
        return Transform((-x, -y, -z), back)

    @checked
    def interpolate(self, other: "Transform", fraction: float) -> "Transform":
        """The transform `fraction` of the way to `other`, turning evenly by the shorter arc."""
        cosine = sum(a * b for a, b in zip(self.rotation, other.rotation, strict=True))
        arc = math.acos(min(1.0, abs(cosine)))
        near, far = 1 - fraction, fraction
        x, y, z = (
            a + far * (b - a) for a, b in zip(self.translation, other.translation, strict=True)
        )
        if arc > 1e-6:
            near, far = math.sin(near * arc) / math.sin(arc), math.sin(far * arc) / math.sin(arc)
        far *= math.copysign(1.0, cosine)
        qx, qy, qz, qw = (
            near * a + far * b for a, b in zip(self.rotation, other.rotation, strict=True)
        )
        return Transform((x, y, z), (qx, qy, qz, qw))


def _multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def _rotate(rotation: Quaternion, vector: Vector) -> Vector:
    qx, qy, qz, qw = rotation
    x, y, z = vector
    tx, ty, tz = 2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)
    return (
        x + qw * tx + qy * tz - qz * ty,
        y + qw * ty + qz * tx - qx * tz,
        z + qw * tz + qx * ty - qy * tx,
    )
