"""Where the robot has driven, and so where it is known to fit."""

import math

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.geometry.correction import Correction
from wayfield.geometry.polyline import Points, Polyline
from wayfield.grid import INSCRIBED, Grid

# Metres between recorded points, and the step beyond which the pose has jumped.
_SPACING, _JUMP = 0.04, 1.0
# The newest 4 km are kept.
_CAPACITY = 100_000


class Trajectory:
    """A door that only just fits can close on a noisy map once the robot is through it.

    The trajectory is the proof that it is open.
    """

    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))

    def extend(self, pose: Pose2D) -> None:
        if not len(self.points) or math.dist(self.points[-1], pose[:2]) >= _SPACING:
            self.points = np.vstack((self.points[1 - _CAPACITY :], pose[:2]))

    def correct(self, correction: Correction) -> None:
        self.points = correction.points(self.points)

    def opened(self, grid: Grid) -> Grid:
        """`grid`, with the trajectory passable where it is inflated. Obstacles stay as they are."""
        if len(points := self.points) < 2:
            return grid
        jumps = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > _JUMP) + 1
        cells = grid.cells.copy()
        for stretch in np.split(points, jumps):
            line = Polyline(stretch).subdivided(max(grid.resolution / 2, _SPACING / 10))
            passed = np.floor(grid.to_cells(line)).astype(np.int64)
            # A diagonal step needs a cell beside it, since no path cuts a corner.
            passed = np.concatenate((passed, np.column_stack((passed[:-1, 0], passed[1:, 1]))))
            inside = ((passed >= 0) & (passed < (grid.width, grid.height))).all(axis=1)
            columns, rows = passed[inside].T
            inflated = cells[rows, columns] == INSCRIBED
            cells[rows[inflated], columns[inflated]] = INSCRIBED - 1
        return Grid(cells, grid.resolution, grid.origin)
