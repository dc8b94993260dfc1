"""Drawing scans on a map so that people who walk leave no tracks.

A miss must count for little, or grazing beams would wear walls away. So a walker's returns would
stay where few beams come afterwards: far down a corridor, or behind someone who follows the robot.
"""

from collections import deque

import numpy as np

from wayfield.geometry import Pose2D
from wayfield.mapping import Mapper
from wayfield.scans.compensation import pairs, rays
from wayfield.scans.filter import MAX_LIDARS
from wayfield.scans.mounted import MountedScan
from wayfield.slam._walkers import View
from wayfield.slam.front_end import lidar_at

# A scan is compared with those this many seconds from it, and half as many. Even a stroller moves
# 0.2 m in that time.
_LAG = 1.5
# So many scans of one lidar are kept at most.
_KEPT = 100


class Canvas:
    """What one scan hit and another saw clear through has moved, and is taken off the map.

    Someone who stands still for a moment is drawn like any obstacle.
    """

    def __init__(self, mapper: Mapper) -> None:
        self.mapper = mapper
        self._recent: dict[object, deque[View]] = {}

    def draw(self, scan: MountedScan, pose: Pose2D) -> None:
        """A scan that cannot be placed raises `InputError`, and changes nothing."""
        self.mapper.insert(*scan.placed(pose))
        if len(self._recent) > MAX_LIDARS:
            self._recent.clear()
        recent = self._recent.setdefault(lidar_at(scan.mount), deque(maxlen=_KEPT))
        new, walkers = _view(scan, pose), []
        while len(recent) > 1 and abs(new.stamp - recent[1].stamp) >= _LAG:
            recent.popleft()
        for old in (recent[0], recent[len(recent) // 2]) if recent else ():
            walkers += [old.walkers(new), new.walkers(old)]
        recent.append(new)
        for points in filter(None, walkers):
            self.mapper.retract(np.array(points))


def _view(mounted: MountedScan, pose: Pose2D) -> View:
    scan, (origins, directions) = mounted.scan, rays(*mounted[:2], pose, pose @ mounted.sweep)
    has_none = (scan.ranges == np.inf) | (scan.ranges == 0) & scan.zero_is_no_return
    has_return, lidar = scan.returns(), origins[len(origins) // 2]
    points = pairs(origins[has_return] + scan.ranges[has_return] * directions[has_return])
    return View(points, pairs(directions[has_none]), lidar.real, lidar.imag, scan.stamp)
