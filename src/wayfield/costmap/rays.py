"""What one scan or point cloud shows from above: where things are, and where nothing is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wayfield.geometry import Pose2D, Transform
from wayfield.scans.beams import Mask, failed_beams
from wayfield.scans.compensation import Plane, rays
from wayfield.scans.mounted import MountedScan

# Metres: a point is seen through if two rays this far apart, or less, pass this far beyond it.
_WIDEST_GAP, _BEYOND = 0.25, 0.1
# How far a beam with no return is taken to be clear, in metres, if its lidar sets no limit.
_NO_RETURN = 30.0
# A cloud gives one ray for each of this many directions.
_DIRECTIONS = 360


class Rays(NamedTuple):
    """From `origin` the way is clear to each of `ends`. `hits` are the obstacles.

    The sensor is blind for the first `starts` metres of each ray.
    """

    origin: complex
    ends: Plane
    hits: Plane
    starts: NDArray[np.float64]

    @classmethod
    def of_scan(cls, mounted: MountedScan, pose: Pose2D) -> "Rays":
        """A filtered scan, from a robot that was at `pose` at its stamp."""
        scan, mount, sweep = mounted
        origins, directions = rays(scan, mount, pose, pose @ sweep)
        returned = scan.returns()
        usable = returned | ((scan.ranges == math.inf) & ~failed_beams(scan))
        lengths = np.where(returned, scan.ranges, min(scan.range_max, _NO_RETURN))
        ends = origins + directions * lengths
        starts = np.full(np.count_nonzero(usable), scan.range_min)
        return cls(complex(origins[len(origins) // 2]), ends[usable], ends[returned], starts)

    @classmethod
    def of_cloud(
        cls, points: NDArray[np.float64], sensor: Transform, low: float, high: float
    ) -> "Rays":
        """N × 3 points in the frame of `sensor`. Those between the two heights are obstacles.

        A direction is clear from its nearest point to its first obstacle or its last point.
        """
        x, y, z = sensor.apply(points[np.isfinite(points).all(axis=1)]).T
        origin = complex(*sensor.translation[:2])
        offsets, is_hit = x + 1j * y - origin, (low <= z) & (z <= high)
        bins = np.rint(np.angle(offsets) * _DIRECTIONS / math.tau).astype(np.intp) % _DIRECTIONS
        nearest, farthest = np.full(_DIRECTIONS, math.inf), np.zeros(_DIRECTIONS)
        np.minimum.at(nearest, bins[is_hit], np.abs(offsets[is_hit]))
        np.maximum.at(farthest, bins, np.abs(offsets))
        starts = np.full(_DIRECTIONS, math.inf)
        np.minimum.at(starts, bins, np.abs(offsets))
        seen = np.flatnonzero(farthest)
        ends = np.minimum(nearest, farthest)[seen] * np.exp(1j * seen * math.tau / _DIRECTIONS)
        return cls(origin, origin + ends, origin + offsets[is_hit], starts[seen])

    def pass_beyond(self, points: Plane) -> Mask:
        """Whether the rays to both sides of each point reach beyond it."""
        if not (len(self.ends) and len(points)):
            return np.zeros(len(points), dtype=np.bool_)
        ends, offsets = self.ends - self.origin, points - self.origin
        order = np.argsort(np.angle(ends))
        ends, starts = ends[order], self.starts[order]
        bearings, lengths, distances = np.angle(ends), np.abs(ends), np.abs(offsets)
        left = np.searchsorted(bearings, np.angle(offsets)) % len(ends)
        gaps = (bearings[left] - bearings[left - 1]) % math.tau
        reach = np.minimum(lengths[left], lengths[left - 1])
        is_between = (gaps > 0) & (gaps < 1.0) & (gaps * distances <= _WIDEST_GAP)
        is_between &= distances >= np.maximum(starts[left], starts[left - 1])
        return np.asarray(is_between & (reach > distances + _BEYOND))
