"""Fitting straight lines to obstacle cells."""

from typing import NamedTuple

import numpy as np

from wayfield.exploration.masks import Floats, Mask
from wayfield.geometry.polyline import Points


class Lines(NamedTuple):
    """The centre of each, unit vectors across and along it, and the variance across."""

    centres: Points
    across: Points
    along: Points
    variances: Floats


def fitted(points: Floats, is_used: Mask) -> Lines:
    """One line for each row of `is_used`, through those of that row's `points` that are set."""
    weights = is_used[..., None] / np.maximum(is_used.sum(axis=1), 1)[:, None, None]
    centres = (weights * points).sum(axis=1)
    offsets = points - centres[:, None]
    variances, axes = np.linalg.eigh((weights * offsets).transpose(0, 2, 1) @ offsets)
    return Lines(centres, axes[..., 0], axes[..., 1], variances[:, 0])
