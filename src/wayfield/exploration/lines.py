"""Fitting straight lines to obstacle cells."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wayfield.exploration.masks import Cells, Floats, Mask
from wayfield.geometry.polyline import Points

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# A face is fitted to the obstacles within this many metres of a place, but to at most so many.
_SPAN, _MOST = 1.1, 64
# Each fit keeps those within these metres of the last one.
_TOLERANCES = 0.15, 0.08, 0.04
# A face has at least this many of them.
_FEWEST = 8
# Places in one square of this many metres lie at the same face.
_SPACING = 0.4


class Lines(NamedTuple):
    """The centre of each, unit vectors across and along it, and the variance across."""

    centres: Points
    across: Points
    along: Points
    variances: Floats


class Faces(NamedTuple):
    """A line at each place; a row of `points`, which of them are near, and which lie on it."""

    lines: Lines
    points: Floats
    is_near: Mask
    is_on: Mask

    @property
    def is_solid(self) -> Mask:
        return np.asarray(self.is_on.sum(axis=1) >= _FEWEST)


def spread_out(places: Cells, resolution: float) -> Cells:
    """So few of `places` that each may lie at another face."""
    columns, rows = (places // math.ceil(_SPACING / resolution)).T
    return places[np.unique(rows * (columns.max(initial=0) + 1) + columns, return_index=True)[1]]


def faces_near(obstacles: "KDTree", places: Cells, resolution: float, seed: float = _SPAN) -> Faces:
    """The face of the wall at each place, without the strays. It grows from `seed` metres round."""
    apart, nearest = obstacles.query(places, _MOST, distance_upper_bound=_SPAN / resolution)
    points, is_near = np.vstack((obstacles.data, (0, 0)))[nearest], nearest < obstacles.n
    is_on = apart <= seed / resolution
    for metres in _TOLERANCES:
        lines = fitted(points, is_on)
        offsets = ((points - lines.centres[:, None]) * lines.across[:, None]).sum(axis=2)
        is_on = is_near & (abs(offsets) < max(metres / resolution, 0.8))
    return Faces(lines, points, is_near, is_on)


def fitted(points: Floats, is_used: Mask) -> Lines:
    """One line for each row of `is_used`, through those of that row's `points` that are set."""
    weights = is_used[..., None] / np.maximum(is_used.sum(axis=1), 1)[:, None, None]
    centres = (weights * points).sum(axis=1)
    offsets = points - centres[:, None]
    variances, axes = np.linalg.eigh((weights * offsets).transpose(0, 2, 1) @ offsets)
    return Lines(centres, axes[..., 0], axes[..., 1], variances[:, 0])
