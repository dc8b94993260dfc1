"""The floor's plane as the camera measures it, and what that says of the camera's pose."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.semantic.camera import View
from wayfield.semantic.settings import SemanticSettings
from wayfield.semantic.traversability import _plane
from wayfield.semantic.traversability.samples import Samples

# Points within this many metres of a plane, and their noise, lie on it.
_ON_PLANE = 0.015
# The least share of the image that the floor fills: where it was expected, and elsewhere.
_EXPECTED_SHARE, _OTHER_SHARE = 0.06, 0.15
# Of the points within a ledge of a sure plane, this share is on it.
_PURITY = 0.85
_FEWEST_POINTS, _ROUNDS = 20, 4
# Any plane cuts a wall in a line, so the points of a floor spread this many metres both ways.
_LEAST_SPREAD = 0.04
# The same draws for every image, so that a recording always gives the same map.
_TRIPLES = np.random.default_rng(0).random((3, 80))
# A plane that is steeper than this is a wall.
_STEEPEST = math.radians(40)
# Errors of height and tilt that are corrected. A larger one may be a lower floor beyond a step.
_CORRECTED = 0.04, math.radians(3)
# Errors that get a warning, if this share of the latest standpoints shows them.
_WARNED, _MOST, _STANDPOINTS, _FEWEST_VIEWS = (0.04, math.radians(2)), 0.8, 30, 3

_Plane = tuple[float, float, float]


class FloorPlane(NamedTuple):
    """Its height over the given floor is `slope_x` × x + `slope_y` × y + `height`.

    x and y are metres from the camera. It `is_sure` if it lies at the given floor, and no second
    level lies just above or below it.
    """

    slope_x: float
    slope_y: float
    height: float
    is_sure: bool

    @property
    def tilt(self) -> float:
        return math.atan(math.hypot(self.slope_x, self.slope_y))

    def levelled(self, samples: Samples) -> Samples:
        """With heights above this plane, if a robot that rocks could account for it."""
        if not self.is_sure or abs(self.height) > _CORRECTED[0] or self.tilt > _CORRECTED[1]:
            return samples
        matrix = samples.matrix.copy()
        matrix[2, :3] -= samples.resolution * np.array(self[:2]) @ matrix[:2, :3]
        matrix[2, 3] -= self.height
        return samples._replace(matrix=matrix)


def measure_floor(samples: Samples, settings: SemanticSettings) -> FloorPlane | None:
    """The plane at the given floor; or else the largest below the camera that is not a wall."""
    rays, depths = samples.coarse()
    usable = (depths >= settings.min_depth) & (depths <= settings.max_depth)
    if np.count_nonzero(usable) < _FEWEST_POINTS:
        return None
    points = np.ascontiguousarray(rays[:, usable] * depths[usable])
    slack = _ON_PLANE + settings.noise_margin * depths[usable] * np.abs(points[2])
    points[2] += samples.height

    def refined(first: _Plane, first_slack: float, share: float) -> _Plane | None:
        if not (fit := _plane.refine(points, slack, first, first_slack, _ROUNDS)):
            return None
        plane, count, spread = fit
        is_large = count >= max(share * len(slack), _FEWEST_POINTS) and spread > _LEAST_SPREAD
        is_level = math.hypot(*plane[:2]) < math.tan(_STEEPEST) and plane[2] < samples.height
        return plane if is_large and is_level else None

    if plane := refined((0.0, 0.0, 0.0), settings.floor_tolerance, _EXPECTED_SHARE):
        # A tilted plane can pass through both levels of a step, but it misses much of each.
        errors = np.abs(points[2] - plane[:2] @ points[:2] - plane[2])
        near = np.count_nonzero(errors <= slack + settings.ledge_height)
        return FloorPlane(*plane, is_sure=bool(np.count_nonzero(errors <= slack) >= _PURITY * near))
    if (best := _consensus(points.T, slack)) and (plane := refined(best, 0.0, _OTHER_SHARE)):
        return FloorPlane(*plane, is_sure=False)
    return None


def _consensus(points: NDArray[np.float64], slack: NDArray[np.float64]) -> _Plane | None:
    """RANSAC: of some planes through three of N × 3 points, the one that holds the most."""
    first, second, third = points[(_TRIPLES * len(points)).astype(np.intp)]
    normals = np.cross(second - first, third - first)
    is_level = np.abs(normals[:, 2]) > math.cos(_STEEPEST) * np.linalg.norm(normals, axis=1)
    if not is_level.any():
        return None
    normals = normals[is_level] / normals[is_level, 2:]
    heights = (normals * first[is_level]).sum(axis=1)
    best = (np.abs(normals @ points.T - heights[:, None]) <= slack).sum(axis=1).argmax()
    return -normals[best, 0], -normals[best, 1], heights[best]


class FloorCheck:
    """A bed or a landing may fill one view, so it takes most standpoints to doubt the floor."""

    def __init__(self) -> None:
        # By standpoint: the floor's height over the given one, and its rise ahead and to the left.
        self._errors: dict[tuple[int, ...], tuple[float, float, float]] = {}
        self._views = 0

    def warnings(
        self, plane: FloorPlane, view: View, settings: SemanticSettings
    ) -> Iterator[tuple[str, str]]:
        """Take one more measurement. Each warning comes with its subject."""
        x, y, yaw = view.standpoint
        given = view.pose.translation[2] - settings.floor_height
        ahead = plane.slope_x * math.cos(yaw) + plane.slope_y * math.sin(yaw)
        left = plane.slope_y * math.cos(yaw) - plane.slope_x * math.sin(yaw)
        height = given - (given - plane.height) * math.cos(plane.tilt)
        standpoint = round(4 * x), round(4 * y), round(2 * yaw)
        self._errors.pop(standpoint, None)
        self._errors[standpoint] = height, math.atan(ahead), math.atan(left)
        if len(self._errors) > _STANDPOINTS:
            del self._errors[next(iter(self._errors))]
        self._views += 1
        errors, most = self._errors.values(), _MOST * len(self._errors)
        is_raised = sum(abs(error[0]) > _WARNED[0] for error in errors) >= most
        is_tilted = sum(math.hypot(*error[1:]) > _WARNED[1] for error in errors) >= most
        if self._views < _FEWEST_VIEWS or not (is_raised or is_tilted):
            return
        height, ahead, left = np.median(list(errors), axis=0).tolist()
        if is_raised and abs(height) > _WARNED[0]:
            yield (
                "floor height",
                f"the floor is measured at z = {settings.floor_height + height:.2f} m, "
                f"{given - height:.2f} m below the camera, but floor_height is "
                f"{settings.floor_height:g}: correct that, or the camera's height",
            )
        if is_tilted and math.hypot(ahead, left) > _WARNED[1]:
            yield (
                "floor tilt",
                f"the floor is measured to rise by {math.degrees(ahead):.1f}° ahead and "
                f"{math.degrees(left):.1f}° to the left: add {ahead:.3f} rad to the camera's "
                f"pitch and {-left:.3f} rad to its roll, in sensor_mount or on TF",
            )
