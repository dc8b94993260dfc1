"""Obstacles and drops as a laser scan from the robot's centre."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wayfield.scans import Scan
from wayfield.semantic.settings import SemanticSettings
from wayfield.semantic.traversability import _marks
from wayfield.semantic.traversability.layer import Traversability
from wayfield.semantic.traversability.samples import Samples

_INCREMENT, _WIDEST = math.radians(0.5), math.radians(170)
_RANGE_MIN = 0.05
# A mark stands for its cell, so it stops the beams that pass within this many cells.
_MARK_RADIUS = 0.7
# A beam counts as watched if the image has a reading within this angle of it.
_WATCHED = math.radians(4)
# The least stretch of unseen floor that stops a beam, in metres. A shorter one is a failed pixel.
_UNSEEN_STRETCH = 0.15


def depth_scan(layer: Traversability, settings: SemanticSettings) -> Scan | None:
    """The latest view's, across the camera's field; None for a camera that no robot carries.

    What has passed below the field of view is still in it. A beam is NaN where the image has no
    reading, so that a robot whose camera is covered stops.
    """
    if (sight := layer.latest) is None or (robot := sight.view.robot) is None:
        return None
    samples, cell = sight.samples, layer.layout.resolution
    centre = complex(*layer.layout.to_cells(robot[:2]))
    ahead, half = _field(samples)
    angles = _INCREMENT * np.arange(-int(half / _INCREMENT), int(half / _INCREMENT) + 1)
    range_max = max(_reach(samples, centre, settings), 2 * _RANGE_MIN)
    fan = centre.real, centre.imag, ahead.real, ahead.imag, _INCREMENT, range_max / cell

    ranges = np.full(len(angles), math.inf, dtype=np.float32)
    _marks.nearest(sight.marks, fan, _MARK_RADIUS, ranges)
    is_blind = np.isinf(ranges) & ~_is_watched(samples, ahead, angles)
    _marks.nearest(layer.obstacles.all[: -len(sight.marks) or None], fan, _MARK_RADIUS, ranges)
    if settings.unseen_range:
        column, row = layer.start or (math.inf, math.inf)
        start = column + 0.5, row + 0.5, settings.blind_radius / cell
        near = *fan[:-1], settings.unseen_range / cell
        _marks.unseen(layer.floor, near, start, math.ceil(_UNSEEN_STRETCH / cell - 1e-6), ranges)
    ranges = np.maximum(ranges * np.float32(cell), np.float32(1.01 * _RANGE_MIN))
    ranges[ranges >= range_max], ranges[is_blind] = math.inf, math.nan
    first = cmath.phase(ahead * cmath.rect(1.0, -robot.yaw)) + float(angles[0])
    return Scan(ranges, first, _INCREMENT, _RANGE_MIN, range_max, sight.view.stamp)


def _field(samples: Samples) -> tuple[complex, float]:
    """The direction in which the camera looks, and the angle that it covers to either side."""
    right, top = (size - 1 for size in samples.depth.shape)
    x, y, _ = samples.rays(np.array([0, right, 0, right]), np.array([top, top, 0, 0]))
    corners = np.exp(1j * np.arctan2(y, x))
    ahead = cmath.rect(1.0, cmath.phase(corners[:2].sum()))
    return ahead, min(float(np.abs(np.angle(corners / ahead)).min()), _WIDEST / 2)


def _reach(samples: Samples, centre: complex, settings: SemanticSettings) -> float:
    """A camera that looks steeply down sees nothing beyond its farthest floor."""
    columns, rows = samples.depth.shape
    ((x,), (y,), (rise,)) = samples.rays(np.array([columns // 2]), np.array([rows - 1])).tolist()
    if -rise * settings.max_depth <= max(samples.height, 0):
        return settings.max_depth
    eye = (complex(*samples.matrix[:2, 3]) - centre) * samples.resolution
    return min(abs(eye + complex(x, y) * samples.height / -rise), settings.max_depth)


def _is_watched(samples: Samples, ahead: complex, angles: NDArray[Any]) -> NDArray[np.bool_]:
    (x, y, _), depths = samples.coarse()
    bearings = np.sort(np.angle((x + 1j * y)[depths > 0] / ahead))
    first, last = np.searchsorted(bearings, (angles - _WATCHED, angles + _WATCHED))
    return np.asarray(last > first)
