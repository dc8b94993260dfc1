"""Motion compensation: each beam of a sweep starts from where the lidar was at that moment."""

import cmath
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wayfield.arguments import checked
from wayfield.geometry import Pose2D, Transform, wrap_angle
from wayfield.scans import _returns
from wayfield.scans.scan import Scan

# Points of the plane as x + iy, which NumPy turns and shifts several times faster than pairs.
Plane = NDArray[np.complex128]
Mount = Pose2D | Transform


@checked
def compensated_points(
    scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, at: Pose2D | None = None
) -> NDArray[np.float64]:
    """The valid returns as N × 2 points in the frame of a robot that stands at `at`.

    `mount` is the lidar on the robot. `first` and `last` are the robot's poses at `scan.stamp` and
    `scan.last_stamp`, in any fixed frame, and `at` is `last` unless it is given.
    """
    back = (last if at is None else at).inverse()
    return swept_points(scan, mount, back @ first, back @ last)


def swept_points(
    scan: Scan, mount: Mount, first: Pose2D, last: Pose2D, bend: float = 0.0
) -> NDArray[np.float64]:
    """The same points in the frame of `first` and `last`.

    The robot turns `bend` radians a sweep faster at the last beam than at the first.
    """
    (origin, directions), out = mounted_rays(scan, mount), np.empty((len(scan.ranges), 2))
    limits = scan.range_min, scan.range_max
    return out[: _returns.place(scan.ranges, *limits, origin, directions, first, last, bend, out)]


def pairs(points: Plane) -> NDArray[np.float64]:
    """The same points as N × 2."""
    return np.ascontiguousarray(points).view(np.float64).reshape(-1, 2)


def rays(scan: Scan, mount: Mount, first: Pose2D, last: Pose2D) -> tuple[Plane, Plane]:
    """Each beam's origin and direction, on a robot that moves evenly from `first` to `last`."""
    origin, directions = mounted_rays(scan, mount)
    shares = _shares(len(directions))
    headings = np.exp(1j * (first.yaw + wrap_angle(last.yaw - first.yaw) * shares))
    start = complex(first.x, first.y)
    centres = start + (complex(last.x, last.y) - start) * shares
    return centres + headings * origin, headings * directions


def mounted_rays(scan: Scan, mount: Mount) -> tuple[complex, Plane]:
    """The lidar's place and its beams' directions in the robot's frame, seen from above."""
    return _mounted_rays(len(scan.ranges), scan.angle_min, scan.angle_increment, mount)


@lru_cache(maxsize=16)
def _mounted_rays(count: int, first: float, step: float, mount: Mount) -> tuple[complex, Plane]:
    angles = first + step * np.arange(count)
    if isinstance(mount, Transform):
        (xx, xy), (yx, yy) = mount.rotation_matrix()[:2, :2]
        origin, forward, left = complex(*mount.translation[:2]), complex(xx, yx), complex(xy, yy)
    else:
        origin, forward = complex(mount.x, mount.y), cmath.rect(1.0, mount.yaw)
        left = 1j * forward
    directions = forward * np.cos(angles) + left * np.sin(angles)
    directions.flags.writeable = False
    return origin, directions


@lru_cache(maxsize=16)
def _shares(count: int) -> NDArray[np.float64]:
    return np.linspace(0.0, 1.0, count)
