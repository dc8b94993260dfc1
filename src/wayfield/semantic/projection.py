"""Which cells one view sees, and what it sees in them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.grid import Grid
from wayfield.semantic import _projection
from wayfield.semantic.camera import View
from wayfield.semantic.labels import fitted_confidence, fitted_labels, typed_pair
from wayfield.semantic.settings import SemanticSettings

# A scene whose median depth is this many times `max_depth` is in other units.
_ABSURD_DEPTH = 20
# The least depth, in metres, that is a reading: 0 is none.
_ANY_DEPTH = 1e-30

# The arguments that both kernels start with.
_Frame = tuple[Any, Any, NDArray[np.float32], tuple[float, ...], int]


class Sighting(NamedTuple):
    """What a depth image shows. Cells are flat indices into one channel."""

    explored: NDArray[np.intp]  # A cell may be listed twice.
    obstacles: NDArray[np.intp]
    points: int  # Pixels within the range of depths.
    beyond_edge: int  # Those of them that fell off the map.
    too_near: NDArray[np.intp]  # Cells with a pixel in the obstacle band, nearer than `min_depth`.


class Labelling(NamedTuple):
    """What a label image shows. Cells are flat indices into the channels of all classes."""

    cells: NDArray[np.intp]
    confidences: NDArray[np.float32]
    stray_label: int  # The highest label without a class, or 0.
    points: NDArray[np.float64]  # With `traversability`, one in each cell, as `view_matrix` gives.


class Projector:
    """Projects views onto a square, axis-aligned grid. It keeps the kernels' scratch arrays."""

    def __init__(self, layout: Grid, classes: int) -> None:
        self._layout, self._classes = layout, classes
        self._seen = np.zeros(2 * (layout.cells.size + 1), dtype=np.uint8)
        self._strongest = np.zeros(classes * layout.cells.size, dtype=np.float32)
        self._found = np.empty(0, dtype=np.int32)

    def project(self, view: View, settings: SemanticSettings) -> Sighting:
        depth, units = depth_and_units(view.depth, settings.depth_scale)
        frame = self._frame(view, depth, units, settings, settings.min_depth, settings.max_depth)
        cells, obstacles, (points, landed, near) = self._cells(frame, depth)
        if not points:
            _refuse_other_units(depth, units, settings.max_depth)
        too_near = cells[:0]
        if near:
            frame = self._frame(view, depth, units, settings, _ANY_DEPTH, settings.min_depth)
            _, too_near, _ = self._cells(frame, depth)
        return Sighting(cells, obstacles, points, points - landed, too_near)

    def classify(
        self,
        view: View,
        settings: SemanticSettings,
        labels: NDArray[Any],
        confidence: NDArray[Any] | None,
    ) -> Labelling:
        depth, units = depth_and_units(view.depth, settings.depth_scale)
        pixels = np.empty(depth.size, dtype=np.int32)
        frame = self._frame(view, depth, units, settings, settings.min_depth, settings.max_depth)
        length, stray = _projection.classify(
            *frame,
            fitted_labels(labels, depth, units),
            None if confidence is None else fitted_confidence(confidence, depth.shape),
            self._classes,
            self._strongest,
            self._room_for(depth),
            pixels,
        )
        cells = self._found[:length].astype(np.intp)
        confidences = np.minimum(self._strongest[cells], 1)
        self._strongest[cells] = 0
        points: NDArray[Any] = np.empty((3, 0))
        if settings.traversability:
            rows, columns = np.divmod(pixels[:length], depth.shape[1])
            metres = depth[rows, columns] / units
            points = frame[2] @ np.array([columns * metres, rows * metres, metres, np.ones(length)])
        return Labelling(cells, confidences, stray, points)

    def _cells(
        self, frame: _Frame, depth: NDArray[Any]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], list[int]]:
        """The cells where pixels land, those of them in the band, and the kernel's counts."""
        length, *counts = _projection.project(*frame, self._seen, self._room_for(depth))
        keys = self._found[:length].astype(np.intp)
        self._seen[keys] = 0
        cells = (keys >> 1) - 1
        return cells, cells[(keys & 1).astype(bool)], counts

    def _room_for(self, depth: NDArray[Any]) -> NDArray[np.int32]:
        if len(self._found) < depth.size:
            self._found = np.empty(depth.size, dtype=np.int32)
        return self._found

    def _frame(
        self,
        view: View,
        depth: NDArray[Any],
        units: float,
        settings: SemanticSettings,
        near: float,
        far: float,
    ) -> _Frame:
        matrix = view_matrix(view, self._layout, settings)
        band = settings.min_obstacle_height, settings.max_obstacle_height
        bounds = (units, near, far, *band)
        integers, floats = typed_pair(depth)
        return integers, floats, matrix.astype(np.float32), bounds, self._layout.width


def view_matrix(view: View, layout: Grid, settings: SemanticSettings) -> NDArray[np.float64]:
    """From (column, row, 1) × depth and 1, to x and y in cells and the height in metres."""
    matrix = np.empty((3, 4))
    matrix[:, :3] = view.pose.rotation_matrix() @ view.camera.rays()
    matrix[:2, :3] /= layout.resolution
    matrix[:2, 3] = layout.to_cells(view.pose.translation[:2])
    matrix[2, 3] = view.pose.translation[2] - settings.floor_height
    return matrix


def depth_and_units(depth: NDArray[Any], scale: float) -> tuple[NDArray[Any], float]:
    """The image in a type that the kernel takes, and its units to the metre (REP 118)."""
    if depth.dtype.itemsize == 1 and not scale:
        raise InputError("8-bit depth has no standard unit: set depth_scale")
    units = 1 / scale if scale else 1.0 if depth.dtype.kind == "f" else 1000.0
    kind = np.uint16 if np.can_cast(depth.dtype, np.uint16) else np.float32
    with np.errstate(over="ignore", invalid="ignore"):
        return np.require(depth, kind, ["C_CONTIGUOUS", "ALIGNED"]), units


def _refuse_other_units(depth: NDArray[Any], units: float, max_depth: float) -> None:
    sample = depth[::4, ::4]
    sample = sample[np.isfinite(sample) & (sample > 0)].astype(np.float64)
    if sample.size and (median := np.median(sample) / units) > _ABSURD_DEPTH * max_depth:
        raise InputError(
            f"its median depth is {median:.4g} m; if it is in millimetres, set depth_scale to 0.001"
        )
