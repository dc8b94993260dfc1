"""Where the map has shown something of a person's size.

When someone has left, beams wear their mark away cell by cell. The last cell looks like no person,
but it still shuts a doorway.
"""

import numpy as np

from wayfield.exploration import culprits
from wayfield.exploration.masks import Mask, cells_at, cells_of, marked, square, within
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import OCCUPIED, Grid
from wayfield.planning.region import window

# Metres round the robot in which its lidar changes the map.
_IN_SIGHT = 12.0
# Cells by which a mark may shift when SLAM draws the map again.
_SHIFT = 2


class Sightings:
    """Each cell of a mark is kept for as long as an obstacle is left there."""

    def __init__(self) -> None:
        self._points: Points = np.empty((0, 2))

    def note(self, costmap: Grid, pose: Pose2D) -> None:
        if (cell := costmap.cell_at(pose.x, pose.y)) is None:
            return
        left, bottom, right, top = window(costmap, cell, _IN_SIGHT)
        near = Grid(costmap.cells[bottom:top, left:right].copy(), costmap.resolution)
        earlier = cells_at(costmap, self._points)
        around = costmap.values_at(costmap.centres(earlier[:, None] + square(_SHIFT)))
        kept = earlier[(around == OCCUPIED).any(axis=1)]
        seen = np.add(cells_of(culprits.people(near)), (left, bottom))
        self._points = costmap.centres(np.unique(np.vstack((kept, seen)), axis=0))

    def correct(self, correction: Correction) -> None:
        self._points = correction.points(self._points)

    def remains(self, grid: Grid) -> Mask:
        """What is left of the marks, but for those that have grown into something larger."""
        return np.asarray(culprits.lone_things(grid) & within(marked(grid, self._points), _SHIFT))
