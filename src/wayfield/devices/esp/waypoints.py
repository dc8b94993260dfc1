"""A path of any length, handed out in stretches that fit a controller."""

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D

Points = NDArray[np.float64]

# Points looked at for one stretch, which bounds its cost.
_HORIZON = 2000
# Metres. The robot is on a segment only when this near; and of segments as near as the nearest,
# give or take the slack, it is on the first, so that a path that meets itself is not cut short.
_NEAR, _SLACK = 0.5, 0.02


class Waypoints:
    """Remembers how far along its N × 2 points the robot has come."""

    def __init__(self, points: Points) -> None:
        self._points = points

    def stretch(self, robot: Pose2D, most: int, tolerance: float) -> Points:
        """At most `most` of the points, from the start of the robot's segment on.

        Points are left out only where the path stays within `tolerance` of the line that
        replaces them. What does not fit then is left for a later stretch.
        """
        ahead = self._points[:_HORIZON]
        if len(ahead) > 2:
            gaps = _distances(np.array(robot[:2]), ahead[:-1], ahead[1:])
            if gaps.min() <= _NEAR:
                self._points = self._points[int(np.argmax(gaps <= gaps.min() + _SLACK)) :]
                ahead = self._points[:_HORIZON]
        return ahead if len(ahead) <= most else ahead[_corners(ahead, most, tolerance)]


def _corners(points: Points, most: int, tolerance: float) -> list[int]:
    """The first `most` points that Douglas and Peucker's simplification keeps."""
    kept, ends = [0], [len(points) - 1]
    while ends and len(kept) < most:
        start, end = kept[-1], ends[-1]
        gaps = _distances(points[start:end], points[start], points[end])
        if gaps.max() > tolerance:
            ends.append(start + int(gaps.argmax()))
        else:
            kept.append(ends.pop())
    return kept


def _distances(points: Points, starts: Points, ends: Points) -> NDArray[np.float64]:
    """From points to segments; either may be one or many."""
    along, offsets = ends - starts, points - starts
    lengths = np.maximum(np.square(along).sum(axis=-1), 1e-18)
    fractions = np.clip((offsets * along).sum(axis=-1) / lengths, 0, 1)
    return np.asarray(np.linalg.norm(offsets - fractions[..., None] * along, axis=-1))
