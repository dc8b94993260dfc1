"""The true world that a simulated robot moves in."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, wrap_angle
from wayfield.grid import FREE, Grid
from wayfield.sim import _world
from wayfield.sim.obstacles import Box, Person

# Metres from the robot, or from a box, at which a person halts.
_HALT = 0.05


@checked
class World:
    """A map in which all that is not free, and all beyond the edge, is solid.

    `boxes` and `people` are in it too, though not in the map.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.boxes: list[Box] = []
        self.people: list[Person] = []
        self._in_grid = grid.origin.inverse()

    def advance(self, now: float, duration: float, robot: Pose2D, robot_radius: float) -> None:
        """Shut and open the doors, and let the people walk for `duration` seconds."""
        x, y, _ = robot
        for box in self.boxes:
            box.solid = box.since <= now < box.until and (
                box.solid or box.distance_to(x, y) > robot_radius
            )
        for person in self.people:
            if (place := person.next_place(duration)) is None:
                continue
            nearest = min(
                person.radius + robot_radius + _HALT, math.dist((person.x, person.y), (x, y))
            )
            if math.dist(place, (x, y)) < nearest or any(
                box.distance_to(*place) < min(person.radius, box.distance_to(person.x, person.y))
                for box in self.boxes
                if box.solid
            ):
                person.halt(duration)
            else:
                person.step_to(*place)

    def cast(
        self, pose: Pose2D, angles: ArrayLike, max_range: float, last_pose: Pose2D | None = None
    ) -> NDArray[np.float64]:
        """Exact ranges along `angles`, counted from the pose's heading; +inf past `max_range`.

        The sensor may move evenly to `last_pose` while it takes them.
        """
        grid, last = self.grid, last_pose or pose
        if not math.isfinite(abs(pose.yaw) + abs(last.yaw)):
            raise InputError("the sensor's heading is not finite")
        angles = np.ascontiguousarray(angles, dtype=np.float64).reshape(-1)
        ranges, turn = np.empty_like(angles), wrap_angle(last.yaw - pose.yaw)
        start, (x, y, _) = self._in_grid @ pose, self._in_grid @ last
        end = x, y, start.yaw + turn
        _world.cast(grid.cells, grid.resolution, start, end, angles, max_range, ranges)
        if self.people or self.boxes:
            discs = np.array([(p.x, p.y, p.radius) for p in self.people], np.float64)
            seen = (b for b in self.boxes if b.solid and b.visible)
            boxes = np.array([(b.left, b.bottom, b.right, b.top) for b in seen], np.float64)
            end = last.x, last.y, pose.yaw + turn
            _world.shorten(
                discs.reshape(-1, 3), boxes.reshape(-1, 4), pose, end, angles, max_range, ranges
            )
        return ranges

    def clearance(self, x: float, y: float, limit: float) -> float:
        """The distance to the nearest solid or person, but at most `limit`."""
        nearest = self.wall_clearance(x, y, limit)
        for person in self.people:
            nearest = min(nearest, max(person.distance_to(x, y), 0.0))
        for box in self.boxes:
            nearest = min(nearest, box.distance_to(x, y)) if box.solid else nearest
        return nearest

    def wall_clearance(self, x: float, y: float, limit: float) -> float:
        """The same, for the map alone."""
        cells, size = self.grid.cells, self.grid.resolution
        x, y, _ = self._in_grid @ Pose2D(x, y)
        return _world.clearance(cells, x / size, y / size, limit / size) * size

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
