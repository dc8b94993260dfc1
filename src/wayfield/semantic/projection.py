"""Which cells one view sees, and what it sees in them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.errors import InputError
from wayfield.grid import Grid
from wayfield.semantic import _projection
from wayfield.semantic.camera import View
from wayfield.semantic.labels import fitted_confidence, fitted_labels
from wayfield.semantic.settings import SemanticSettings

# A scene whose median depth is this many times `max_depth` is in other units.
_ABSURD_DEPTH = 20


class Sighting(NamedTuple):
    """Flat indices into one channel, and for `classes` into the channels of all classes."""

    explored: NDArray[np.intp]  # A cell may be listed twice.
    obstacles: NDArray[np.intp]
    classes: NDArray[np.intp]
    confidences: NDArray[np.float32]
    points: int  # Pixels within the range of depths.
    beyond_edge: int  # Those of them that fell off the map.
    stray_label: int  # The highest label without a class, or 0.


class Projector:
    """Projects views onto a square, axis-aligned grid. It keeps the kernel's scratch arrays."""

    def __init__(self, layout: Grid, classes: int) -> None:
        self._layout, self._classes = layout, classes
        self._seen = np.zeros(2 * (layout.cells.size + 1), dtype=np.uint8)
        self._strongest = np.zeros(classes * layout.cells.size, dtype=np.float32)
        self._lists = np.empty((3, 0), dtype=np.int32)

    def project(
        self,
        view: View,
        settings: SemanticSettings,
        labels: NDArray[Any] | None = None,
        confidence: NDArray[Any] | None = None,
    ) -> Sighting:
        depth, units = _depth_and_units(view.depth, settings.depth_scale)
        if labels is not None:
            labels = fitted_labels(labels, depth, units)
        if confidence is not None:
            confidence = fitted_confidence(confidence, depth.shape)
        if self._lists.shape[1] < depth.size:
            self._lists = np.empty((3, depth.size), dtype=np.int32)
        row_keys, seen_keys, class_keys = self._lists
        row_floats = np.empty(depth.shape[1], dtype=np.float32)
        integers, floats = (depth, None) if depth.dtype == np.uint16 else (None, depth)
        bounds = {
            "units": units,
            "near": settings.min_depth,
            "far": settings.max_depth,
            "low": settings.min_obstacle_height,
            "high": settings.max_obstacle_height,
            "side": self._layout.width,
        }
        matrix = self._matrix(view, settings.floor_height)
        seen_count, class_count, points, landed, stray = _projection.project(
            integers, floats, matrix, bounds, labels, confidence, self._classes,
            self._seen, self._strongest, row_floats, row_keys, seen_keys, class_keys,
        )  # fmt: skip
        keys = seen_keys[:seen_count].astype(np.intp)
        classes = class_keys[:class_count].astype(np.intp)
        confidences = np.minimum(self._strongest[classes], 1)
        self._seen[keys] = self._strongest[classes] = 0
        if not points:
            _refuse_other_units(depth, units, settings.max_depth)
        cells = (keys >> 1) - 1
        obstacles = cells[(keys & 1).astype(bool)]
        return Sighting(cells, obstacles, classes, confidences, points, points - landed, stray)

    def _matrix(self, view: View, floor_height: float) -> NDArray[np.float32]:
        """From (column, row, 1) × depth and 1, to x and y in cells and the height in metres."""
        matrix = np.empty((3, 4))
        matrix[:, :3] = view.pose.rotation_matrix() @ view.camera.rays()
        matrix[:2, :3] /= self._layout.resolution
        matrix[:2, 3] = self._layout.to_cells(view.pose.translation[:2])
        matrix[2, 3] = view.pose.translation[2] - floor_height
        return matrix.astype(np.float32)


def _depth_and_units(depth: NDArray[Any], scale: float) -> tuple[NDArray[Any], float]:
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
