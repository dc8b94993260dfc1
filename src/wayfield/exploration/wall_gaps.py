"""Gaps in the face of a straight wall.

Seen at a glancing angle, a doorway fills with mixed returns, and looks shut on a costmap. But most
of those lie behind the wall's face, whereas the dots of a wall that is merely far lie on it.
"""

import math
from typing import NamedTuple

import numpy as np

from wayfield.exploration.lines import fitted
from wayfield.exploration.masks import Cells, Floats, Mask, cells_of
from wayfield.geometry.polyline import Points

# A face is fitted to the obstacles within this many metres of a place, but to at most so many.
_SPAN, _MOST = 1.1, 64
# Each fit keeps those within these metres of the last one.
_TOLERANCES = 0.15, 0.08, 0.04
# A wall is straight if this share of them is kept, and at least so many.
_STRAIGHT, _FEWEST = 0.6, 8
# One place is examined in each square of this many metres.
_SPACING = 0.4
# A gap is this many times the robot's width, or the second with one return in it.
_CLEAR, _DOTTED = 0.9, 1.3


class Gaps(NamedTuple):
    """The middle of each gap, and the unit vector along its wall, in cells."""

    middles: Points
    along: Points


def gaps_near(solid: Mask, places: Cells, resolution: float, width: float) -> Gaps:
    """The widest gap at each place, if a robot that is `width` cells wide may fit through."""
    from scipy.spatial import KDTree

    squares = places // math.ceil(_SPACING / resolution)
    places = places[np.unique(squares @ (1, solid.shape[1]), return_index=True)[1]]
    obstacles = cells_of(solid)
    tree = KDTree(obstacles, balanced_tree=False)
    nearest = tree.query(places, _MOST, distance_upper_bound=_SPAN / resolution)[1]
    points = np.vstack((obstacles, (0, 0)))[nearest].astype(np.float64)
    on_face = is_near = nearest < len(obstacles)
    for metres in _TOLERANCES:
        centres, across, along, _ = fitted(points, on_face)
        offsets = ((points - centres[:, None]) * across[:, None]).sum(axis=2)
        on_face = is_near & (abs(offsets) < max(metres / resolution, 0.8))
    steps = ((points - centres[:, None]) * along[:, None]).sum(axis=2)
    steps = np.sort(np.where(on_face, steps, np.nan))
    clear, dotted = (_widest(steps, dots) for dots in (0, 1))
    is_clear = clear[0] >= _CLEAR * width
    is_straight = on_face.sum(axis=1) >= np.maximum(_STRAIGHT * is_near.sum(axis=1), _FEWEST)
    is_gap = is_straight & (is_clear | (dotted[0] >= _DOTTED * width))
    middles = centres + along * np.where(is_clear, clear[1], dotted[1])[:, None]
    return Gaps(middles[is_gap], along[is_gap])


def _widest(steps: Floats, dots: int) -> tuple[Floats, Floats]:
    """The length and the middle of the widest stretch of each row that holds so many `dots`."""
    lengths = np.nan_to_num(steps[:, 1 + dots :] - steps[:, : -1 - dots])
    best = np.arange(len(steps)), lengths.argmax(axis=1)
    return lengths[best], steps[best] + lengths[best] / 2
