"""The floor that was seen behind a door before it shut.

SLAM draws its map again from a few of the scans, which may have missed that look. The door would
then be a plain wall.
"""

import numpy as np

from wayfield.exploration.masks import cells_of, marked, within, without
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import UNKNOWN, Grid
from wayfield.planning.region import is_passable

# Metres round a door in which its floor is kept.
_BEHIND = 2.5


class Glimpses:
    """Each is kept for as long as a door is near, and the map has not shown something else."""

    def __init__(self) -> None:
        self._points: Points = np.empty((0, 2))

    def correct(self, correction: Correction, costmap: Grid, doors: Points) -> None:
        """Keep the floor behind `doors` on the last `costmap`, before SLAM moved it."""
        from scipy import ndimage

        if not len(doors):
            self._points = np.empty((0, 2))
            return
        floor = is_passable(self.restored(costmap).cells)
        parts, _ = ndimage.label(floor)
        is_apart = floor & (parts != np.bincount(parts[floor], minlength=1).argmax())
        is_near = within(marked(costmap, doors), _BEHIND / costmap.resolution)
        self._points = correction.points(costmap.centres(cells_of(is_apart & is_near)))

    def restored(self, costmap: Grid) -> Grid:
        return without(costmap, marked(costmap, self._points) & (costmap.cells == UNKNOWN))
