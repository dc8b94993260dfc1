"""SLAM on a whole recording, where every pose can profit from all that came after it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wayfield.errors import InputError
from wayfield.geometry import Pose2D
from wayfield.scans.mounted import MountedScan
from wayfield.slam.back_end import BackEnd
from wayfield.slam.front_end import FrontEnd, Handover
from wayfield.slam.lidar_odometry import Trouble
from wayfield.slam.loop_closure import LEAST_FIT
from wayfield.slam.submap import surfels_of

# Every scan is kept until the end, at four bytes a beam and this many beams' worth for itself.
MAX_BEAMS_IN_ALL, _OVERHEAD = 500_000_000, 250


class Solution(NamedTuple):
    """Each scan with its pose; `troubles` holds the numbers of the scans that had each."""

    scans: list[MountedScan]
    poses: list[Pose2D]
    back_end: BackEnd
    troubles: dict[Trouble, list[int]]


def solve(recording: Iterable[tuple[MountedScan, Pose2D | None]]) -> Solution:
    """Take scans with their odometry. The map begins at the first odometry, or else at zero."""
    front_end, back_end, size = FrontEnd(), None, 0
    scans: list[MountedScan] = []
    troubles: dict[Trouble, list[int]] = {}
    anchored: list[tuple[int, Pose2D]] = []
    waiting: list[Pose2D] = []

    def anchor(back_end: BackEnd, handover: Handover, count: int) -> None:
        node, motion = back_end.anchor
        to_node = motion.pose @ handover.pose.inverse()
        anchored.extend((node, to_node @ pose) for pose in waiting[:count])
        del waiting[:count]

    for given, odometry in recording:
        if (size := size + len(given.scan.ranges) + _OVERHEAD) > MAX_BEAMS_IN_ALL:
            raise InputError(f"the recording has over {MAX_BEAMS_IN_ALL:,} beams: cut it in parts")
        scan, pose, trouble, handover = front_end.add(given, odometry)
        if trouble:
            troubles.setdefault(trouble, []).append(len(scans))
        scans.append(scan)
        waiting.append(pose)
        if handover:
            if back_end is None:
                back_end = BackEnd.starting_with(handover.submap, odometry or Pose2D())
            else:
                back_end.add(handover)
            anchor(back_end, last := handover, len(waiting) - (trouble is Trouble.NO_OVERLAP))
    if back_end is None:
        raise InputError("there is no scan")
    if handover := front_end.finish():
        back_end.add(last := handover)
    anchor(back_end, last, len(waiting))
    back_end.graph.optimize()
    poses = [back_end.graph.pose(node) @ pose for node, pose in anchored]
    return Solution(scans, poses, back_end, troubles)


def refined(solution: Solution) -> Iterator[Pose2D]:
    """Each scan's pose, matched once more, to the finished map."""
    graph = solution.back_end.graph
    finished = graph.surfel_map(np.arange(len(graph.submaps)))
    for scan, pose in zip(solution.scans, solution.poses, strict=True):
        match = finished.match(surfels_of(scan), pose, wide=0.05)
        yield match.pose if match.fit >= LEAST_FIT else pose
