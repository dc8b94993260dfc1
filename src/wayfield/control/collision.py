"""How far a disc at the origin, facing +x, can move among points.

A point that the disc moves away from never stops it, even from inside its rim. So a robot that has
come too close to something can always leave.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry.polyline import Points


def free_lines(obstacles: Points, ends: Points, radius: float) -> NDArray[np.bool_]:
    """For each end, whether the disc can go straight there."""
    lengths = np.maximum(np.hypot(ends[:, 0], ends[:, 1]), 1e-9)[:, None]
    directions = ends / lengths
    along = directions @ obstacles.T
    aside = directions[:, :1] * obstacles[:, 1] - directions[:, 1:] * obstacles[:, 0]
    past_end = np.maximum(along - lengths, 0.0)
    touched = (along > 0) & (past_end * past_end + aside * aside < radius * radius)
    return np.asarray(~touched.any(axis=1))


def free_arc(obstacles: Points, curvature: float, radius: float) -> float:
    """The length that the disc can drive, bending left by `curvature`, up to half a turn."""
    x, y = obstacles[obstacles[:, 0] > 0].T
    bend = 1 / max(abs(curvature), 1e-4)
    inward = bend - math.copysign(1.0, curvature) * y
    from_centre = np.hypot(x, inward)
    offset = from_centre - bend
    near = np.abs(offset) < radius
    if not near.any():
        return math.inf
    # The law of cosines, in the half-angle form that stays exact on a nearly straight arc.
    chord = np.sqrt((radius * radius - offset[near] ** 2) / (4 * bend * from_centre[near]))
    angles = np.arctan2(x[near], inward[near]) - 2 * np.arcsin(np.minimum(chord, 1.0))
    return max(float(angles.min()) * bend, 0.0)
