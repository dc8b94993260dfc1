"""Occupancy mapping with known poses."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.errors import InputError
from wayfield.geometry import Pose2D, Transform, wrap_angle
from wayfield.geometry.pose import MAX_COORDINATE
from wayfield.grid.grid import OCCUPIED, UNKNOWN, Cells, Grid
from wayfield.grid.resample import resampled
from wayfield.mapping import _rays
from wayfield.mapping.settings import MapperSettings
from wayfield.scans.scan import Scan

# The kernel keeps log-odds in thousandths, in the low half of an int32.
_SCALE = 1000
# A growing map keeps a quarter of its size to spare on each side, and at least this many cells.
_SPARE = 512


class _Extent(NamedTuple):
    """A rectangle of world cells, without its right and top edges."""

    left: int
    bottom: int
    right: int
    top: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.top - self.bottom, self.right - self.left

    def joined(self, other: "_Extent") -> "_Extent":
        return _Extent(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def clipped(self, outer: "_Extent") -> "_Extent":
        return _Extent(*map(max, self[:2], outer[:2]), *map(min, self[2:], outer[2:]))

    def within(self, outer: "_Extent") -> tuple[slice, slice]:
        return (
            slice(self.bottom - outer.bottom, self.top - outer.bottom),
            slice(self.left - outer.left, self.right - outer.left),
        )


@checked
class Mapper:
    """Fuses scans into a log-odds grid, which is either fixed and walled in, or grows."""

    def __init__(self, settings: MapperSettings | None = None) -> None:
        self.settings = settings = settings or MapperSettings()
        self._free = _odds(settings.free_threshold)
        self._occupied = _odds(settings.occupied_threshold)
        self._limit = round(settings.log_odds_limit * _SCALE)
        self._tracer = _rays.Tracer(
            round(settings.log_odds_hit * _SCALE),
            round(-settings.log_odds_miss * _SCALE),
            self._limit,
            self._occupied,
            settings.resolution,
            settings.max_range,
            settings.no_return_range,
            settings.no_return_run,
        )
        self._fixed = settings.size_x > 0
        self.reset()

    def reset(self) -> None:
        """Forget everything."""
        width, height = self.settings.size_x or 1, self.settings.size_y or 1
        left, bottom = -(width // 2), -(height // 2)
        self._allocated = self._mapped = _Extent(left, bottom, left + width, bottom + height)
        self._cells = np.zeros((height, width), dtype=np.int32)
        self._blank = True
        self._drawn: Cells | None = None
        self._wall_in()
        self._tracer.attach(self._cells, left, bottom, self._fixed)

    def insert(
        self, scan: Scan, pose: Pose2D | Transform, last_pose: Pose2D | Transform | None = None
    ) -> None:
        """Add a scan taken by a sensor at `pose`, which moved to `last_pose` by its last beam.

        A scan that cannot be placed raises `InputError`, and changes nothing.
        """
        tracer, mapped = self._tracer, self._mapped
        rays = tracer.aim(
            scan.ranges,
            scan.angle_min,
            scan.angle_increment,
            scan.range_min,
            scan.range_max,
            *_placement(pose),
            *((0.0, 0.0, 0.0) if last_pose is None else self._motion(pose, last_pose)),
            scan.zero_is_no_return,
        )
        if not rays:
            return
        if self._fixed:
            self._check_inside(*_placement(pose)[:2])
        elif (
            self._blank
            or tracer.low_x < mapped.left
            or tracer.low_y < mapped.bottom
            or tracer.high_x > mapped.right
            or tracer.high_y > mapped.top
        ):
            self._cover(_Extent(tracer.low_x, tracer.low_y, tracer.high_x, tracer.high_y))
        tracer.trace()

    def retract(self, points: NDArray[np.float64]) -> None:
        """Turn earlier hits at N × 2 points into misses, since what was hit there has gone."""
        points = np.ascontiguousarray(points, np.float64)
        if points.shape[1:] != (2,) or not (np.abs(points) <= MAX_COORDINATE).all():
            raise InputError(f"points must be N × 2, finite and within {MAX_COORDINATE:g} m")
        self._tracer.retract(points)

    def load(self, grid: Grid) -> None:
        """Overwrite the map with the known cells of `grid`, resampled where needed."""
        if not self._fixed:
            corners = grid.corners() / self.settings.resolution
            low, high = np.floor(corners.min(axis=0) + 0.01), np.ceil(corners.max(axis=0) - 0.01)
            self._cover(_Extent(*map(int, low), *map(int, np.maximum(high, low + 1))))
        values = resampled(grid, self.grid()).cells
        odds = [-self._limit, *(_odds(percent / 100) for percent in range(1, 100)), self._limit]
        table = np.clip(odds, -self._limit, self._limit).astype(np.int32)
        known = (values >= 0) & (values <= 100)
        self._cells[self._mapped.within(self._allocated)][known] = table[values[known]]
        self._drawn = None
        self._wall_in()

    def grid(self, *, graded: bool = False) -> Grid:
        """The map as 0, 100 and -1; or, if `graded`, as percentages with -1 for no evidence.

        A cell at the upper limit of its log-odds is 100.
        """
        if graded:
            cells = self._cells[self._mapped.within(self._allocated)]
            odds = np.arange(-self._limit, self._limit + 1) / _SCALE
            table = np.where(odds == 0, UNKNOWN, np.round(100 / (1 + np.exp(-odds))))
            # Whatever reads the map takes only 100 for an obstacle, unless told otherwise.
            table[-1] = OCCUPIED
            values = table.astype(np.int8)[cells.astype(np.int16) + self._limit]
        else:
            values = self._classified().copy()
        resolution = self.settings.resolution
        origin = Pose2D(self._mapped.left * resolution, self._mapped.bottom * resolution)
        return Grid(values, resolution, origin)

    def _classified(self) -> Cells:
        """The map as last drawn, brought up to date where scans have touched it since."""
        traced, mapped = self._tracer.take_traced(), self._mapped
        stale = traced and _Extent(*traced).clipped(mapped)
        if self._drawn is None:
            self._drawn, stale = np.empty(mapped.shape, dtype=np.int8), mapped
        if stale and min(stale.shape) > 0:
            cells, out = (
                self._cells[stale.within(self._allocated)],
                self._drawn[stale.within(mapped)],
            )
            _rays.classify(cells, self._free, self._occupied, out)
        return self._drawn

    def _motion(self, first: Pose2D | Transform, last: Pose2D | Transform) -> tuple[float, ...]:
        x0, y0, xx0, _, yx0, _ = _placement(first)
        x1, y1, xx1, _, yx1, _ = _placement(last)
        if (moved := math.hypot(x1 - x0, y1 - y0)) > self.settings.max_range:
            raise InputError(f"the sensor's pose jumps by {moved:g} m within the scan")
        return x1 - x0, y1 - y0, wrap_angle(math.atan2(yx1, xx1) - math.atan2(yx0, xx0))

    def _check_inside(self, x: float, y: float) -> None:
        left, bottom, right, top = self._mapped
        resolution = self.settings.resolution
        if not (left + 1 <= x / resolution < right - 1 and bottom + 1 <= y / resolution < top - 1):
            raise InputError(
                f"the sensor at ({x:g}, {y:g}) is outside the map; "
                "raise size_x and size_y, or set them to 0"
            )

    def _wall_in(self) -> None:
        if self._fixed:
            self._cells[[0, -1], :] = self._cells[:, [0, -1]] = self._limit

    def _cover(self, extent: _Extent) -> None:
        """Grow the map to hold `extent`, with room to spare so that copying stays rare."""
        needed = extent if self._blank else self._mapped.joined(extent)
        height, width = needed.shape
        if width * height > self.settings.max_cells:
            raise InputError(
                f"the map would grow to {width:,} × {height:,} cells, over max_cells "
                f"({self.settings.max_cells:,}); is the pose right?"
            )
        if self._allocated.joined(needed) != self._allocated:
            allowed = (math.sqrt(self.settings.max_cells / (width * height)) - 1) / 2
            dx, dy = (int(min(max(side / 4, _SPARE), side * allowed)) for side in (width, height))
            roomy = _Extent(
                needed.left - dx, needed.bottom - dy, needed.right + dx, needed.top + dy
            )
            cells = np.zeros(roomy.shape, dtype=np.int32)
            if not self._blank:
                cells[self._mapped.within(roomy)] = self._cells[
                    self._mapped.within(self._allocated)
                ]
            self._cells, self._allocated = cells, roomy
            self._tracer.attach(cells, roomy.left, roomy.bottom, 0)
        self._mapped, self._blank, self._drawn = needed, False, None


def _odds(probability: float) -> int:
    return math.floor(math.log(probability / (1 - probability)) * _SCALE)


def _placement(pose: Pose2D | Transform) -> tuple[float, ...]:
    """The sensor's x and y, and the matrix that takes its plane to the world's."""
    if isinstance(pose, Transform):
        x, y, z, w = pose.rotation
        xx, yy = 1 - 2 * (y * y + z * z), 1 - 2 * (x * x + z * z)
        return *pose.translation[:2], xx, 2 * (x * y - z * w), 2 * (x * y + z * w), yy
    x, y, yaw = pose
    if not abs(x) + abs(y) + abs(yaw) <= MAX_COORDINATE:
        raise InputError(
            f"the pose {(x, y, yaw)} is not finite or lies beyond {MAX_COORDINATE:g} m"
        )
    cos, sin = math.cos(yaw), math.sin(yaw)
    return x, y, cos, -sin, sin, cos
