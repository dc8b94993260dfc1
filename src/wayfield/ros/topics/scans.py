"""The newest scan, as obstacle points around the robot."""

from dataclasses import replace

import numpy as np
from sensor_msgs.msg import LaserScan

from wayfield.errors import InputError, PoseError
from wayfield.formats.messages.headers import frame_of
from wayfield.formats.messages.scans import to_scan
from wayfield.geometry import Pose2D
from wayfield.geometry.polyline import Points
from wayfield.ros.tf.poses import Poses
from wayfield.scans import Scan, ScanFilter

# Metres. Some drivers send their error codes as ranges below this.
_NEAREST = 0.025


def sighted(message: LaserScan) -> Scan:
    """The scan with its too-near returns as obstacles; an `InputError` if it shows nothing."""
    scan = to_scan(message)
    ranges = np.where(np.isneginf(scan.ranges), max(scan.range_min, _NEAREST), scan.ranges)
    if not (ranges >= _NEAREST).any():
        raise InputError("every range is NaN or 0: is the lidar covered?")
    return replace(scan, ranges=ranges, range_min=min(scan.range_min, _NEAREST))


class ScanObstacles:
    """Allows for the robot's motion since the scan was taken."""

    def __init__(self, poses: Poses, base_frame: str, scan_filter: ScanFilter) -> None:
        self._filter = scan_filter
        self._poses, self._base = poses, base_frame
        self._points: Points = np.empty((0, 2))
        self._stamp = 0.0

    def update(self, message: LaserScan, ignore_range: float) -> None:
        mount = self._poses.mount(frame_of(message))
        scan = self._filter.apply(to_scan(message), mount, frame=frame_of(message))
        ranges = np.where(np.isneginf(scan.ranges), max(scan.range_min, _NEAREST), scan.ranges)
        points = replace(scan, ranges=ranges).points()
        points = points[np.hypot(points[:, 0], points[:, 1]) >= ignore_range]
        self._points = points @ mount.rotation_matrix()[:2, :2].T + mount.translation[:2]
        self._stamp = (scan.stamp + scan.last_stamp) / 2

    def around(self, pose: Pose2D, frame: str) -> Points:
        """The points in the robot's frame, now that it is at `pose` in `frame`."""
        try:
            then = self._poses.between(frame, self._base, self._stamp).planar()
        except PoseError:
            # The scan is newer than the newest pose.
            return self._points
        return (pose.inverse() @ then).apply(self._points)
