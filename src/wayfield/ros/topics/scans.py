"""`scan`, for a node that drives: no scan waits for its pose, and each lidar's age counts."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sensor_msgs.msg import LaserScan

from wayfield.control.local_map import LocalMap
from wayfield.errors import InputError
from wayfield.formats.messages.headers import frame_of, seconds
from wayfield.formats.messages.scans import to_scan
from wayfield.geometry import Pose2D, Transform
from wayfield.ros.runtime.node import WayfieldNode
from wayfield.ros.topics.message_age import MessageAge
from wayfield.scans import Scan, ScanFilter
from wayfield.scans.filter import MAX_LIDARS

# Seconds of silence after which the robot goes on without one of several lidars.
_GONE = 5.0


class ScanFeed:
    """Filters each scan, which `add` takes to the local map. `odometry_at` serves any stamp."""

    def __init__(
        self,
        node: WayfieldNode[Any],
        scan_filter: ScanFilter,
        local_map: LocalMap,
        add: Callable[[Scan, Transform, Pose2D, Pose2D, str], None],
        mount_of: Callable[[str], Transform],
        odometry_at: Callable[[float], Pose2D],
        topic: str = "scan",
    ) -> None:
        self.filter, self._node, self._local_map = scan_filter, node, local_map
        self._add, self._mount_of, self._odometry_at = add, mount_of, odometry_at
        self._any = MessageAge(node, topic)
        self._lidars: dict[str, MessageAge] = {}

    def take(
        self,
        message: LaserScan,
        ignore_range: float = 0.0,
        topic: str = "scan",
        mount: Transform | None = None,
    ) -> None:
        """Returns nearer than `ignore_range` are the robot's own."""
        scan, frame = self.filter.retimed(to_scan(message)), frame_of(message)
        mount, now = mount or self._mount_of(frame), self._node.now()
        # Two sensors may both have the robot's own frame.
        frame = frame if topic == "scan" else f"{topic} {frame}"
        # A scan with no stamp, or one from the future, has just ended.
        if not scan.stamp or scan.stamp > now + 0.5:
            scan = replace(scan, stamp=now - max(scan.last_stamp - scan.stamp, 0.0))
        if ignore_range:
            reach = np.where(np.isneginf(scan.ranges), max(scan.range_min, 1e-3), scan.ranges)
            own = (reach > 0) & (reach < ignore_range)
            scan = replace(scan, ranges=np.where(own, np.nan, scan.ranges))
        first = self._odometry_at(scan.stamp)
        last = self._odometry_at(scan.last_stamp) if scan.time_increment else first
        self._add(self.filter.apply(scan, mount, last, frame), mount, first, last, frame)
        if frame not in self._lidars:
            if len(self._lidars) == MAX_LIDARS:
                del self._lidars[next(iter(self._lidars))]
            self._lidars[frame] = MessageAge(self._node, topic)
        self._any.heard(seconds(message.header.stamp))
        self._lidars[frame].heard(seconds(message.header.stamp))

    def require(self, timeout: float) -> None:
        """Unless every lidar is fresh, raise an `InputError` whose words complete "waiting for"."""
        if all(age.is_fresh(timeout) for age in self._lidars.values()) and self._lidars:
            return
        if not any(age.is_fresh(timeout) for age in self._lidars.values()):
            self._any.require(timeout)
        for frame, age in list(self._lidars.items()):
            if not age.is_fresh(timeout + _GONE):
                del self._lidars[frame]
                self._local_map.forget()
                self._node.diagnostics.warn("lidar", f"going on without the lidar '{frame}'")
            elif not age.is_fresh(timeout):
                raise InputError(f"a fresh scan of the lidar '{frame}': none for {timeout:g} s")
