"""Gaps in the face of a straight wall.

Seen at a glancing angle, a doorway fills with mixed returns, and looks shut on a costmap. But most
of those lie behind the wall's face, whereas the dots of a wall that is merely far lie on it.
"""

from typing import NamedTuple

import numpy as np

from wayfield.exploration.lines import faces_near, spread_out
from wayfield.exploration.masks import Cells, Floats, Mask, cells_of
from wayfield.geometry.polyline import Points

# A wall is straight if this share of the obstacles near a place lie on its face.
_STRAIGHT = 0.6
# A gap is this many times the robot's width, or the second with one return in it.
_CLEAR, _DOTTED = 0.9, 1.3


class Gaps(NamedTuple):
    """The middle of each gap, and the unit vector along its wall, in cells."""

    middles: Points
    along: Points


def gaps_near(solid: Mask, places: Cells, resolution: float, width: float) -> Gaps:
    """The widest gap at each place, if a robot that is `width` cells wide may fit through."""
    from scipy.spatial import KDTree

    obstacles = KDTree(cells_of(solid), balanced_tree=False)
    faces = faces_near(obstacles, spread_out(places, resolution), resolution)
    centres, _, along, _ = faces.lines
    steps = ((faces.points - centres[:, None]) * along[:, None]).sum(axis=2)
    steps = np.sort(np.where(faces.is_on, steps, np.nan))
    clear, dotted = (_widest(steps, dots) for dots in (0, 1))
    is_clear = clear[0] >= _CLEAR * width
    is_straight = faces.is_solid & (faces.is_on.sum(1) >= _STRAIGHT * faces.is_near.sum(1))
    is_gap = is_straight & (is_clear | (dotted[0] >= _DOTTED * width))
    middles = centres + along * np.where(is_clear, clear[1], dotted[1])[:, None]
    return Gaps(middles[is_gap], along[is_gap])


def _widest(steps: Floats, dots: int) -> tuple[Floats, Floats]:
    """The length and the middle of the widest stretch of each row that holds so many `dots`."""
    lengths = np.nan_to_num(steps[:, 1 + dots :] - steps[:, : -1 - dots])
    best = np.arange(len(steps)), lengths.argmax(axis=1)
    return lengths[best], steps[best] + lengths[best] / 2
