"""Whether a scan was taken where a map says that it was."""

import numpy as np
from numpy.typing import NDArray

from wayfield.grid import FREE, OCCUPIED, Grid

# A return within about this many metres of a wall confirms it.
_NEAR = 0.1
# This share of the returns on mapped ground must confirm a wall, and this share of all.
_OF_KNOWN, _OF_ALL = 0.7, 0.15


def agrees(grid: Grid, points: NDArray[np.float64]) -> bool:
    """For N × 2 returns in the map's frame. Those in unknown space count neither way."""
    step = max(grid.resolution, _NEAR / 4)
    offsets = step * np.arange(-np.ceil(_NEAR / step), np.ceil(_NEAR / step) + 1)
    around = np.stack(np.meshgrid(offsets, offsets), axis=-1).reshape(-1, 2)
    on_wall = (grid.values_at(points[:, None] + around) == OCCUPIED).any(axis=1)
    known = on_wall | (grid.values_at(points) == FREE)
    return bool(on_wall.sum() >= max(_OF_KNOWN * known.sum(), _OF_ALL * len(points)))
