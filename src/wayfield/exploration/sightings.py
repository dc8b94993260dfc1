"""Where the map has shown something of a person's size, and whether any has come or gone.

When someone has left, beams wear their mark away cell by cell. The last cell looks like no person,
but it still shuts a doorway.
"""

import numpy as np

from wayfield.exploration import culprits
from wayfield.exploration.masks import Cells, Mask, cells_at, cells_of, index, marked, within
from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points
from wayfield.grid import INSCRIBED, Grid
from wayfield.planning.region import is_passable, window

# Metres round the robot in which its lidar changes the map.
_IN_SIGHT = 12.0
# Cells by which a mark may shift when SLAM draws the map again.
_SHIFT = 2
# From further than this many metres, stray returns can make a mark that then wears away.
_CLOSE = 4.5
# Someone has left if this many metres of a close mark turn to floor at once.
_MARK = 0.4
# Someone has come if this many metres of a mark stand where there was open floor, however far.
_NEWCOMER = 0.15


class Sightings:
    """Each cell of a mark is kept for as long as it is blocked."""

    def __init__(self) -> None:
        self.has_people = False
        self._points: Points = np.empty((0, 2))
        self._close: Points = np.empty((0, 2))

    def note(self, costmap: Grid, pose: Pose2D, arrivals: Points) -> None:
        if (cell := costmap.cell_at(pose.x, pose.y)) is None:
            return
        left, bottom, right, top = window(costmap, cell, _IN_SIGHT)
        near = Grid(costmap.cells[bottom:top, left:right].copy(), costmap.resolution)
        seen = np.add(cells_of(culprits.people(near)), (left, bottom))
        is_close = np.hypot(*(seen - cell).T) * costmap.resolution < _CLOSE
        gone = np.count_nonzero(is_passable(costmap.values_at(self._close))) * near.resolution
        come = np.count_nonzero(marked(costmap, arrivals)[index(seen)]) * near.resolution
        self.has_people |= bool(gone >= _MARK or come >= _NEWCOMER)
        self._points = _joined(costmap, self._points, seen)
        self._close = _joined(costmap, self._close, seen[is_close])

    def correct(self, correction: Correction) -> None:
        """A mark that is missing from a redrawn map has not left."""
        self._points, self._close = correction.points(self._points), np.empty((0, 2))

    def remains(self, grid: Grid) -> Mask:
        """What is left of the marks, but for those that have grown into something larger."""
        return np.asarray(culprits.lone_things(grid) & within(marked(grid, self._points), _SHIFT))


def _joined(costmap: Grid, earlier: Points, seen: Cells) -> Points:
    kept = cells_at(costmap, earlier[costmap.values_at(earlier) >= INSCRIBED])
    return costmap.centres(np.unique(np.vstack((kept, seen)), axis=0))
