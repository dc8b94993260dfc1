"""The true world that a simulated robot moves in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, Grid
from wayfield.sim import _world


class World:
    """A map in which all that is not free, and all beyond the edge, is solid."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def cast(self, pose: Pose2D, angles: ArrayLike, max_range: float) -> NDArray[np.float64]:
        """Exact ranges along `angles`, counted from the pose's heading; +inf past `max_range`."""
        grid = self.grid
        x, y = grid.to_cells(pose[:2])
        headings = np.asarray(angles, dtype=np.float64).reshape(-1) + (pose.yaw - grid.origin.yaw)
        ranges = np.empty_like(headings)
        _world.cast(grid.cells, x, y, headings, max_range / grid.resolution, ranges)
        return ranges * grid.resolution

    def clearance(self, x: float, y: float, limit: float) -> float:
        """The distance to the nearest solid, but at most `limit`."""
        grid = self.grid
        column, row = grid.to_cells((x, y))
        return _world.clearance(grid.cells, column, row, limit / grid.resolution) * grid.resolution

    def open_spot(self) -> Pose2D:
        """A place to start: in the largest free region, as far from any solid as can be."""
        from scipy import ndimage

        regions, count = ndimage.label(self.grid.cells == FREE)
        if not count:
            raise InputError("the world has no free cell")
        largest = regions == 1 + np.bincount(regions.ravel())[1:].argmax()
        room = ndimage.distance_transform_edt(np.pad(largest, 1))[1:-1, 1:-1]
        x, y = self.grid.centres(np.unravel_index(room.argmax(), room.shape)[::-1]).tolist()
        return Pose2D(x, y)

    def reachable_floor(self, start: Pose2D, robot_radius: float) -> NDArray[np.float64]:
        """The centres of the cells that an exploration from `start` is scored on.

        Those are the cells, connected to the start, whose clearance exceeds the radius by 0.1 m or
        two cells, whichever is more. Clearance runs from centre to centre.
        """
        from scipy import ndimage

        grid = self.grid
        free = np.pad(grid.cells == FREE, 1)
        clearance = ndimage.distance_transform_edt(free)[1:-1, 1:-1] * grid.resolution
        roomy = clearance > robot_radius + max(0.1, 2 * grid.resolution) + 1e-9
        if not roomy.any():
            return np.empty((0, 2))
        regions, _ = ndimage.label(roomy, np.ones((3, 3)))
        # A start close to a wall belongs to the nearest roomy cell.
        cells = np.argwhere(roomy)[:, ::-1]
        column, row = cells[np.hypot(*(cells + 0.5 - grid.to_cells(start[:2])).T).argmin()]
        return grid.centres(np.argwhere(regions == regions[row, column])[:, ::-1])
