"""Surfels: points on a surface, each with its normal. Scans and maps are matched as these."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D
from wayfield.slam import _surfels

# N rows of x, y and a unit normal that faces the lidar. The normal is (0, 0) off any line.
Surfels = NDArray[np.float64]

# Metres between surfels.
SPACING = 0.05


def extract(points: NDArray[np.float64], lidar: tuple[float, float], max_range: float) -> Surfels:
    """The surfels of one scan, from its N × 2 points in beam order and the lidar's place."""
    out = np.empty((len(points), 4))
    return out[: _surfels.extract(points, *lidar, SPACING, max_range, out)]


def placed(surfels: Surfels, pose: Pose2D) -> Surfels:
    """Carry surfels from the frame of `pose` into its parent's."""
    out = np.empty_like(surfels)
    _surfels.place(surfels, pose.x, pose.y, math.cos(pose.yaw), math.sin(pose.yaw), out)
    return out


def merged(
    parts: Iterable[Surfels], spacing: float = SPACING
) -> tuple[Surfels, NDArray[np.float64]]:
    """The mean surfel in each square of `spacing`, and how many went into it."""
    surfels = np.concatenate([np.empty((0, 4)), *parts])
    out, weights = np.empty_like(surfels), np.empty(len(surfels))
    count = _surfels.merge(surfels, spacing, out, weights)
    return out[:count].copy(), weights[:count]
