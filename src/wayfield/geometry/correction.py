"""How SLAM has moved its map, as told by its trajectory before and after."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.geometry.pose import Pose2D, wrap_angle

Floats = NDArray[np.float64]

# Metres, or radians, below which nothing has moved.
_STILL = 1e-4


class Correction:
    """Each place moves with the pose of the trajectory that was nearest to it."""

    def __init__(self, before: Floats, after: Floats) -> None:
        from scipy.spatial import cKDTree

        self._nearest = cKDTree(before[:, :2])
        self._turns = after[:, 2] - before[:, 2]
        self._from, self._to = (rows[:, 0] + 1j * rows[:, 1] for rows in (before, after))

    @classmethod
    def between(cls, before: Floats, after: Floats) -> "Correction | None":
        """From two trajectories with rows of stamp, x, y and yaw; None if no pose has moved.

        Poses are paired by their place in the trajectory, and only where their stamps are equal.
        """
        count = min(len(before), len(after))
        paired = np.flatnonzero(before[:count, 0] == after[:count, 0])
        old, new = before[paired, 1:], after[paired, 1:]
        return cls(old, new) if (np.abs(new - old) > _STILL).any() else None

    def points(self, points: ArrayLike) -> Floats:
        """Where N × 2 points lie now."""
        plane = np.reshape(points, (-1, 2)).astype(np.float64)
        ties = self._nearest.query(plane)[1]
        offsets = plane[:, 0] + 1j * plane[:, 1] - self._from[ties]
        moved = self._to[ties] + offsets * np.exp(1j * self._turns[ties])
        return np.column_stack((moved.real, moved.imag))

    def pose(self, pose: Pose2D) -> Pose2D:
        [(x, y)] = self.points(pose[:2]).tolist()
        return Pose2D(x, y, wrap_angle(pose.yaw + self._turns[self._nearest.query(pose[:2])[1]]))
