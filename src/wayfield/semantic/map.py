"""The global map's channels, and the local window that follows the robot."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.grid import FREE, OCCUPIED, UNKNOWN, Grid
from wayfield.scans import Scan
from wayfield.semantic import _projection
from wayfield.semantic.camera import View
from wayfield.semantic.projection import Labelling, Projector, Sighting
from wayfield.semantic.settings import (
    EXPLORED,
    FIRST_CLASS,
    OBSTACLES,
    ROBOT,
    VISITED,
    SemanticSettings,
)
from wayfield.semantic.traversability.layer import Traversability
from wayfield.semantic.traversability.scan import depth_scan

# Metres between the remembered standpoints, around which `blind_radius` is free.
_SPOT_SPACING = 0.25
# A longer move between two views, in metres, is a jump and is not drawn as visited.
_LONGEST_STRIDE = 1.0


@checked
class SemanticMap:
    """`channels[channel, y, x]`: obstacles, explored, robot, visited, then one for each class.

    The map is a square around `centre`. `local` is a window onto the same memory, centred on the
    robot, so moving it cannot lose anything, nor count anything twice.

    The channels only ever grow. With the setting `traversability`, `grid` and the objects come
    from a layer beside them, which also forgets.
    """

    def __init__(
        self, settings: SemanticSettings | None = None, centre: tuple[float, float] = (0.0, 0.0)
    ) -> None:
        self.settings = settings = settings or SemanticSettings()
        side, resolution = settings.global_cells, settings.resolution
        if not all(map(math.isfinite, centre)):
            raise InputError(f"the map's centre {centre} is not finite")
        # Whole cells from the frame's origin, so that the maps of different runs line up.
        x, y = ((round(value / resolution) - side // 2) * resolution for value in centre)
        self.layout = Grid(np.full((side, side), UNKNOWN, np.int8), resolution, Pose2D(x, y))
        self.channels = np.zeros((len(settings.channel_names), side, side), dtype=np.float32)
        self.robot = Pose2D(*centre)
        self.views = 0
        self.traversability = Traversability(self.layout) if settings.traversability else None
        self._labelled_views = np.zeros((side, side), dtype=np.float32)
        self._too_near = np.zeros((side, side), dtype=bool)
        self._explored_by: WeakKeyDictionary[View, NDArray[np.intp]] = WeakKeyDictionary()
        self._projector = Projector(self.layout, len(settings.class_names))
        self._corner = self._corner_around(self.robot)
        self._cell: tuple[int, int] | None = None
        self._spots: dict[tuple[int, int], tuple[int, int]] = {}

    @property
    def window(self) -> tuple[slice, slice]:
        """The rows and the columns of the local map."""
        (column, row), side = self._corner, self.settings.local_cells
        return slice(row, row + side), slice(column, column + side)

    @property
    def local(self) -> NDArray[np.float32]:
        rows, columns = self.window
        return self.channels[:, rows, columns]

    def add_view(self, view: View) -> Sighting:
        """Fuse the obstacles and the floor that a view sees, and move the robot there."""
        sighting = self._projector.project(view, self.settings)
        visited = self._move_robot(view.standpoint)
        if self.traversability:
            self.traversability.add_view(view, self.settings)
            # A camera that is carried by hand proves nothing of the floor below it.
            if view.robot is not None and len(visited):
                self.traversability.drive_over(visited)
        self._fuse(self.channels[OBSTACLES], sighting.obstacles, 1)
        self.channels[EXPLORED].reshape(-1)[sighting.explored] = 1
        self._too_near.reshape(-1)[sighting.too_near] = True
        self._explored_by[view] = sighting.explored
        self.views += 1
        return sighting

    def add_labels(
        self, view: View, labels: NDArray[Any], confidence: NDArray[Any] | None = None
    ) -> Labelling:
        """Fuse the labels of a view that was added, however long ago.

        They are 0 for none and i + 1 for class i. Both images may have any resolution.
        """
        if view not in self._explored_by:
            raise InputError("these labels are for a view that was not added, or has its labels")
        labelling = self._projector.classify(view, self.settings, labels, confidence)
        self._fuse(self.channels[FIRST_CLASS:], labelling.cells, labelling.confidences)
        if self.traversability:
            self.traversability.add_labels(labelling, self._labelled_views, self.settings)
        self._fuse(self._labelled_views, self._explored_by.pop(view), 1)
        return labelling

    def grid(self) -> Grid:
        """Obstacles as 100, floor and the blind radius as 0, and the rest as -1."""
        if not self.traversability:
            return self.channel_grid()
        cells = self.traversability.cells(self.settings)
        return Grid(cells, self.layout.resolution, self.layout.origin)

    def channel_grid(self) -> Grid:
        """The grid that the channels give: all that was ever an obstacle, on all that was seen."""
        settings, layout = self.settings, self.layout
        cells = layout.cells.copy()
        cells[self.channels[EXPLORED] > 0] = FREE
        cells[self.channels[OBSTACLES] >= settings.obstacle_threshold] = OCCUPIED
        if settings.blind_radius and self._spots:
            cells[self._blind_floor()] = FREE
        return Grid(cells, layout.resolution, layout.origin)

    def scan(self) -> Scan | None:
        """The obstacles and drops ahead, in the robot's frame at the latest view.

        There is none without `traversability`, or for a view that has no `robot`.
        """
        return depth_scan(self.traversability, self.settings) if self.traversability else None

    def class_cells(self, index: int) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        """The cells (N × 2) where a class reaches `min_confidence`, and its confidence in each.

        That is the mean over the labelled views of the cell, so a segmenter's flicker fades. With
        `fusion: max` it is the highest.
        """
        evidence = self.channels[FIRST_CLASS + index].reshape(-1)
        flat = np.flatnonzero(evidence > 0)
        confidence = evidence[flat] / self._labelled_views.reshape(-1)[flat].clip(min=1)
        return self._confident(flat, confidence)

    def object_cells(self, index: int) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        """The same, but with `traversability` without the cells that have been seen through."""
        if not self.traversability:
            return self.class_cells(index)
        return self._confident(*self.traversability.class_evidence(index, self._labelled_views))

    def _confident(
        self, flat: NDArray[np.intp], confidence: NDArray[np.float32]
    ) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
        sure = confidence >= self.settings.min_confidence
        return np.column_stack(np.divmod(flat[sure], self.layout.width)[::-1]), confidence[sure]

    def _blind_floor(self) -> NDArray[np.bool_]:
        """The blind radius, up to any sign of an obstacle, even one too weak to be mapped."""
        cells = self.layout.cells.copy()
        cells[self._too_near & (self.channels[VISITED] == 0)] = OCCUPIED
        cells[self.channels[OBSTACLES] > 0] = OCCUPIED
        spots = np.array([*self._spots.values(), *filter(None, [self._cell])], dtype=np.int32)
        _projection.clear_around(cells, spots, self.settings.blind_radius / self.layout.resolution)
        return np.equal(cells, FREE)

    def _fuse(
        self, channel: NDArray[np.float32], at: NDArray[np.intp], values: NDArray[Any] | int
    ) -> None:
        flat = channel.reshape(-1)
        combine = np.add if self.settings.fusion == "sum" else np.maximum
        flat[at] = combine(flat[at], values)

    def _move_robot(self, robot: Pose2D) -> NDArray[np.intp]:
        """Return the cells (N × 2) that it has come along."""
        before, stride = self._cell, self.robot.distance_to(robot)
        self.robot, self._cell = robot, self.layout.cell_at(robot.x, robot.y)
        if before:
            self.channels[ROBOT, before[1], before[0]] = 0
        if not self._cell:
            return np.empty((0, 2), dtype=np.intp)
        column, row = self._cell
        self.channels[ROBOT, row, column] = 1
        visited = np.array([self._cell], dtype=np.intp)
        if before and stride <= _LONGEST_STRIDE:
            steps = max(abs(column - before[0]), abs(row - before[1]))
            if steps > 1:
                visited = np.linspace(before, self._cell, steps + 1).round().astype(np.intp)
        self.channels[VISITED, visited[:, 1], visited[:, 0]] = 1
        spot = round(robot.x / _SPOT_SPACING), round(robot.y / _SPOT_SPACING)
        self._spots.setdefault(spot, self._cell)
        self._corner = self._corner_around(robot)
        return visited

    def _corner_around(self, robot: Pose2D) -> tuple[int, int]:
        column, row = map(round, self.layout.to_cells(robot[:2]).tolist())
        side = self.settings.local_cells
        last = self.layout.width - side
        return min(max(column - side // 2, 0), last), min(max(row - side // 2, 0), last)
